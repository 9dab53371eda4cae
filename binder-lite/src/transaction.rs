//! One incoming call, as a stub sees it.

use core::cell::Cell;

use aidl_core_nostd::{Reader, Status, StatusCode, Writer};

use crate::codes::{self, is_method};
use crate::compact::{Header, flag};
use crate::engine::{Core, Current, Fill, Serve, SessionRef, write_nothing};
use crate::message::Held;
use crate::{Binder, Caller};

/// One incoming call: its arguments, and the way to answer it.
///
/// Only the first answer counts. A stub that returns `Ok` without one has answered "no exception".
pub struct Transaction {
    pub(crate) core: &'static Core,
    pub(crate) session: SessionRef,
    args: Option<Held>,
    code: u32,
    /// The call that has yet to be answered.
    unanswered: Cell<Option<u32>>,
    oneway: bool,
    /// `flag::SENSITIVE`, if the reply is a secret.
    secrecy: u8,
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
        self.oneway
    }

    /// Who is calling.
    pub fn caller(&self) -> Caller {
        Caller::new(self.core, self.session)
    }

    /// Reads the arguments from their start, which is after the interface token.
    #[inline]
    pub fn args(&self) -> Reader<'_> {
        self.args.as_ref().map_or(Reader::new(&[]), Held::reader)
    }

    /// Checks that `args` has been read to its end. Return the error from the stub.
    #[inline]
    pub fn end_args(&self, args: &Reader<'_>) -> Result<(), StatusCode> {
        if let Some(fault) = self.args.as_ref().and_then(|args| args.slot.fault.get()) {
            return Err(fault);
        }
        if args.rest().is_empty() {
            return Ok(());
        }
        self.unread.set(args.rest().len());
        Err(StatusCode::BAD_VALUE)
    }

    /// Gives up the arguments' buffer, so that a long handler leaves it to other messages.
    #[inline(always)]
    pub fn release_args(&mut self) {
        // Taken apart by hand, as the compiler would not inline the destructor of an `Option`.
        if let Some(args) = self.args.take() {
            args.release();
        }
    }

    /// Answers "no exception", followed by what `fill` writes. `fill` can make no call.
    ///
    /// If the writer fails, the caller gets that error in place of the reply.
    #[inline]
    pub fn reply(&self, fill: &mut dyn FnMut(&mut Writer<'_>)) -> Result<(), StatusCode> {
        self.answer(0, Serve::Never, fill)
    }

    /// As [`reply`](Self::reply), for a result that borrows nothing from the arguments or the
    /// service: other handlers may run while it waits for room on the link.
    #[inline(always)]
    pub fn reply_last(&mut self, fill: &mut dyn FnMut(&mut Writer<'_>)) -> Result<(), StatusCode> {
        self.release_args();
        self.answer(0, Serve::WhenStuck, fill)
    }

    /// Answers with what `fill` writes and no status before it, as built-in transactions do.
    #[inline]
    pub fn reply_raw(&self, fill: &mut dyn FnMut(&mut Writer<'_>)) -> Result<(), StatusCode> {
        self.answer(flag::WHOLE, Serve::Never, fill)
    }

    /// Answers with an exception or a transport status.
    #[cold]
    pub fn throw(&self, status: &Status) -> Result<(), StatusCode> {
        self.reply_raw(&mut |writer| status.write(writer))
    }

    /// `secrecy` is `flag::SENSITIVE` or 0.
    #[inline(always)]
    pub(crate) fn new(args: Held, current: Current, code: u32, secrecy: u8) -> Self {
        Self {
            core: args.core,
            session: current.session,
            args: Some(args),
            code,
            unanswered: Cell::new(current.call),
            oneway: current.call.is_none(),
            secrecy,
            unread: Cell::new(0),
        }
    }

    /// Moves the arguments and the duty to answer into a transaction for another task.
    pub(crate) fn detach(&mut self) -> Self {
        Self {
            args: self.args.take(),
            unanswered: Cell::new(self.unanswered.take()),
            unread: Cell::new(0),
            ..*self
        }
    }

    pub(crate) fn current(&self) -> Current {
        Current {
            session: self.session,
            call: self.unanswered.get(),
        }
    }

    /// Checks the token, then answers a built-in transaction or calls `target`'s stub.
    #[inline]
    pub(crate) fn run(&mut self, target: Option<&Binder>) -> Result<(), StatusCode> {
        let args = self.args.as_mut().ok_or(StatusCode::UNKNOWN_ERROR)?;
        let slot = args.slot;
        if let Some(fault) = slot.fault.get() {
            return Err(fault);
        }
        let Some((owner, interface)) = target.and_then(|to| to.owner().zip(to.interface())) else {
            let root = self.core.root.get();
            return self.reply_raw(&mut |writer| Binder::write(root.as_ref(), writer));
        };
        if interface.is_sensitive() {
            self.secrecy = flag::SENSITIVE;
            slot.flags.set(slot.flags.get() | flag::SENSITIVE);
        }
        if is_method(self.code) {
            if slot.flags.get() & flag::WHOLE != 0 {
                let mut reader = args.reader();
                if !interface.read_token(&mut reader) {
                    return Err(StatusCode::BAD_TYPE);
                }
                let unread = reader.rest().len();
                args.skip_to(unread);
            }
        } else if matches!(self.code, codes::PING | codes::INTERFACE) {
            let named = self.code == codes::INTERFACE;
            return self.reply_raw(&mut |writer| {
                if named {
                    interface.write_token(writer);
                }
            });
        }
        owner.dispatch(self)
    }

    /// Gives the answer that `result` calls for, unless the stub has given one.
    #[inline(always)]
    pub(crate) fn finish(&mut self, result: Result<(), StatusCode>) {
        if self.args.is_some() || self.unanswered.get().is_some() {
            self.answer_for_stub(result);
        }
    }

    #[inline(never)]
    fn answer_for_stub(&mut self, result: Result<(), StatusCode>) {
        self.release_args();
        // A failure to answer has been passed to the caller, or has ended its session.
        let _ = match result {
            Ok(()) => self.answer(0, Serve::WhenStuck, &mut write_nothing),
            Err(status) => self.answer(flag::WHOLE, Serve::WhenStuck, &mut |writer| {
                crate::refusal::write(status, self.unread.get(), writer);
            }),
        };
    }

    /// Fails the call if the link has room now. For a handler that will never finish.
    pub(crate) fn abandon(&self) {
        if let Some(call) = self.unanswered.take() {
            let status = StatusCode::FAILED_TRANSACTION.get();
            let header = Header::failure(self.session.key(), call, status);
            self.core
                .try_send(Some(self.session), &header, &mut write_nothing);
        }
    }

    #[inline(never)]
    fn answer(&self, flags: u8, serve: Serve, fill: Fill<'_>) -> Result<(), StatusCode> {
        let Some(call) = self.unanswered.take() else {
            return Ok(());
        };
        let (core, session) = (self.core, self.session);
        core.current.set(Some(self.current()));
        let flags = flags | self.secrecy;
        let mut attempt = None;
        if session.is_open() && !session.is_local() {
            attempt = core.try_send_to_peer(
                Some(session),
                &Header::reply(session.key(), flags, call),
                fill,
            );
        }
        match attempt {
            Some(Ok(())) => Ok(()),
            _ => self.persist(attempt, call, flags, serve, fill),
        }
    }

    /// Sends an answer that had no room or is for this side, and tells the caller if it failed.
    #[cold]
    #[inline(never)]
    fn persist(
        &self,
        attempt: Option<Result<(), StatusCode>>,
        call: u32,
        flags: u8,
        serve: Serve,
        fill: Fill<'_>,
    ) -> Result<(), StatusCode> {
        let (core, session) = (self.core, self.session);
        let header = Header::reply(session.key(), flags, call);
        let result = attempt.unwrap_or_else(|| core.deliver(session, &header, serve, fill));
        if let Err(status) = result {
            let header = Header::failure(session.key(), call, status.get());
            let _ = core.deliver(session, &header, serve, &mut write_nothing);
        }
        result
    }
}
