//! The session core: one link, its sessions, and the messages in flight.
//!
//! Everything advances in [`Core::step`]: receive a message, send what is owed, run a handler.
//! Handlers call back into the core, so its state is in cells and no borrow outlives a step's part.

mod dispatch;
mod exports;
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
pub(crate) use send::{Fill, Outgoing, write_nothing};
pub(crate) use sessions::{Phase, SessionEntry, SessionRef};
pub(crate) use slot::{HEADROOM, Slot, Use};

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

pub(crate) struct Core {
    pub(crate) link: RefCell<&'static mut dyn Link>,
    pub(crate) clock: &'static dyn Clock,
    pub(crate) tables: Tables,
    pub(crate) root: Strong,
    /// The client's part in receiving. Set on first use, so a plain server links none of it.
    pub(crate) hooks: Cell<Option<&'static dyn ClientSide>>,
    /// The transaction whose handler is running.
    pub(crate) current: Cell<Option<Current>>,
    /// The task in [`Endpoint::run`](crate::Endpoint::run), if there is one.
    pub(crate) runner: Cell<Option<Waker>>,
    /// Something has changed since the runner last woke the futures that wait.
    pub(crate) stirred: Cell<bool>,
    /// How long a call may take, in milliseconds.
    pub(crate) timeout: Cell<u32>,
    /// The serial of the last session that the peer refused.
    pub(crate) refused: Cell<u32>,
    /// Whether `runner` is set, which is quicker to ask.
    pub(crate) has_runner: Cell<bool>,
    pub(crate) link_up: Cell<bool>,
    pub(crate) link_error: Cell<Option<LinkError>>,
    /// A session has closed since death recipients were last told.
    pub(crate) bereaved: Cell<bool>,
    /// How many handlers are on the stack.
    pub(crate) depth: Cell<u8>,
    max_depth: u8,
    /// The slot in which the link keeps part of a message.
    inbox: Cell<Option<&'static Slot>>,
    /// The oldest transaction that waits for its handler.
    queue: Cell<Option<&'static Slot>>,
    /// [`settle`](Self::settle) has work.
    owed: Cell<bool>,
    /// The key of a session that must be refused.
    refusal: Cell<Option<u8>>,
    /// When to give up on a link that takes nothing while every slot waits for it.
    stall: Cell<Option<Instant>>,
    sessions_opened: Cell<u32>,
}

impl Core {
    #[inline]
    pub(crate) fn new(
        tables: Tables,
        link: &'static mut dyn Link,
        clock: &'static dyn Clock,
    ) -> Self {
        link.restart(clock.now(), tables.max_message);
        let calls = tables.client.map_or(0, Client::call_capacity);
        Self {
            link: RefCell::new(link),
            clock,
            tables,
            root: Strong::default(),
            hooks: Cell::new(None),
            current: Cell::new(None),
            runner: Cell::new(None),
            stirred: Cell::new(false),
            timeout: Cell::new(CALL_MILLIS),
            refused: Cell::new(0),
            has_runner: Cell::new(false),
            link_up: Cell::new(false),
            link_error: Cell::new(None),
            bereaved: Cell::new(false),
            depth: Cell::new(0),
            max_depth: u8::try_from(calls + 1).unwrap_or(u8::MAX),
            inbox: Cell::new(None),
            queue: Cell::new(None),
            owed: Cell::new(false),
            refusal: Cell::new(None),
            stall: Cell::new(None),
            sessions_opened: Cell::new(0),
        }
    }

    /// The client's tables. From now on the core also receives for them.
    pub(crate) fn client(&self) -> Result<&'static Client, StatusCode> {
        let client = self.tables.client.ok_or(StatusCode::NO_MEMORY)?;
        self.hooks.set(Some(client));
        Ok(client)
    }

    /// Receives, settles and serves at most one message. Returns whether anything happened.
    #[inline]
    pub(crate) fn step(&'static self, serve: Serve) -> bool {
        match self.receive(serve) {
            Arrival::Served => true,
            arrival if self.has_backlog() => self.catch_up(serve) | (arrival == Arrival::Filed),
            arrival => arrival == Arrival::Filed,
        }
    }

    #[inline(always)]
    fn has_backlog(&self) -> bool {
        self.owed.get() | self.tables.exports.has_unreaped() | self.queue.get().is_some()
    }

    /// Settles, and serves at most one message that has had to wait.
    #[inline(never)]
    fn catch_up(&'static self, serve: Serve) -> bool {
        let mut worked = false;
        if self.owed.get() {
            worked |= self.settle();
        }
        if serve != Serve::Never {
            worked |= self.tables.exports.reap();
            worked |= self.dispatch_next(serve);
        }
        worked
    }

    /// A step from the main loop, which is also the only place where deaths are told.
    #[inline]
    pub(crate) fn poll(&'static self, serve: Serve) -> bool {
        let worked = self.step(serve);
        if let Some(hooks) = self.hooks.get()
            && self.depth.get() == 0
            && self.bereaved.take()
        {
            hooks.tell_deaths();
            return true;
        }
        worked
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
            if self.clock.now().has_reached(deadline) {
                return None;
            }
            if !worked {
                self.sleep(deadline);
            }
            worked = self.step(serve);
        }
    }

    /// When a call that starts now times out.
    pub(crate) fn deadline(&self) -> Instant {
        self.clock.now().after(self.timeout.get())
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
        let deadline = self.clock.now().after(own.unwrap_or(self.timeout.get()));
        let value = self.wait(deadline, serve, attempt);
        if let Some(client) = client {
            client.timeout.set(own);
        }
        value
    }

    /// Sleeps until the link may have work, or `deadline`.
    pub(crate) fn sleep(&self, deadline: Instant) {
        let deadline = self.wake_at().map_or(deadline, |at| at.earlier(deadline));
        let millis = self.clock.now().until(deadline);
        if !(self.link.try_borrow_mut()).is_ok_and(|mut link| link.wait(millis)) {
            self.clock.sleep_until(deadline);
        }
    }

    /// When the next step is due if nothing arrives before.
    pub(crate) fn wake_at(&self) -> Option<Instant> {
        let link = self.link.try_borrow().ok()?.poll_at();
        match (link, self.stall.get()) {
            (Some(link), Some(stall)) => Some(link.earlier(stall)),
            (link, stall) => link.or(stall),
        }
    }

    /// Tells the async runner, if there is one, to take another step.
    #[inline(always)]
    pub(crate) fn notify(&self) {
        if self.has_runner.get() {
            self.wake_runner();
        }
    }

    #[inline(never)]
    fn wake_runner(&self) {
        if let Some(runner) = self.runner.take() {
            self.stirred.set(true);
            runner.wake_by_ref();
            // The cell is empty, and forgetting says so without a check.
            core::mem::forget(self.runner.replace(Some(runner)));
        }
    }

    /// Gives up on the link's present state. The peer sees a reset.
    pub(crate) fn restart_link(&self, reason: LinkError) {
        if let Ok(mut link) = self.link.try_borrow_mut() {
            link.restart(self.clock.now(), self.tables.max_message);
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
