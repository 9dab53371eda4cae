//! One incoming call, as a stub sees it.

use aidl_core_nostd::{Reader, Status, StatusCode, Writer};

use crate::answer::{Answer, LAST};
use crate::binder::Anchor;
use crate::compact::flag;
use crate::flatten::write_binder;
use crate::message::Held;
use crate::{Caller, codes};

/// One incoming call: its arguments, and the way to answer it.
///
/// Only the first answer counts. A stub that returns `Ok` without one has answered "no exception".
#[repr(C)]
pub struct Transaction {
    pub(crate) answer: Answer,
    pub(crate) args: Option<Held>,
    code: u32,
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
        self.answer.is_oneway()
    }

    /// Who is calling.
    pub fn caller(&self) -> Caller {
        Caller::new(self.answer.to.core, self.answer.to.session)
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
        self.answer.unread.set(args.rest().len() as u16);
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
        self.answer.send(0, fill)
    }

    /// As [`reply`](Self::reply), for a result that borrows nothing from the arguments or the
    /// service: other handlers may run while it waits for room on the link.
    #[inline(always)]
    pub fn reply_last(&mut self, fill: &mut impl FnMut(&mut Writer<'_>)) -> Result<(), StatusCode> {
        self.release_args();
        self.answer.send(LAST, fill)
    }

    /// Answers with what `fill` writes and no status before it, as built-in transactions do.
    #[inline]
    pub fn reply_raw(&self, fill: &mut impl FnMut(&mut Writer<'_>)) -> Result<(), StatusCode> {
        self.answer.send(flag::WHOLE, fill)
    }

    /// Answers with an exception or a transport status.
    #[cold]
    pub fn throw(&self, status: &Status) -> Result<(), StatusCode> {
        self.reply_raw(&mut |writer| status.write(writer))
    }

    #[inline(always)]
    pub(crate) fn new(answer: Answer, args: Option<Held>, code: u32) -> Self {
        Self { answer, args, code }
    }

    /// Moves the arguments and the duty to answer into another transaction.
    pub(crate) fn detach(&mut self) -> Self {
        Self::new(self.answer.take(), self.args.take(), self.code)
    }

    /// Answers a built-in transaction, or calls `target`'s stub. A request for the root has none.
    #[inline(always)]
    pub(crate) fn run(&mut self, target: Option<&'static Anchor>) -> Result<(), StatusCode> {
        if let Some(target) = target
            && !matches!(self.code, codes::PING | codes::INTERFACE)
        {
            return (target.owner().ok_or(StatusCode::DEAD_OBJECT)?).dispatch(self);
        }
        let (this, interface) = (&*self, target.and_then(Anchor::interface));
        self.reply_raw(&mut move |writer| match interface {
            None => write_binder(this.answer.to.core.root.anchor(), writer),
            Some(interface) if this.code == codes::INTERFACE => interface.write_token(writer),
            Some(_) => {}
        })
    }

    /// As [`conclude`](Self::conclude), which most stubs leave nothing to.
    #[inline(always)]
    pub(crate) fn finish(&mut self, result: Result<(), StatusCode>) {
        if self.args.is_some() || self.answer.is_owed() {
            // Keeps this a branch. As conditional instructions, it would cost even when it is skipped.
            core::hint::black_box(());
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
            _ if !self.answer.is_owed() => return,
            Ok(()) => self.answer.send_word(0, 0),
            Err(status) => self.answer.refuse(status),
        };
    }
}
