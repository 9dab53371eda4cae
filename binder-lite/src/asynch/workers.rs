//! Hands an object's transactions from the runner to the futures that serve them.

use core::cell::Cell;
use core::future::{pending, poll_fn};
use core::pin::pin;
use core::task::{Poll, Waker};

use aidl_core_nostd::StatusCode;
use embassy_futures::select::select_array;

use crate::Transaction;
use crate::binder::{Anchor, Turn};

struct Job {
    transaction: Transaction,
    _turn: Turn,
}

/// One worker's place.
struct Desk {
    job: Cell<Option<Job>>,
    taken: Cell<bool>,
}

/// A job being worked on. Dropped early, it fails its call.
struct Shift<'a> {
    job: Job,
    desk: &'a Desk,
}

impl Drop for Shift<'_> {
    fn drop(&mut self) {
        self.job.transaction.answer.abandon();
        self.desk.taken.set(false);
        self.job.transaction.answer.to.core.notify();
    }
}

pub(super) struct Workers<const N: usize> {
    desks: [Desk; N],
    waker: Cell<Option<Waker>>,
}

impl<const N: usize> Workers<N> {
    pub(super) const fn new() -> Self {
        const { assert!(N > 0, "an async object needs at least one worker") };
        Self {
            desks: [const {
                Desk {
                    job: Cell::new(None),
                    taken: Cell::new(false),
                }
            }; N],
            waker: Cell::new(None),
        }
    }

    pub(super) fn has_idle(&self) -> bool {
        self.desks.iter().any(|desk| !desk.taken.get())
    }

    pub(super) fn assign(
        &self,
        target: &'static Anchor,
        transaction: &mut Transaction,
    ) -> Result<(), StatusCode> {
        let Some(desk) = self.desks.iter().find(|desk| !desk.taken.get()) else {
            return transaction.put_off(target);
        };
        desk.taken.set(true);
        desk.job.set(Some(Job {
            _turn: target.enter(transaction.is_oneway()),
            transaction: transaction.detach(),
        }));
        if let Some(waker) = self.waker.take() {
            waker.wake();
        }
        Ok(())
    }

    pub(super) async fn serve(
        &self,
        handler: impl AsyncFn(&mut Transaction) -> Result<(), StatusCode>,
    ) -> ! {
        select_array(self.desks.each_ref().map(|desk| self.work(desk, &handler))).await;
        loop {
            pending::<()>().await;
        }
    }

    async fn work(
        &self,
        desk: &Desk,
        handler: &impl AsyncFn(&mut Transaction) -> Result<(), StatusCode>,
    ) {
        loop {
            let job = poll_fn(|context| {
                self.waker.set(Some(context.waker().clone()));
                desk.job.take().map_or(Poll::Pending, Poll::Ready)
            })
            .await;
            let mut shift = Shift { job, desk };
            let transaction = &mut shift.job.transaction;
            let (core, mut current) = (transaction.answer.to.core, transaction.answer.current());
            let mut handling = pin!(async {
                let result = handler(transaction).await;
                transaction.release_args();
                transaction.ready().await;
                transaction.finish(result);
            });
            // The handler is the current one only while it is being polled.
            poll_fn(|context| {
                let outer = core.switch_to(current);
                let poll = handling.as_mut().poll(context);
                current = core.switch_to(outer);
                poll
            })
            .await;
        }
    }
}
