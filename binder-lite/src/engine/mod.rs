//! The session core: one link, its sessions, and the messages in flight.
//!
//! Everything advances in [`Core::step`]: receive a message, send what is owed, run a handler.
//! Handlers call back into the core, so its state is in cells and no borrow outlives a step's part.

mod dispatch;
mod exports;
mod linked;
mod receive;
mod send;
mod sessions;
mod settle;
mod slot;

use core::cell::Cell;
use core::task::Waker;

use aidl_core_nostd::StatusCode;
use hal_transport::{Clock, Instant, Link, LinkError};

pub(crate) use dispatch::{Current, Serve};
pub(crate) use exports::{Export, Exports};
pub(crate) use linked::{CLIENT, CLIENT_TABLES, RUNNER};
pub(crate) use send::{Fill, Outgoing, TOO_LARGE, write_nothing};
pub(crate) use sessions::{Phase, SessionEntry, SessionRef};
pub(crate) use slot::{Buffer, HEADROOM, Slot, Use};

use self::receive::Arrival;
use crate::asynch::Sleeper;
use crate::binder::Strong;
use crate::client::{Client, ClientSide};

/// How long a reply or release may wait for room before the link is restarted.
pub(crate) const STALL_MILLIS: u32 = 10_000;

/// How long a call may take unless the user says otherwise.
const CALL_MILLIS: u32 = 5_000;

/// The tables that the user sized.
pub(crate) struct Tables {
    pub(crate) max_message: usize,
    pub(crate) slots: &'static [Slot],
    pub(crate) sessions: &'static [SessionEntry],
    pub(crate) exports: Exports,
    pub(crate) sleepers: &'static [Sleeper],
    pub(crate) client: Option<&'static Client>,
}

// The order of fields keeps most of them within reach of Thumb's short loads and stores.
#[repr(C)]
pub(crate) struct Core {
    /// There may be debts, objects to drop or queued transactions. A step without any is short.
    backlog: Cell<bool>,
    /// [`settle`](Self::settle) has work.
    owed: Cell<bool>,
    /// How many handlers are on the stack.
    depth: Cell<u8>,
    /// The running handler has yet to answer `call`, so calls back to its session nest in that.
    pub(crate) unanswered: Cell<bool>,
    pub(crate) link_up: Cell<bool>,
    pub(crate) link_error: Cell<Option<LinkError>>,
    /// Something has changed since the runner last woke the futures that wait.
    pub(crate) stirred: Cell<bool>,
    /// Whether `stall` is set.
    stalled: Cell<bool>,
    /// The key of a session that must be refused.
    refusal: Cell<Option<u8>>,
    /// The slot that the link receives into, unless its buffer is being read.
    inbox: Cell<Option<&'static Slot>>,
    /// The oldest transaction that waits for its handler.
    queue: Cell<Option<&'static Slot>>,
    /// The session of the transaction whose handler is running.
    pub(crate) caller: Cell<Option<SessionRef>>,
    pub(crate) call: Cell<u32>,
    /// Empty while it is in use.
    link: Cell<Option<&'static mut dyn Link>>,
    pub(crate) clock: &'static dyn Clock,
    pub(crate) tables: Tables,
    pub(crate) root: Strong,
    /// When to give up on a link that takes nothing while every slot waits for it.
    stall: Cell<Instant>,
    sessions_opened: Cell<u32>,
    /// How long a call may take, in milliseconds.
    pub(crate) timeout: Cell<u32>,
    /// The task in [`Endpoint::run`](crate::Endpoint::run), if there is one.
    pub(crate) runner: Cell<Option<Waker>>,
}

impl Core {
    #[inline]
    pub(crate) fn new(
        tables: Tables,
        link: &'static mut dyn Link,
        clock: &'static dyn Clock,
    ) -> Self {
        link.restart(clock.now(), tables.max_message);
        Self {
            backlog: Cell::new(false),
            owed: Cell::new(false),
            depth: Cell::new(0),
            link_up: Cell::new(false),
            link_error: Cell::new(None),
            refusal: Cell::new(None),
            inbox: Cell::new(None),
            queue: Cell::new(None),
            caller: Cell::new(None),
            unanswered: Cell::new(false),
            call: Cell::new(0),
            link: Cell::new(Some(link)),
            clock,
            tables,
            root: Strong::default(),
            stalled: Cell::new(false),
            stall: Cell::new(Instant::from_millis(0)),
            sessions_opened: Cell::new(0),
            timeout: Cell::new(CALL_MILLIS),
            runner: Cell::new(None),
            stirred: Cell::new(false),
        }
    }

    /// Uses the link. Gives `None` inside the writing of a parcel, which is using it already.
    #[inline(always)]
    pub(crate) fn with_link<R>(&self, f: impl FnOnce(&mut dyn Link) -> R) -> Option<R> {
        let link = self.link.take()?;
        let result = f(link);
        self.link.set(Some(link));
        Some(result)
    }

    /// The client's tables. From now on the core also receives for them.
    pub(crate) fn client(&self) -> Result<&'static Client, StatusCode> {
        let client = self.tables.client.ok_or(StatusCode::NO_MEMORY)?;
        client.start_using();
        Ok(client)
    }

    /// The client's part in the core's work, once it has been used.
    #[inline(always)]
    pub(crate) fn hooks(&self) -> Option<&'static dyn ClientSide> {
        self.tables.client.filter(|_| CLIENT.is_used())?.hooks()
    }

    /// Receives, settles and serves at most one message. Returns whether anything happened.
    #[inline]
    pub(crate) fn step(&'static self, serve: Serve) -> bool {
        if serve != Serve::All {
            // Whatever arrives must then be queued.
            self.backlog.set(true);
        }
        match self.receive() {
            Arrival::Served => true,
            // The handler runs from here, so that it has less on the stack beneath it.
            arrival => match self.catch_up(arrival, serve) {
                (_, Some(slot)) => self.run(slot),
                (worked, None) => worked,
            },
        }
    }

    /// Settles. Returns whether anything happened, and a queued transaction that must now be run.
    #[inline(never)]
    fn catch_up(&'static self, arrival: Arrival, serve: Serve) -> (bool, Option<&'static Slot>) {
        let mut worked = arrival == Arrival::Filed;
        if !self.backlog.get() {
            return (worked, None);
        }
        let exports = &self.tables.exports;
        worked |= self.owed.get() && self.settle();
        let mut next = None;
        if serve != Serve::Never {
            worked |= exports.reap();
            next = self.next_to_run(serve);
        }
        (self.backlog).set(self.owed.get() | exports.has_unreaped() | self.queue.get().is_some());
        (worked, next)
    }

    /// A step from the main loop, which is also the only place where deaths are told.
    #[inline]
    pub(crate) fn poll(&'static self, serve: Serve) -> bool {
        let worked = self.step(serve);
        match self.hooks() {
            Some(hooks) if self.depth.get() == 0 => hooks.tell_deaths() | worked,
            _ => worked,
        }
    }

    /// Takes a step for one who waits, after a sleep if the last step found nothing to do.
    #[inline(never)]
    fn step_until(&'static self, deadline: Instant, serve: Serve, worked: bool) -> Option<bool> {
        if self.now().has_reached(deadline) {
            return None;
        }
        if !worked {
            self.sleep(deadline);
        }
        Some(self.step(serve))
    }

    /// Steps until `attempt` gives a value, or gives `None` at `deadline`.
    pub(crate) fn wait<T>(
        &'static self,
        deadline: Instant,
        serve: Serve,
        mut attempt: impl FnMut() -> Option<T>,
    ) -> Option<T> {
        let mut worked = true;
        loop {
            if let Some(value) = attempt() {
                return Some(value);
            }
            worked = self.step_until(deadline, serve, worked)?;
        }
    }

    /// The time, for code that is better small than fast.
    #[inline(never)]
    pub(crate) fn now(&self) -> Instant {
        self.clock.now()
    }

    /// When a call that starts now times out.
    pub(crate) fn deadline(&self) -> Instant {
        self.now().after(self.timeout.get())
    }

    /// As [`wait`](Self::wait), for as long as the running caller allows.
    pub(crate) fn wait_for_caller<T>(
        &'static self,
        serve: Serve,
        attempt: impl FnMut() -> Option<T>,
    ) -> Option<T> {
        // Taken, so that the handlers that run meanwhile do not inherit it.
        let client = self.tables.client;
        let own = client.and_then(|client| client.timeout.take());
        let deadline = self.now().after(own.unwrap_or(self.timeout.get()));
        let value = self.wait(deadline, serve, attempt);
        if let Some(client) = client {
            client.timeout.set(own);
        }
        value
    }

    /// Sleeps until the link may have work, or `deadline`.
    pub(crate) fn sleep(&self, deadline: Instant) {
        let deadline = self.wake_at().map_or(deadline, |at| at.earlier(deadline));
        let millis = self.now().until(deadline);
        if self.with_link(|link| link.wait(millis)) != Some(true) {
            self.clock.sleep_until(deadline);
        }
    }

    /// When the next step is due if nothing arrives before.
    pub(crate) fn wake_at(&self) -> Option<Instant> {
        earliest(
            self.with_link(|link| link.poll_at())?,
            self.stalled.get().then_some(self.stall.get()),
        )
    }

    /// Tells the async runner, if there is one, to take another step. Returns whether there is.
    #[inline(always)]
    pub(crate) fn notify(&self) -> bool {
        RUNNER.is_used() && self.wake_runner()
    }

    #[inline(never)]
    fn wake_runner(&self) -> bool {
        let Some(runner) = self.runner.take() else {
            return false;
        };
        self.stirred.set(true);
        runner.wake_by_ref();
        // The cell is empty, and forgetting says so without a check.
        core::mem::forget(self.runner.replace(Some(runner)));
        true
    }

    /// Gives up on the link's present state. The peer sees a reset.
    pub(crate) fn restart_link(&self, reason: LinkError) {
        let now = self.now();
        self.with_link(|link| link.restart(now, self.tables.max_message));
        self.lose_link(reason);
    }

    #[inline(never)]
    fn lose_link(&self, error: LinkError) {
        self.link_up.set(false);
        self.link_error.set(Some(error));
        self.refusal.set(None);
        self.stalled.set(false);
        for entry in self.tables.sessions {
            self.close(entry, Phase::Free);
        }
    }
}

/// The first of two times, either of which may be never.
pub(crate) fn earliest(one: Option<Instant>, other: Option<Instant>) -> Option<Instant> {
    match (one, other) {
        (Some(one), Some(other)) => Some(one.earlier(other)),
        _ => one.or(other),
    }
}
