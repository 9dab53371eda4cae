//! Futures that wait for the runner to make progress.

use core::cell::Cell;
use core::future::poll_fn;
use core::task::{Poll, Waker};

use hal_transport::{Instant, LinkError};

use crate::Transaction;
use crate::engine::{Core, Outgoing, STALL_MILLIS, earliest};

/// One waiting future.
#[derive(Default)]
pub(crate) struct Sleeper {
    /// `None` while the entry is free.
    deadline: Cell<Option<Instant>>,
    waker: Cell<Option<Waker>>,
    /// How many times in a row it has found the link full. Room appears without any event.
    misses: Cell<u32>,
}

/// Frees a [`Sleeper`] when its future ends.
struct Claim(&'static Sleeper);

impl Drop for Claim {
    fn drop(&mut self) {
        self.0.deadline.set(None);
        self.0.waker.set(None);
        self.0.misses.set(0);
    }
}

impl Core {
    /// Waits until `attempt` gives a value, or gives `None` at `deadline`.
    pub(crate) async fn until<T>(
        &self,
        deadline: Instant,
        mut attempt: impl FnMut() -> Option<T>,
    ) -> Option<T> {
        let mut claim: Option<Claim> = None;
        let mut gave_way = false;
        poll_fn(|context| {
            // Otherwise the future that is polled first would take all the room, every time.
            let misses = claim.as_ref().map_or(0, |claim| claim.0.misses.get());
            let has_waited_longer = |other: &Sleeper| other.misses.get() > misses;
            gave_way =
                !gave_way && self.tables.sleepers.iter().any(has_waited_longer) && self.has_room();
            if gave_way {
                context.waker().wake_by_ref();
                return Poll::Pending;
            }
            let value = attempt();
            if value.is_some() || self.clock.now().has_reached(deadline) {
                return Poll::Ready(value);
            }
            if claim.is_none() {
                claim = self.claim(deadline);
            }
            match &claim {
                Some(Claim(sleeper)) => {
                    sleeper.waker.set(Some(context.waker().clone()));
                    sleeper.misses.set(match self.has_room() {
                        true => 0,
                        false => misses.saturating_add(1),
                    });
                }
                // With no entry to sleep in, the future stays awake rather than fail its call.
                None => context.waker().wake_by_ref(),
            }
            Poll::Pending
        })
        .await
    }

    fn claim(&self, deadline: Instant) -> Option<Claim> {
        let sleeper = (self.tables.sleepers.iter()).find(|it| it.deadline.get().is_none())?;
        sleeper.deadline.set(Some(deadline));
        self.notify();
        Some(Claim(sleeper))
    }

    /// Wakes the futures that may get on, and returns the earliest deadline of the rest.
    pub(super) fn wake_sleepers(&self, changed: bool) -> Option<Instant> {
        let now = self.clock.now();
        let mut next = None;
        for sleeper in self.tables.sleepers {
            let Some(deadline) = sleeper.deadline.get() else {
                continue;
            };
            let due = now.has_reached(deadline);
            if (changed || due || sleeper.misses.get() > 0 && self.has_room())
                && let Some(waker) = sleeper.waker.take()
            {
                waker.wake();
            }
            if !due {
                next = earliest(next, Some(deadline));
            }
        }
        next
    }
}

impl Transaction {
    /// Waits until an answer can be given without blocking. Await nothing else before giving it.
    pub async fn ready(&self) {
        let Outgoing { core, session } = self.answer.to;
        let is_ready = || {
            !self.answer.is_owed() || session.is_local() || !session.is_open() || core.has_room()
        };
        let deadline = core.clock.now().after(STALL_MILLIS);
        let ready = core.until(deadline, || is_ready().then_some(()));
        if ready.await.is_none() {
            core.restart_link(LinkError::Stalled);
        }
    }
}
