//! One incoming call, as a stub sees it.

use core::cell::Cell;

use aidl_core_nostd::{Reader, Status, StatusCode, Writer};

use crate::codes::{self, is_method};
use crate::compact::{Header, Plain, flag};
use crate::engine::{Core, Current, Fill, Outgoing, Serve, SessionRef, write_nothing};
use crate::message::Held;
use crate::{Binder, Caller};

/// The answer that a transaction still owes.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Owed {
    /// None, ever.
    Oneway,
    /// None any more.
    Given,
    /// One whose header has the shortest form.
    Plain,
    Any,
    /// One that is wiped after use.
    Secret,
}

/// One incoming call: its arguments, and the way to answer it.
///
/// Only the first answer counts. A stub that returns `Ok` without one has answered "no exception".
#[repr(C)]
pub struct Transaction {
    pub(crate) back: Outgoing,
    owed: Cell<Owed>,
    args: Option<Held>,
    code: u32,
    call: u32,
    /// How many bytes followed the last argument.
    unread: Cell<usize>,
}

impl Transaction {
    /// Which method or built-in transaction this is.
    #[inline]
    pub fn code(&self) -> u32 {
        self.code
    }

    /// Whether the caller expects no reply.
    #[inline]
    pub fn is_oneway(&self) -> bool {
        self.owed.get() == Owed::Oneway
    }

    /// Who is calling.
    pub fn caller(&self) -> Caller {
        Caller::new(self.back.core, self.back.session)
    }

    /// Reads the arguments from their start, which is after the interface token.
    #[inline]
    pub fn args(&self) -> Reader<'_> {
        self.args.as_ref().map_or(Reader::new(&[]), Held::reader)
    }

    /// Checks that `args` has been read to its end. Return the error from the stub.
    #[inline]
    pub fn end_args(&self, args: &Reader<'_>) -> Result<(), StatusCode> {
        self.args.as_ref().map_or(Ok(()), Held::end)?;
        if args.rest().is_empty() {
            return Ok(());
        }
        self.unread.set(args.rest().len());
        Err(StatusCode::BAD_VALUE)
    }

    /// Gives up the arguments' buffer, so that a long handler leaves it to other messages.
    #[inline(always)]
    pub fn release_args(&mut self) {
        if let Some(args) = self.args.take() {
            args.release();
        }
    }

    /// Answers "no exception", followed by what `fill` writes. `fill` can make no call.
    ///
    /// If the writer fails, the caller gets that error in place of the reply.
    #[inline]
    pub fn reply(&self, fill: &mut impl FnMut(&mut Writer<'_>)) -> Result<(), StatusCode> {
        self.answer(0, fill)
    }

    /// As [`reply`](Self::reply), for a result that borrows nothing from the arguments or the
    /// service: other handlers may run while it waits for room on the link.
    #[inline(always)]
    pub fn reply_last(&mut self, fill: &mut impl FnMut(&mut Writer<'_>)) -> Result<(), StatusCode> {
        self.release_args();
        self.answer(LAST, fill)
    }

    /// Answers with what `fill` writes and no status before it, as built-in transactions do.
    #[inline]
    pub fn reply_raw(&self, fill: &mut impl FnMut(&mut Writer<'_>)) -> Result<(), StatusCode> {
        self.answer(flag::WHOLE, fill)
    }

    /// Answers with an exception or a transport status.
    #[cold]
    pub fn throw(&self, status: &Status) -> Result<(), StatusCode> {
        self.reply_raw(&mut |writer| status.write(writer))
    }

    #[inline(always)]
    fn new(back: Outgoing, args: Option<Held>, code: u32, call: u32, owed: Owed) -> Self {
        Self {
            back,
            owed: Cell::new(owed),
            args,
            code,
            call,
            unread: Cell::new(0),
        }
    }

    /// The transaction that has just arrived with the header `plain`.
    #[inline(always)]
    pub(crate) fn plain(
        core: &'static Core,
        session: SessionRef,
        args: Held,
        plain: Plain,
    ) -> Self {
        let owed = plain.call().map_or(Owed::Oneway, |_| Owed::Plain);
        let call = plain.call().unwrap_or(0);
        Self::new(
            Outgoing { core, session },
            Some(args),
            plain.code(),
            call,
            owed,
        )
    }

    /// The transaction that waited in the slot of `args`.
    #[inline(always)]
    pub(crate) fn queued(core: &'static Core, session: SessionRef, args: Held) -> Self {
        let (code, call) = (args.slot().code.get(), args.slot().call.get());
        let owed = call.map_or(Owed::Oneway, |_| Owed::Any);
        Self::new(
            Outgoing { core, session },
            Some(args),
            code,
            call.unwrap_or(0),
            owed,
        )
    }

    /// Moves the arguments and the duty to answer into a transaction for another task.
    pub(crate) fn detach(&mut self) -> Self {
        let owed = self.owed.replace(Owed::Given);
        Self::new(self.back, self.args.take(), self.code, self.call, owed)
    }

    #[inline(always)]
    pub(crate) fn owes_answer(&self) -> bool {
        !matches!(self.owed.get(), Owed::Oneway | Owed::Given)
    }

    #[inline(always)]
    pub(crate) fn current(&self) -> Current {
        Current {
            caller: Some(self.back.session),
            unanswered: self.owes_answer().then_some(self.call),
        }
    }

    /// Checks the token, then answers a built-in transaction or calls `target`'s stub.
    #[inline]
    pub(crate) fn run(&mut self, target: Option<&Binder>) -> Result<(), StatusCode> {
        let slot = self.args.as_ref().ok_or(StatusCode::UNKNOWN_ERROR)?.slot();
        let interface = target.and_then(Binder::interface);
        if slot.flags.get() & flag::SENSITIVE != 0 || interface.is_some_and(|it| it.is_sensitive())
        {
            slot.keep_secret();
            if self.owes_answer() {
                self.owed.set(Owed::Secret);
            }
        }
        if let Some(fault) = slot.fault.get() {
            return Err(fault);
        }
        let Some((target, interface)) = target.zip(interface) else {
            let root = self.back.core.root.get();
            return self.reply_raw(&mut |writer| Binder::write(root.as_ref(), writer));
        };
        if is_method(self.code) {
            if slot.flags.get() & flag::WHOLE != 0 {
                let mut reader = self.args();
                if !interface.read_token(&mut reader) {
                    return Err(StatusCode::BAD_TYPE);
                }
                let unread = reader.rest().len();
                let args = self.args.take().map(|args| args.skip_to(unread));
                // The place is empty, and forgetting says so without a check.
                core::mem::forget(core::mem::replace(&mut self.args, args));
            }
        } else if matches!(self.code, codes::PING | codes::INTERFACE) {
            let named = self.code == codes::INTERFACE;
            return self.reply_raw(&mut |writer| {
                if named {
                    interface.write_token(writer);
                }
            });
        }
        target.dispatch(self)
    }

    /// As [`conclude`](Self::conclude), which most stubs leave nothing to.
    #[inline(always)]
    pub(crate) fn finish(&mut self, result: Result<(), StatusCode>) {
        if self.args.is_some() || self.owes_answer() {
            self.conclude(result);
        }
    }

    /// Gives the answer that `result` calls for, unless the stub has given one. It leaves nothing
    /// to drop.
    #[inline(never)]
    pub(crate) fn conclude(&mut self, result: Result<(), StatusCode>) {
        self.release_args();
        // A failure to answer has been passed to the caller, or has ended its session.
        let _ = match result {
            Ok(()) => self.reply_word(None),
            Err(status) => self.answer(flag::WHOLE | LAST, &mut |writer: &mut Writer<'_>| {
                crate::refusal::write(status, self.unread.get(), writer);
            }),
        };
    }

    /// Fails the call if the link has room now. For a handler that will never finish.
    pub(crate) fn abandon(&self) {
        if self.owes_answer() {
            self.owed.set(Owed::Given);
            let header = self.failure(StatusCode::FAILED_TRANSACTION);
            self.back.try_send(&header, &mut write_nothing);
        }
    }

    fn failure(&self, status: StatusCode) -> Header {
        Header::failure(self.back.session.key(), self.call, status.get())
    }

    /// As [`reply_last`](Self::reply_last) with the arguments released, for a result of one word or
    /// none. Those are most results, and they need no writer.
    #[inline(never)]
    pub(crate) fn reply_word(&self, word: Option<u32>) -> Result<(), StatusCode> {
        if self.owed.get() == Owed::Plain
            && self.back.send_plain_reply(self.call as u8, word).is_some()
        {
            self.owed.set(Owed::Given);
            self.back.core.unanswered.set(None);
            return Ok(());
        }
        self.answer(LAST, &mut |writer: &mut Writer<'_>| {
            word.inspect(|word| crate::interface::write_word(writer, *word));
        })
    }

    /// Sends the answer, or else tells the caller why it could not be written.
    ///
    /// `flags` are the envelope's, and [`LAST`].
    #[inline(never)]
    fn answer(&self, flags: u8, fill: Fill<'_>) -> Result<(), StatusCode> {
        let secrecy = match self.owed.get() {
            Owed::Oneway | Owed::Given => return Ok(()),
            Owed::Secret => flag::SENSITIVE,
            Owed::Plain | Owed::Any => 0,
        };
        self.owed.set(Owed::Given);
        self.back.core.unanswered.set(None);
        let serve = match flags & LAST {
            0 => Serve::Never,
            _ => Serve::WhenStuck,
        };
        let mut header = Header::reply(self.back.session.key(), flags & !LAST | secrecy, self.call);
        let mut result = Ok(());
        loop {
            let parcel: Fill<'_> = match result {
                Ok(()) => fill,
                Err(_) => &mut write_nothing,
            };
            match self.back.deliver(&header, serve, parcel) {
                Err(status) if result.is_ok() => {
                    (header, result) = (self.failure(status), Err(status));
                }
                _ => return result,
            }
        }
    }
}

/// Beside an answer's flags: it borrows nothing, so other handlers may run while it waits for room.
const LAST: u8 = 0x80;
