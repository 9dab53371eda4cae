//! Chooses the next transaction and runs its handler.

use core::cell::Cell;
use core::iter::successors;
use core::mem::ManuallyDrop;

use aidl_core_nostd::StatusCode;

use super::{CLIENT_TABLES, Core, Outgoing, SessionRef, Slot, Use};
use crate::answer::{Answer, Owed};
use crate::binder::{Anchor, Owner};
use crate::codes::is_method;
use crate::compact::flag;
use crate::message::Held;
use crate::plain::Plain;
use crate::{Interface, Transaction};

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
    pub(crate) call: u32,
    pub(crate) unanswered: bool,
}

impl Current {
    const NONE: Self = Self {
        caller: None,
        call: 0,
        unanswered: false,
    };
}

/// Where a plain transaction comes from and goes to.
#[derive(Clone, Copy)]
pub(super) struct Way {
    pub(super) session: SessionRef,
    target: &'static Anchor,
    owner: &'static dyn Owner,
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
        let caller = self.caller.replace(current.caller);
        // The rest only tells a call that the handler makes what it nests in.
        match CLIENT_TABLES.is_used() {
            true => Current {
                caller,
                call: self.call.replace(current.call),
                unanswered: self.unanswered.replace(current.unanswered),
            },
            false => Current { caller, ..current },
        }
    }

    /// The running handler has answered.
    #[inline(always)]
    pub(crate) fn note_answer(&self) {
        if CLIENT_TABLES.is_used() {
            self.unanswered.set(false);
        }
    }

    #[inline(always)]
    pub(super) fn enqueue(&self, slot: &'static Slot) {
        let mut last = &self.queue;
        while let Some(queued) = last.get() {
            last = &queued.next;
        }
        self.enqueue_at(last, slot);
    }

    #[inline(never)]
    fn enqueue_at(&self, place: &Cell<Option<&'static Slot>>, slot: &'static Slot) {
        slot.next.set(place.replace(Some(slot)));
        slot.used.set(Use::Queued);
        self.inbox.set(None);
        self.backlog.set(true);
    }

    /// Takes from the queue the oldest transaction that may run now.
    #[inline]
    pub(super) fn next_to_run(&self, serve: Serve) -> Option<&'static Slot> {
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
            return Some(slot);
        }
        None
    }

    /// Whether a transaction needs neither the queue nor the checks that go with it, as is usual.
    #[inline(always)]
    pub(super) fn clear_way(&self, plain: Plain) -> Option<Way> {
        if self.backlog.get() || self.caller.get().is_some() {
            return None;
        }
        let (session, target) = self.tables.exports.plain_target(plain)?;
        let owner = target.owner().filter(|_| !target.is_in_oneway())?;
        Some(Way {
            session,
            target,
            owner,
        })
    }

    /// Runs a transaction whose way is clear.
    #[inline(always)]
    pub(super) fn run_at_once(&'static self, args: Held, plain: Plain, way: Way) {
        let _turn = way.target.enter(plain.is_oneway());
        let owed = match plain.is_oneway() {
            true => Owed::Oneway,
            false => Owed::Plain,
        };
        let answer = Answer::new(self.outgoing(way.session), plain.call(), owed);
        self.depth.set(1);
        self.handle(Transaction::new(answer, Some(args), plain.code()), |it| {
            way.owner.dispatch(it)
        });
        self.depth.set(0);
    }

    /// Makes `transaction` the current one while `handler` runs, and sees that it is answered.
    #[inline(always)]
    fn handle(
        &self,
        transaction: Transaction,
        handler: impl FnOnce(&mut Transaction) -> Result<(), StatusCode>,
    ) {
        self.switch_to(transaction.answer.current());
        // Finishing leaves nothing to drop.
        let mut transaction = ManuallyDrop::new(transaction);
        let result = handler(&mut transaction);
        transaction.finish(result);
        self.caller.set(None);
    }

    #[inline(always)]
    fn outgoing(&'static self, session: SessionRef) -> Outgoing {
        Outgoing {
            core: self,
            session,
        }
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
        if slot.is_oneway() {
            // An object's oneway handlers do not overlap, unless that is all that can free a slot.
            let in_oneway = target.is_some_and(Anchor::is_in_oneway);
            let runs = ready && (crowded && calling || !in_oneway);
            return match runs && !self.would_overtake(slot) {
                true => Verdict::Run,
                false => Verdict::Hold,
            };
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

    /// Whether a oneway transaction from the same session to the same object is queued before `slot`.
    ///
    /// The object may have become ready since that one was judged, as an interrupt can make it.
    fn would_overtake(&self, slot: &Slot) -> bool {
        let mut earlier = successors(self.queue.get(), |it| it.next.get())
            .take_while(|&it| !core::ptr::eq(it, slot));
        earlier.any(|it| {
            it.is_oneway()
                && it.session.get() == slot.session.get()
                && (slot.target.anchor()).is_some_and(|target| it.target.is(target))
        })
    }

    /// Runs a transaction that has left the queue. Returns true, so that a step can end in it.
    #[inline(always)]
    pub(super) fn run(&'static self, slot: &'static Slot) -> bool {
        match self.caller.get() {
            None => self.run_alone(slot),
            Some(_) => self.run_nested(slot),
        }
    }

    #[inline(never)]
    fn run_nested(&'static self, slot: &'static Slot) -> bool {
        // Dropping the object runs user code, which must find the outer handler current again.
        let _target = slot.target.get();
        let outer = self.switch_to(Current::NONE);
        self.run_alone(slot);
        self.switch_to(outer);
        true
    }

    #[inline(never)]
    fn run_alone(&'static self, slot: &'static Slot) -> bool {
        let target = slot.target.anchor();
        let _turn = slot.target.take().map(|it| it.0.enter(slot.is_oneway()));
        let token = slot.skip_token(target.and_then(Anchor::interface));
        let Some((session, parcel)) = slot.session.get().zip(slot.parcel(token as isize)) else {
            return true;
        };
        slot.used.set(Use::Held);
        let owed = match (slot.is_oneway(), slot.is_secret()) {
            (true, _) => Owed::Oneway,
            (_, true) => Owed::Secret,
            _ => Owed::Any,
        };
        let answer = Answer::new(self.outgoing(session), slot.call.get(), owed);
        let args = Some(Held::new(self, slot, parcel));
        self.depth.set(self.depth.get().wrapping_add(1));
        self.handle(Transaction::new(answer, args, slot.code.get()), |it| {
            slot.fault.get().map_or_else(|| it.run(target), Err)
        });
        self.depth.set(self.depth.get().wrapping_sub(1));
        true
    }
}

impl Transaction {
    /// Queues the transaction after all, because its `target` is not ready.
    #[cold]
    #[inline(never)]
    pub(crate) fn put_off(&mut self, target: &'static Anchor) -> Result<(), StatusCode> {
        let answer = self.answer.take();
        if let Some(slot) = self.args.take().map(Held::into_slot) {
            slot.call.set(answer.current().call);
            slot.code.set(self.code());
            slot.target.fill(target.retain());
            // It was next to run, so nothing that is queued may overtake it.
            answer.to.core.enqueue_at(&answer.to.core.queue, slot);
        }
        Ok(())
    }
}

impl Slot {
    /// Checks a transaction for `interface`, and returns how many bytes of token it starts with.
    #[inline(always)]
    fn skip_token(&'static self, interface: Option<&Interface>) -> usize {
        let Some(interface) = interface else {
            return 0;
        };
        if interface.is_sensitive() {
            self.keep_secret();
        }
        if self.flags.get() & flag::WHOLE == 0 || !is_method(self.code.get()) {
            return 0;
        }
        let len = self.parcel(0).and_then(|it| interface.token_len(&it));
        len.unwrap_or_else(|| {
            self.fault
                .set(self.fault.get().or(Some(StatusCode::BAD_TYPE)));
            0
        })
    }
}
