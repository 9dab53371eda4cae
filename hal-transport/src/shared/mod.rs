//! The link through memory that two processors share.
//!
//! Each side writes only its own control line and its own ring, with plain loads and stores.
//! Messages are copied in and out, so nothing that the peer can change is ever parsed in place, and
//! a message may be larger than the ring.
//!
//! ```
//! use hal_transport::shared::{Polled, Region, SharedLink, Side, outbox_bytes};
//! use hal_transport::{Event, inbox_bytes, Instant, Link};
//!
//! static REGION: Region<256> = Region::new();
//! let mut a = SharedLink::new(&REGION, Side::A, [0; outbox_bytes(64)], Polled);
//! let mut b = SharedLink::new(&REGION, Side::B, [0; outbox_bytes(64)], Polled);
//! let (now, mut inbox) = (Instant::from_millis(0), [0; inbox_bytes(64)]);
//! a.restart(now, 64);
//! b.restart(now, 64);
//! assert_eq!(a.poll(now, &mut inbox), Event::Up { max_message: 64 });
//! assert_eq!(b.poll(now, &mut inbox), Event::Up { max_message: 64 });
//!
//! a.reserve().unwrap()[..2].copy_from_slice(b"hi");
//! a.send(2, false);
//! assert_eq!(b.poll(now, &mut inbox), Event::Message { len: 2 });
//! ```

mod connect;
mod hooks;
mod incoming;
mod layout;
mod outgoing;
#[cfg(not(loom))]
mod region;

use core::sync::atomic::Ordering::{AcqRel, Acquire};
use core::task::Waker;

pub use self::hooks::{Cache, Coherent, Doorbell, Polled};
use self::incoming::{Incoming, is_current};
use self::layout::controls;
pub use self::layout::{MIN_REGION, Side};
use self::outgoing::Outgoing;
#[cfg(not(loom))]
pub use self::region::{Region, region_at};
use crate::buffer::keep_branch;
use crate::link::{count, send_through_room};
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
    /// This side's [`EPOCHS`](layout::word::EPOCHS).
    epochs: u32,
    max_message: usize,
    outgoing: Outgoing,
    incoming: Incoming,
    now: Instant,
    /// The last millisecond before the timer runs out.
    quiet_until: Instant,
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
            quiet_until: Instant::from_millis(0),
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

    #[cold]
    #[inline(never)]
    fn poll_in_full(&mut self, inbox: &mut [u8]) -> Event {
        if self.status != Status::Up {
            return self.call();
        }
        match self.tend().and_then(|()| self.exchange(inbox)) {
            Ok(event) => {
                (self.incoming).allow_short_path(!self.outgoing.needs_care());
                if matches!(event, Event::Message { .. }) {
                    count(&mut self.counters.frames_received);
                }
                event
            }
            Err(error) => self.go_down(error),
        }
    }

    /// The usual send, of a message that goes into the ring at once and in one piece.
    #[inline(always)]
    fn send_briefly(&mut self, len: usize) -> Option<()> {
        let region = self.region.as_ref();
        let (own, _) = controls(region, self.side)?;
        (self.outgoing).push_whole(region, own, self.outbox.as_mut(), len, &mut self.cache)?;
        self.note_sent();
        Some(())
    }

    #[cold]
    #[inline(never)]
    fn send_in_full(&mut self, len: usize, secret: bool) {
        if self.outgoing.load(self.outbox.as_mut(), len, secret) {
            count(&mut self.counters.frames_sent);
            self.push();
            if self.outgoing.needs_care() {
                self.incoming.allow_short_path(false);
            }
        }
    }

    #[cold]
    #[inline(never)]
    fn send_short_in_full(&mut self, len: usize, message: u64) -> bool {
        let region = self.region.as_ref();
        let pushed = controls(region, self.side).and_then(|controls| {
            (self.outgoing).push_short_around(region, controls, len, message, &mut self.cache)
        });
        match pushed {
            Some(()) => self.note_sent(),
            None => send_through_room(self, len, message),
        }
    }

    /// Tells the peer of a message that went into the ring whole, and returns true.
    #[inline(always)]
    fn note_sent(&mut self) -> bool {
        keep_branch();
        self.doorbell.ring();
        count(&mut self.counters.frames_sent);
        true
    }

    /// Moves words both ways. Whatever it finds counts only if the peer has not restarted since.
    #[inline(always)]
    fn exchange(&mut self, inbox: &mut [u8]) -> Result<Event, LinkError> {
        let region = self.region.as_ref();
        let (own, peer) = controls(region, self.side).ok_or(LinkError::Port)?;
        let hooks = (&mut self.doorbell, &mut self.cache);
        let event = (self.incoming).pull(region, (own, peer), inbox, self.max_message, hooks);
        fence(Acquire);
        if !is_current(peer, &self.epochs, &mut self.cache) {
            return Err(LinkError::PeerReset);
        }
        event.ok_or(LinkError::Protocol)
    }

    /// Writes as much of the outbox as the ring has room for.
    #[inline(never)]
    fn push(&mut self) {
        let region = self.region.as_ref();
        if let Some(controls) = controls(region, self.side) {
            let hooks = (&mut self.doorbell, &mut self.cache);
            (self.outgoing).push(region, controls, self.outbox.as_mut(), hooks);
        }
    }

    /// Goes on sending, and runs the timer.
    #[inline(always)]
    fn tend(&mut self) -> Result<(), LinkError> {
        if self.outgoing.needs_care() {
            self.push();
        }
        if !self.quiet_until.has_reached(self.now) {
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
        // Most polls find one whole message or none, and have nothing else to do.
        let region = self.region.as_ref();
        if self.quiet_until.has_reached(now)
            && let Some((own, peer)) = controls(region, self.side)
            && let Some(waiting) = self.incoming.waiting(region, peer, &mut self.cache)
        {
            if let Some(len) =
                (self.incoming).pull_whole(waiting, inbox, self.max_message, &mut self.cache)
            {
                // The copy comes before both the look at the epoch and the release of its words.
                fence(AcqRel);
                if !is_current(peer, &self.epochs, &mut self.cache) {
                    return self.go_down(LinkError::PeerReset);
                }
                keep_branch();
                self.incoming.give_back(own, &mut self.cache);
                count(&mut self.counters.frames_received);
                return Event::Message { len };
            }
            if waiting.is_empty() && is_current(peer, &self.epochs, &mut self.cache) {
                return Event::Idle;
            }
        }
        self.poll_in_full(inbox)
    }

    fn reserve(&mut self) -> Option<&mut [u8]> {
        self.outgoing.reserve(self.outbox.as_mut())
    }

    fn send(&mut self, len: usize, secret: bool) {
        if secret || self.send_briefly(len).is_none() {
            self.send_in_full(len, secret);
        }
    }

    fn send_short(&mut self, len: usize, message: u64) -> bool {
        let region = self.region.as_ref();
        let pushed = controls(region, self.side).and_then(|(own, _)| {
            (self.outgoing).push_short(region, own, len, message, &mut self.cache)
        });
        match pushed {
            Some(()) => self.note_sent(),
            None => self.send_short_in_full(len, message),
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
        let timer = self.quiet_until.after(1);
        Some(period.map_or(timer, |period| self.now.after(period).earlier(timer)))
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
