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

use core::cell::{Cell, RefCell};
use core::task::Waker;

use aidl_core_nostd::StatusCode;
use hal_transport::{Clock, Instant, Link, LinkError};

pub(crate) use dispatch::{Current, Serve};
pub(crate) use exports::{Export, Exports};
pub(crate) use linked::{CLIENT, RUNNER};
pub(crate) use send::{Fill, Outgoing, write_nothing};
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
    pub(crate) link_up: Cell<bool>,
    pub(crate) link_error: Cell<Option<LinkError>>,
    /// The key of a session that must be refused.
    refusal: Cell<Option<u8>>,
    /// The slot that the link receives into, unless its buffer is being read.
    inbox: Cell<Option<&'static Slot>>,
    /// The oldest transaction that waits for its handler.
    queue: Cell<Option<&'static Slot>>,
    /// The session of the transaction whose handler is running.
    pub(crate) caller: Cell<Option<SessionRef>>,
    /// That transaction's call, until it is answered. Calls back to the session nest in it.
    pub(crate) unanswered: Cell<Option<u32>>,
    pub(crate) link: RefCell<&'static mut dyn Link>,
    pub(crate) clock: &'static dyn Clock,
    pub(crate) tables: Tables,
    pub(crate) root: Strong,
    /// When to give up on a link that takes nothing while every slot waits for it.
    stall: Cell<Option<Instant>>,
    sessions_opened: Cell<u32>,
    /// How long a call may take, in milliseconds.
    pub(crate) timeout: Cell<u32>,
    /// The task in [`Endpoint::run`](crate::Endpoint::run), if there is one.
    pub(crate) runner: Cell<Option<Waker>>,
    /// Something has changed since the runner last woke the futures that wait.
    pub(crate) stirred: Cell<bool>,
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
            unanswered: Cell::new(None),
            link: RefCell::new(link),
            clock,
            tables,
            root: Strong::default(),
            stall: Cell::new(None),
            sessions_opened: Cell::new(0),
            timeout: Cell::new(CALL_MILLIS),
            runner: Cell::new(None),
            stirred: Cell::new(false),
        }
    }

    /// The client's tables. From now on the core also receives for them.
    pub(crate) fn client(&self) -> Result<&'static Client, StatusCode> {
        let client = self.tables.client.ok_or(StatusCode::NO_MEMORY)?;
        client.start_using();
        Ok(client)
    }

    /// The client's part in the core's work, once it has been used.
    #[inline(always)]
    fn hooks(&self) -> Option<&'static dyn ClientSide> {
        self.tables.client.filter(|_| CLIENT.is_used())?.hooks()
    }

    /// Receives, settles and serves at most one message. Returns whether anything happened.
    #[inline]
    pub(crate) fn step(&'static self, serve: Serve) -> bool {
        match self.receive(serve) {
            Arrival::Served => true,
            arrival if self.backlog.get() => self.catch_up(serve) | (arrival == Arrival::Filed),
            arrival => arrival == Arrival::Filed,
        }
    }

    /// Settles, and serves at most one message that has had to wait.
    #[inline(never)]
    fn catch_up(&'static self, serve: Serve) -> bool {
        let exports = &self.tables.exports;
        let mut worked = self.owed.get() && self.settle();
        if serve != Serve::Never {
            worked |= exports.reap();
            worked |= self.dispatch_next(serve);
        }
        (self.backlog).set(self.owed.get() | exports.has_unreaped() | self.queue.get().is_some());
        worked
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
            if self.now().has_reached(deadline) {
                return None;
            }
            if !worked {
                self.sleep(deadline);
            }
            worked = self.step(serve);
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
        if !(self.link.try_borrow_mut()).is_ok_and(|mut link| link.wait(millis)) {
            self.clock.sleep_until(deadline);
        }
    }

    /// When the next step is due if nothing arrives before.
    pub(crate) fn wake_at(&self) -> Option<Instant> {
        earliest(self.link.try_borrow().ok()?.poll_at(), self.stall.get())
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
        if let Ok(mut link) = self.link.try_borrow_mut() {
            link.restart(self.now(), self.tables.max_message);
        }
        self.lose_link(reason);
    }

    #[inline(never)]
    fn lose_link(&self, error: LinkError) {
        self.link_up.set(false);
        self.link_error.set(Some(error));
        self.refusal.set(None);
        self.stall.set(None);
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
