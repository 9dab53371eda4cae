//! The link through memory that two processors share.
//!
//! Each side writes only its own control line and its own ring, with plain loads and stores.
//! Messages are copied in and out, so nothing that the peer can change is ever parsed in place, and
//! a message may be larger than the ring.
//!
//! ```
//! use hal_transport::shared::{Polled, Region, SharedLink, Side, outbox_bytes};
//! use hal_transport::{Event, INBOX_OVERHEAD, Instant, Link};
//!
//! static REGION: Region<256> = Region::new();
//! let mut a = SharedLink::new(&REGION, Side::A, [0; outbox_bytes(64)], Polled);
//! let mut b = SharedLink::new(&REGION, Side::B, [0; outbox_bytes(64)], Polled);
//! let (now, mut inbox) = (Instant::from_millis(0), [0; 64 + INBOX_OVERHEAD]);
//! a.restart(now, 64);
//! b.restart(now, 64);
//! assert_eq!(a.poll(now, &mut inbox), Event::Up { max_message: 64 });
//! assert_eq!(b.poll(now, &mut inbox), Event::Up { max_message: 64 });
//!
//! a.reserve().unwrap()[..2].copy_from_slice(b"hi");
//! a.send(now, 2, false);
//! assert_eq!(b.poll(now, &mut inbox), Event::Message { len: 2 });
//! ```

mod connect;
mod hooks;
mod layout;
#[cfg(not(loom))]
mod region;
mod rings;

use core::sync::atomic::Ordering::{Acquire, Relaxed};
use core::task::Waker;

pub use self::hooks::{Cache, Coherent, Doorbell, Polled};
pub use self::layout::{MIN_REGION, Side};
use self::layout::{controls, word};
#[cfg(not(loom))]
pub use self::region::{Region, region_at};
use self::rings::{Incoming, Outgoing};
use crate::link::count;
use crate::sync::{AtomicU32, fence};
use crate::{Counters, Event, Instant, Link, LinkError, MAX_MESSAGE, Timeouts};

/// The private memory in which a [`SharedLink`] builds a message of up to `max_message` bytes.
pub const fn outbox_bytes(max_message: usize) -> usize {
    4 + max_message.next_multiple_of(4)
}

/// A [`Link`] through shared memory. It pays for no checksum and no retransmission.
///
/// `R` is the region: a `&Region`, the result of [`region_at`], or a mapped file. If the two sides
/// give different sizes, the smaller is used. `M` is an array, a `&mut [u8]` or a `Vec<u8>` of
/// [`outbox_bytes`].
// The order of fields keeps the state within reach of Thumb's short loads and stores.
#[repr(C)]
pub struct SharedLink<R, M, D = Polled, C = Coherent> {
    side: Side,
    status: Status,
    /// This side's [`word::EPOCHS`].
    epochs: u32,
    max_message: usize,
    outgoing: Outgoing,
    incoming: Incoming,
    now: Instant,
    timer: Instant,
    /// The peer's heartbeat when the timer last ran out.
    pulse: u32,
    /// The sum of the periods in which it did not change.
    silence: u32,
    counters: Counters,
    timeouts: Timeouts,
    region: R,
    doorbell: D,
    cache: C,
    outbox: M,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Status {
    Stopped = 0,
    Calling,
    /// Calling, and the reason why it cannot succeed has been reported.
    Refusing,
    Up,
}

impl<R: AsRef<[AtomicU32]>, M: AsMut<[u8]>, D: Doorbell> SharedLink<R, M, D> {
    /// A link that waits for [`Link::restart`], and does not touch the region before.
    pub const fn new(region: R, side: Side, outbox: M, doorbell: D) -> Self {
        Self::with_cache(region, side, outbox, doorbell, Coherent)
    }
}

impl<R: AsRef<[AtomicU32]>, M: AsMut<[u8]>, D: Doorbell, C: Cache> SharedLink<R, M, D, C> {
    /// As [`SharedLink::new`], for a region behind a cache that needs maintenance.
    pub const fn with_cache(region: R, side: Side, outbox: M, doorbell: D, cache: C) -> Self {
        Self {
            side,
            status: Status::Stopped,
            epochs: 0,
            max_message: 0,
            outgoing: Outgoing::CLOSED,
            incoming: Incoming::CLOSED,
            now: Instant::from_millis(0),
            timer: Instant::from_millis(0),
            pulse: 0,
            silence: 0,
            counters: Counters::ZERO,
            timeouts: Timeouts::new(),
            region,
            doorbell,
            cache,
            outbox,
        }
    }

    /// Replaces the default time-outs. `silence` must exceed the peer's `keepalive`.
    pub const fn with_timeouts(mut self, timeouts: Timeouts) -> Self {
        self.timeouts = timeouts;
        self
    }

    /// The region.
    pub fn region(&self) -> &R {
        &self.region
    }

    /// Moves words both ways. Whatever it finds counts only if the peer has not restarted since.
    #[inline(always)]
    fn exchange(&mut self, inbox: &mut [u8]) -> Result<Event, LinkError> {
        let region = self.region.as_ref();
        let (own, peer) = controls(region, self.side).ok_or(LinkError::Port)?;
        self.cache.invalidate(peer);
        let hooks = (&mut self.doorbell, &mut self.cache);
        let event = (self.incoming).pull(region, (own, peer), inbox, self.max_message, hooks);
        fence(Acquire);
        self.cache.invalidate(peer);
        if peer[word::EPOCHS].load(Relaxed) != self.epochs.rotate_left(16) {
            return Err(LinkError::PeerReset);
        }
        event.ok_or(LinkError::Protocol)
    }

    /// Writes as much of the outbox as the ring has room for.
    #[inline(always)]
    fn push(&mut self) {
        let region = self.region.as_ref();
        if let Some(controls) = controls(region, self.side) {
            let hooks = (&mut self.doorbell, &mut self.cache);
            (self.outgoing).push(region, controls, self.outbox.as_mut(), hooks);
        }
    }

    /// The part of a poll that is rarely needed.
    #[cold]
    fn tend(&mut self) -> Result<(), LinkError> {
        if self.outgoing.needs_care() {
            self.push();
        }
        if self.now.has_reached(self.timer) {
            self.beat()?;
        }
        match self.outgoing.is_betrayed() {
            true => Err(LinkError::Protocol),
            false => Ok(()),
        }
    }
}

impl<R: AsRef<[AtomicU32]>, M: AsMut<[u8]>, D: Doorbell, C: Cache> Link for SharedLink<R, M, D, C> {
    fn restart(&mut self, now: Instant, max_message: usize) {
        self.max_message = max_message.min(MAX_MESSAGE);
        self.now = now;
        self.start_over();
    }

    fn poll(&mut self, now: Instant, inbox: &mut [u8]) -> Event {
        self.now = now;
        if self.status != Status::Up {
            return self.call();
        }
        if (self.outgoing.needs_care() || now.has_reached(self.timer))
            && let Err(error) = self.tend()
        {
            return self.go_down(error);
        }
        match self.exchange(inbox) {
            Ok(event) => {
                if matches!(event, Event::Message { .. }) {
                    count(&mut self.counters.frames_received);
                }
                event
            }
            Err(error) => self.go_down(error),
        }
    }

    fn reserve(&mut self) -> Option<&mut [u8]> {
        self.outgoing.reserve(self.outbox.as_mut())
    }

    fn send(&mut self, _: Instant, len: usize, secret: bool) {
        if self.outgoing.load(self.outbox.as_mut(), len, secret) {
            count(&mut self.counters.frames_sent);
            self.push();
        }
    }

    fn is_flushed(&self) -> bool {
        controls(self.region.as_ref(), self.side)
            .is_none_or(|(_, peer)| self.status != Status::Up || self.outgoing.is_taken(peer))
    }

    fn poll_at(&self) -> Option<Instant> {
        if self.status == Status::Stopped {
            return None;
        }
        // The peer does not ring for having read, but a flush or a wipe may be waiting for that.
        let unread = !self.is_flushed() || self.outgoing.needs_care();
        let retry = unread.then_some(self.timeouts.retry_millis().into());
        let period = self.doorbell.poll_period().or(retry);
        Some(period.map_or(self.timer, |period| {
            self.now.after(period).earlier(self.timer)
        }))
    }

    fn register(&mut self, waker: &Waker) {
        self.doorbell.register(waker);
    }

    fn wait(&mut self, millis: u32) -> bool {
        self.doorbell.wait(millis)
    }

    fn counters(&self) -> &Counters {
        &self.counters
    }
}
