//! One end of a link, as the user's main loop sees it.

use core::{fmt, ptr};

use aidl_core_nostd::{StatusCode, Writer};
use hal_transport::{Clock, Counters, Instant, Link, LinkError};

use crate::compact::{Header, MAX_HEADER, op};
use crate::engine::{Core, Phase, Serve, Use};
use crate::{Binder, Caller, Storage};

/// The longest time-out that a wrapping clock can tell from the past.
pub(crate) const LONGEST_MILLIS: u32 = 1 << 30;

/// One end of a link, with all its sessions. It can be a server, a client or both.
///
/// It is a handle: copies mean the same endpoint. It stays on the thread or core that made it.
#[derive(Clone, Copy)]
pub struct Endpoint(pub(crate) &'static Core);

impl Endpoint {
    /// Starts `link`, with tables and buffers in `memory`, which [`memory!`](crate::memory) makes.
    #[inline]
    pub fn new(
        memory: &'static mut impl Storage,
        link: &'static mut dyn Link,
        clock: &'static dyn Clock,
    ) -> Self {
        memory.start(link, clock)
    }

    /// As [`new`](Self::new), after moving the three to the heap for good.
    #[cfg(feature = "std")]
    pub fn leak(
        memory: impl Storage + 'static,
        link: impl Link + 'static,
        clock: impl Clock + 'static,
    ) -> Self {
        use std::boxed::Box;
        let (link, clock) = (Box::leak(Box::new(link)), Box::leak(Box::new(clock)));
        Self::new(Box::leak(Box::new(memory)), link, clock)
    }

    /// Sets the local object that a peer gets when it opens a session.
    #[inline]
    pub fn set_root(self, root: Binder) {
        self.adopt(&root);
        let previous = self.0.root.take();
        self.0.root.fill(root);
        drop(previous);
    }

    /// Lets proxies on this side call a local object that has never been sent or made a root.
    #[inline]
    pub fn adopt(self, binder: &Binder) {
        binder.0.adopt(self.0);
    }

    /// Takes one step without sleeping: receives, runs a handler, tells of deaths.
    ///
    /// Returns whether anything happened. Call it again before sleeping if so.
    pub fn poll(self) -> bool {
        self.0.poll(Serve::All)
    }

    /// Takes one step, and if nothing happened sleeps until an interrupt or `deadline`.
    pub fn poll_or_sleep(self, deadline: Instant) -> bool {
        let worked = self.poll();
        if !worked {
            self.0.sleep(deadline);
        }
        worked
    }

    /// When [`poll`](Self::poll) is next due if nothing arrives, for a loop that sleeps by itself.
    pub fn poll_at(self) -> Option<Instant> {
        self.0.wake_at()
    }

    /// Serves for good, sleeping when idle.
    pub fn serve(self) -> ! {
        loop {
            self.poll_or_sleep(self.now().after(LONGEST_MILLIS));
        }
    }

    /// Waits until all that was sent has been delivered, such as oneway calls before a power-down.
    ///
    /// It fails with `DEAD_OBJECT` if the link is or goes down, or with `TIMED_OUT`.
    pub fn flush(self) -> Result<(), StatusCode> {
        let core = self.0;
        let flushed = core.wait_for_caller(Serve::WhenCrowded, || {
            if !core.link_up.get() {
                return Some(Err(StatusCode::DEAD_OBJECT));
            }
            let flushed = core.with_link(|link| link.is_flushed()) == Some(true);
            (flushed && core.is_settled()).then_some(Ok(()))
        });
        flushed.unwrap_or(Err(StatusCode::TIMED_OUT))
    }

    /// Sets how long a call may take before it fails with `TIMED_OUT`. It starts as 5,000 ms.
    pub fn set_timeout(self, millis: u32) {
        self.0.timeout.set(millis.min(LONGEST_MILLIS));
    }

    /// Gives each blocking call that `calls` makes this time-out. Handlers keep the usual one.
    pub fn with_timeout<R>(self, millis: u32, calls: impl FnOnce() -> R) -> R {
        let Some(client) = self.0.tables.client else {
            return calls();
        };
        let outer = client.timeout.replace(Some(millis.min(LONGEST_MILLIS)));
        let result = calls();
        client.timeout.set(outer);
        result
    }

    /// Who made the call whose handler is running, if one is.
    pub fn caller(self) -> Option<Caller> {
        Some(Caller::new(self.0, self.0.caller.get()?))
    }

    /// The time on the endpoint's clock.
    #[inline]
    pub fn now(self) -> Instant {
        self.0.clock.now()
    }

    /// Whether the link is up.
    pub fn is_link_up(self) -> bool {
        self.0.link_up.get()
    }

    /// Why the link is down, if it has said.
    pub fn link_error(self) -> Option<LinkError> {
        self.0.link_error.get()
    }

    /// Ends every session and starts the link again. The peer sees a reset.
    pub fn restart(self) {
        self.0.restart_link(LinkError::Restarted);
    }

    /// The link's running totals. They read as zeros while a parcel is being written.
    pub fn counters(self) -> Counters {
        (self.0.with_link(|link| *link.counters())).unwrap_or_default()
    }

    /// Sends as much log output as the link takes now, and returns how many bytes that was.
    pub fn log(self, bytes: &[u8]) -> usize {
        let room = self
            .0
            .with_link(|link| link.reserve().map_or(0, |room| room.len()));
        let room = room.unwrap_or(0).saturating_sub(MAX_HEADER) & !3;
        let bytes = bytes.get(..room).unwrap_or(bytes);
        if bytes.is_empty() {
            return 0;
        }
        let header = Header::control(0, op::LOG, [bytes.len() as u32, 0, 0]);
        let fill = &mut |writer: &mut Writer<'_>| writer.write_padded(bytes);
        match self.0.try_send(&header, &(), fill) {
            Some(Ok(())) => bytes.len(),
            _ => 0,
        }
    }

    /// How much of each table is in use.
    pub fn usage(self) -> Usage {
        let tables = &self.0.tables;
        let (slots, sessions) = (tables.slots.iter(), tables.sessions.iter());
        Usage {
            buffers: (slots.filter(|it| !matches!(it.used.get(), Use::Free | Use::Inbox))).count(),
            sessions: sessions.filter(|it| it.phase.get() != Phase::Free).count(),
            objects: tables.exports.in_use(),
            proxies: tables.client.map_or(0, |it| it.imports.in_use()),
            calls: tables.client.map_or(0, |it| it.calls_in_use()),
            recipients: tables.client.map_or(0, |it| it.recipients_in_use()),
        }
    }
}

impl PartialEq for Endpoint {
    fn eq(&self, other: &Self) -> bool {
        ptr::eq(self.0, other.0)
    }
}

impl Eq for Endpoint {}

impl fmt::Debug for Endpoint {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Endpoint").field(&self.usage()).finish()
    }
}

/// How many entries of each table that [`memory!`](crate::memory) sized are in use.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub struct Usage {
    /// Messages that are waiting or being read.
    pub buffers: usize,
    /// Open sessions.
    pub sessions: usize,
    /// Local objects that peers hold, counted once in each session.
    pub objects: usize,
    /// Remote objects and file descriptors that this side holds.
    pub proxies: usize,
    /// Calls that wait for their reply.
    pub calls: usize,
    /// Death recipients.
    pub recipients: usize,
}
