//! Chooses the next transaction and runs its handler.

use core::mem::ManuallyDrop;

use aidl_core_nostd::StatusCode;

use super::exports::Token;
use super::{Core, SessionRef, Slot, Use};
use crate::binder::Anchor;
use crate::compact::{Plain, flag};
use crate::message::Held;
use crate::{Binder, Transaction};

/// Which transactions a step may run.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Serve {
    /// None: a handler is in the middle of its reply.
    Never,
    /// Only to free a slot while the link has no room, so that two sides that both wait for room
    /// cannot lock. Once it has, the message that waits goes first.
    WhenStuck,
    /// Only to free a slot.
    WhenCrowded,
    /// Only those that can be answered without blocking.
    WithRoom,
    All,
}

/// The transaction whose handler is running.
#[derive(Clone, Copy)]
pub(crate) struct Current {
    pub(crate) session: SessionRef,
    /// Its call, until that is answered. Calls back to the session nest in it.
    pub(crate) call: Option<u32>,
}

/// What to do now with a queued transaction.
enum Verdict {
    Run,
    Refuse(StatusCode),
    Hold,
}

impl Core {
    #[inline]
    pub(super) fn enqueue(&self, slot: &'static Slot) {
        let mut last = &self.queue;
        while let Some(queued) = last.get() {
            last = &queued.next;
        }
        last.set(Some(slot));
        slot.used.set(Use::Queued);
    }

    /// Runs the oldest transaction that may run now. Returns whether there was one.
    #[inline]
    pub(crate) fn dispatch_next(&'static self, serve: Serve) -> bool {
        let mut place = &self.queue;
        while let Some(slot) = place.get() {
            match self.judge(slot, serve) {
                Verdict::Hold => {
                    place = &slot.next;
                    continue;
                }
                Verdict::Refuse(status) => slot.fault.set(Some(status)),
                Verdict::Run => {}
            }
            place.set(slot.next.take());
            self.run(slot);
            return true;
        }
        false
    }

    /// The object of a plain transaction, if nothing stands in the way of its handler.
    ///
    /// This is the usual case, and it needs neither the queue nor the checks that go with it.
    #[inline(always)]
    pub(super) fn clear_way(&self, plain: Plain) -> Option<(SessionRef, &'static Anchor)> {
        if self.has_backlog() || self.current.get().is_some() {
            return None;
        }
        let (export, session) = self
            .tables
            .exports
            .open_to(plain.session(), plain.target())?;
        let target = export.binder.anchor()?;
        (export.token.get() == Token::Plain && target.oneways.get() == 0)
            .then_some((session, target))
    }

    /// Runs the handler of a transaction whose way is clear.
    #[inline(always)]
    pub(super) fn run_at_once(
        &self,
        args: Held,
        session: SessionRef,
        plain: Plain,
        target: Binder,
    ) {
        let current = Current {
            session,
            call: plain.call(),
        };
        self.current.set(Some(current));
        self.depth.set(1);
        let mut transaction = ManuallyDrop::new(Transaction::new(args, current, plain.code(), 0));
        let turn = transaction.is_oneway().then(|| target.enter_oneway());
        let result = (target.owner()).map_or(Err(StatusCode::DEAD_OBJECT), |owner| {
            owner.dispatch(&mut transaction)
        });
        // This leaves nothing to drop.
        transaction.finish(result);
        drop(turn);
        self.depth.set(0);
        self.current.set(None);
    }

    fn judge(&self, slot: &Slot, serve: Serve) -> Verdict {
        let target = slot.target.anchor();
        let ready = self.depth.get() < self.max_depth && target.is_none_or(Anchor::is_ready);
        let in_oneway = target.is_some_and(|target| target.oneways.get() > 0);
        let crowded = self.is_crowded();
        let hooks = self.hooks.get();
        let calling = hooks.is_some_and(|hooks| hooks.is_calling());
        let local = slot.session.get().is_some_and(SessionRef::is_local);
        if serve == Serve::WhenCrowded && !crowded
            || serve == Serve::WhenStuck && (!crowded || self.has_room())
            || !local && !self.is_settled() && hooks.is_some_and(|hooks| hooks.awaits_release())
        {
            return Verdict::Hold;
        }
        if slot.call.get().is_none() {
            // An object's oneway handlers do not overlap, unless that is all that can free a slot.
            let runs = ready && (crowded && calling || !in_oneway);
            return if runs { Verdict::Run } else { Verdict::Hold };
        }
        // A refusal that waited for room would deepen the stack at the peer's will.
        if (serve == Serve::WithRoom || !ready) && !local && !self.has_room() {
            return Verdict::Hold;
        }
        let nested = slot.flags.get() & flag::NESTED != 0 || local && self.depth.get() > 0;
        if ready {
            Verdict::Run
        } else if !calling {
            // Whatever is in the way does not wait for the peer, and so will end.
            Verdict::Hold
        } else if nested || self.depth.get() >= self.max_depth {
            Verdict::Refuse(StatusCode::TOO_DEEP)
        } else if crowded {
            // The slot is needed for the reply that a busy handler waits for.
            Verdict::Refuse(StatusCode::NO_BUFFER)
        } else {
            Verdict::Hold
        }
    }

    #[inline]
    fn run(&'static self, slot: &'static Slot) {
        let target = slot.target.take();
        let Some(session) = slot.session.get() else {
            return self.release(slot);
        };
        let call = slot.call.get();
        let current = Current { session, call };
        let outer = self.current.replace(Some(current));
        let oneway = target.as_ref().filter(|_| call.is_none());
        let turn = oneway.map(Binder::enter_oneway);
        self.depth.set(self.depth.get().wrapping_add(1));
        let mut transaction = Transaction::new(
            Held::new(self, slot),
            current,
            slot.code.get(),
            slot.flags.get() & flag::SENSITIVE,
        );
        let result = transaction.run(target.as_ref());
        transaction.finish(result);
        drop(turn);
        self.depth.set(self.depth.get().wrapping_sub(1));
        self.current.set(outer);
    }
}
