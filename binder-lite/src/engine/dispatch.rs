//! Chooses the next transaction and runs its handler.

use core::mem::ManuallyDrop;

use aidl_core_nostd::StatusCode;

use super::{Core, SessionRef, Slot, Use};
use crate::Transaction;
use crate::binder::Anchor;
use crate::compact::{Plain, flag};
use crate::message::Held;

/// Which transactions a step may run.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Serve {
    All,
    /// Only those that can be answered without blocking.
    WithRoom,
    /// Only to free a slot.
    WhenCrowded,
    /// Only to free a slot while the link has no room, so that two sides that both wait for room
    /// cannot lock. Once it has, the message that waits goes first.
    WhenStuck,
    /// None: a handler is in the middle of its reply.
    Never,
}

/// The transaction whose handler is running, as the core holds it.
#[derive(Clone, Copy)]
pub(crate) struct Current {
    pub(crate) caller: Option<SessionRef>,
    pub(crate) unanswered: Option<u32>,
}

/// What to do now with a queued transaction.
enum Verdict {
    Run,
    Refuse(StatusCode),
    Hold,
}

impl Core {
    /// Makes a handler the running one, and returns the one that was.
    #[inline(always)]
    pub(crate) fn switch_to(&self, current: Current) -> Current {
        Current {
            caller: self.caller.replace(current.caller),
            unanswered: self.unanswered.replace(current.unanswered),
        }
    }

    #[inline]
    pub(super) fn enqueue(&self, slot: &'static Slot) {
        let mut last = &self.queue;
        while let Some(queued) = last.get() {
            last = &queued.next;
        }
        last.set(Some(slot));
        slot.used.set(Use::Queued);
        self.backlog.set(true);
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
        if self.backlog.get() || self.caller.get().is_some() {
            return None;
        }
        let exports = &self.tables.exports;
        let (session, target) = exports.plain_target(plain.first_byte(), plain.target())?;
        (target.oneways.get() == 0 && target.is_ready()).then_some((session, target))
    }

    /// What [`run`](Self::run) comes to when the way is clear.
    #[inline(always)]
    pub(super) fn run_at_once(
        &'static self,
        args: Held,
        session: SessionRef,
        plain: Plain,
        target: &'static Anchor,
    ) {
        let target = target.retain();
        let mut transaction = ManuallyDrop::new(Transaction::plain(self, session, args, plain));
        self.switch_to(transaction.current());
        self.depth.set(1);
        let turn = target.enter(transaction.is_oneway());
        let result = target.dispatch(&mut transaction);
        transaction.finish(result);
        drop(turn);
        self.depth.set(0);
        self.caller.set(None);
    }

    fn judge(&self, slot: &Slot, serve: Serve) -> Verdict {
        let (hooks, depth, target) = (self.hooks(), self.depth.get(), slot.target.anchor());
        // Each call that waits may have one more handler above it.
        let too_deep = depth > self.tables.client.map_or(0, |it| it.call_capacity() as u8);
        let ready = !too_deep && target.is_none_or(Anchor::is_ready);
        let crowded = self.is_crowded();
        let calling = hooks.is_some_and(|hooks| hooks.is_calling());
        let local = slot.session.get().is_some_and(SessionRef::is_local);
        let has_room = self.has_room();
        if matches!(serve, Serve::WhenCrowded | Serve::WhenStuck) && !crowded
            || serve == Serve::WhenStuck && has_room
            || !local && !self.is_settled() && hooks.is_some_and(|hooks| hooks.awaits_release())
        {
            return Verdict::Hold;
        }
        if slot.call.get().is_none() {
            // An object's oneway handlers do not overlap, unless that is all that can free a slot.
            let in_oneway = target.is_some_and(|target| target.oneways.get() > 0);
            let runs = ready && (crowded && calling || !in_oneway);
            return if runs { Verdict::Run } else { Verdict::Hold };
        }
        // A refusal that waited for room would deepen the stack at the peer's will.
        if (serve == Serve::WithRoom || !ready) && !local && !has_room {
            return Verdict::Hold;
        }
        if ready {
            Verdict::Run
        } else if !calling {
            // Whatever is in the way does not wait for the peer, and so will end.
            Verdict::Hold
        } else if too_deep || slot.flags.get() & flag::NESTED != 0 || local && depth > 0 {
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
        let Some((session, parcel)) = slot.session.get().zip(slot.parcel(0)) else {
            return self.release(slot);
        };
        slot.used.set(Use::Held);
        let args = Held::new(self, slot, parcel);
        let mut transaction = ManuallyDrop::new(Transaction::queued(self, session, args));
        let outer = self.switch_to(transaction.current());
        let turn = target.as_ref().map(|it| it.enter(transaction.is_oneway()));
        self.depth.set(self.depth.get().wrapping_add(1));
        let result = transaction.run(target.as_ref());
        transaction.conclude(result);
        drop(turn);
        self.depth.set(self.depth.get().wrapping_sub(1));
        self.switch_to(outer);
    }
}
