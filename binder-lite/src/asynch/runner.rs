//! The future that drives an endpoint.

use core::future::{pending, poll_fn};
use core::pin::pin;
use core::task::{Poll, Waker};

use embassy_futures::yield_now;
use embedded_hal_async::delay::DelayNs;

use crate::Endpoint;
use crate::engine::{Core, RUNNER, Serve, earliest};

/// Leaves the endpoint to blocking callers when the runner is dropped.
struct Running(&'static Core);

impl Drop for Running {
    fn drop(&mut self) {
        self.0.runner.set(None);
    }
}

impl Endpoint {
    /// Serves the endpoint for good, on any executor. Async calls and objects need this running.
    ///
    /// It sleeps until the link has work or a timer is due. Blocking objects are served too.
    pub async fn run(self, mut delay: impl DelayNs) -> ! {
        let running = Running(self.0);
        let core = running.0;
        loop {
            let worked = poll_fn(|context| Poll::Ready(core.turn(context.waker()))).await;
            let changed = core.stirred.take() || worked;
            let deadline = earliest(core.wake_sleepers(changed), core.wake_at());
            if worked {
                yield_now().await;
                continue;
            }
            let mut timer = pin!(async {
                match deadline {
                    Some(deadline) => delay.delay_ms(core.clock.now().until(deadline)).await,
                    None => pending().await,
                }
            });
            // Whatever wakes the task, the timer or not, calls for another turn.
            let mut slept = false;
            poll_fn(|context| {
                if core::mem::replace(&mut slept, true) {
                    return Poll::Ready(());
                }
                if timer.as_mut().poll(context).is_ready() {
                    context.waker().wake_by_ref();
                }
                Poll::Pending
            })
            .await;
        }
    }
}

impl Core {
    fn turn(&'static self, waker: &Waker) -> bool {
        RUNNER.start_using();
        self.runner.set(Some(waker.clone()));
        // Before the poll, so that a byte that comes in between is not slept through.
        self.with_link(|link| link.register(waker));
        self.watch_queue(self.poll(Serve::WithRoom))
    }
}
