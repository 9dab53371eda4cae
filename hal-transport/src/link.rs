//! The contract between a transport and whatever sends messages over it.

use core::fmt;
use core::task::Waker;

use crate::Instant;
use crate::reliable::frame::{Hello, TRAILER};

/// The inbox that [`Link::poll`] needs for messages of up to `max_message` bytes.
///
/// It is a little longer, because a link deframes in place, and receives its own greeting there.
pub const fn inbox_bytes(max_message: usize) -> usize {
    TRAILER
        + match max_message {
            ..Hello::LEN => Hello::LEN,
            _ => max_message,
        }
}

/// The version of the link format.
pub(crate) const VERSION: u8 = 1;

/// The largest message that any link carries.
pub const MAX_MESSAGE: usize = 64 * 1024;

/// Carries messages whole, once and in order while both ends stay up.
///
/// Only [`Link::wait`] blocks. Messages are received into the caller's buffer and encoded straight
/// into the link's, so a link can be used while an earlier message is still being read.
pub trait Link {
    /// Starts the link, or drops all that is in flight and starts again. The peer sees a reset.
    ///
    /// `max_message` is the largest message that this side accepts. No [`Event::Down`] follows.
    fn restart(&mut self, now: Instant, max_message: usize);

    /// Moves bytes both ways and runs the timers. Call it again until it has nothing to report.
    ///
    /// `inbox` holds at least [`inbox_bytes`], or is empty when the caller
    /// cannot take a message now. The link then holds the peer back, but stays up and goes on sending.
    fn poll(&mut self, now: Instant, inbox: &mut [u8]) -> Event;

    /// Room for one message, as large as both sides allow. `None` while the link is down or full.
    ///
    /// Until the next `poll` or `send`, asking again gives the same bytes, unchanged.
    fn reserve(&mut self) -> Option<&mut [u8]>;

    /// Sends the first `len` bytes of the reserved room. `secret` wipes them once they are delivered.
    ///
    /// A timer that it needs starts in the next `poll`, which [`poll_at`](Self::poll_at) asks for.
    fn send(&mut self, len: usize, secret: bool);

    /// Sends the first `len` of the little-endian bytes of `message`, whose others are zero.
    ///
    /// It is `reserve` and `send` in one step, for the shortest replies. False if there is no room.
    fn send_short(&mut self, len: usize, message: u64) -> bool {
        send_through_room(self, len, message)
    }

    /// Whether every message sent so far has left this side for good.
    fn is_flushed(&self) -> bool;

    /// When `poll` must next be called if nothing arrives before.
    fn poll_at(&self) -> Option<Instant>;

    /// Wakes `waker` when `poll` may have new work. Only links over async ports can.
    fn register(&mut self, waker: &Waker) {
        let _ = waker;
    }

    /// Blocks until `poll` may have new work, for at most `millis`.
    ///
    /// Returns false at once if the link cannot, in which case the caller sleeps on its
    /// [`Clock`](crate::Clock). Links over a host's descriptors can.
    fn wait(&mut self, millis: u32) -> bool {
        let _ = millis;
        false
    }

    /// What has happened on the link since it was made.
    fn counters(&self) -> &Counters;
}

/// [`Link::send_short`] for any link.
#[inline(always)]
pub(crate) fn send_through_room(link: &mut (impl Link + ?Sized), len: usize, message: u64) -> bool {
    match link.reserve().and_then(|room| room.first_chunk_mut()) {
        Some(room) if len <= room.len() => *room = message.to_le_bytes(),
        _ => return false,
    }
    link.send(len, false);
    true
}

/// What one [`Link::poll`] found.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub enum Event {
    /// Nothing to report, and nothing is kept in the inbox.
    Idle,
    /// Nothing to report yet. The inbox holds bytes that the link needs, so pass the same one next time.
    Partial,
    /// A message is in `inbox[..len]`. The inbox is the caller's again.
    Message {
        /// The message's length.
        len: usize,
    },
    /// The link came up.
    Up {
        /// The largest message that the peer accepts.
        max_message: usize,
    },
    /// The link went down or could not come up. Messages in flight are gone. It retries by itself.
    Down(LinkError),
}

/// Why a link is down.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum LinkError {
    /// The peer restarted.
    PeerReset,
    /// Nothing valid arrived for the link's time-out.
    Silent,
    /// The peer speaks only this version of the link format.
    Version(u8),
    /// The peer broke the link's rules.
    Protocol,
    /// The port failed or closed.
    Port,
    /// This side was asked to restart it.
    Restarted,
    /// The peer took no message for too long, and this side could not go on without sending one.
    Stalled,
}

impl fmt::Display for LinkError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::PeerReset => f.write_str("the peer restarted"),
            Self::Silent => f.write_str("the peer stopped answering"),
            Self::Version(version) => write!(
                f,
                "the peer speaks version {version} of the link format and this side speaks \
                 version {VERSION}: update the older of the two"
            ),
            Self::Protocol => f.write_str("the peer broke the rules of the link format"),
            Self::Port => f.write_str("the port failed or was closed"),
            Self::Restarted => f.write_str("this side restarted the link"),
            Self::Stalled => f.write_str("the peer took no message for too long"),
        }
    }
}

impl core::error::Error for LinkError {}

/// A link's running totals. Each wraps.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub struct Counters {
    /// Frames sent.
    pub frames_sent: u32,
    /// Valid frames received.
    pub frames_received: u32,
    /// Frames dropped for a wrong checksum.
    pub checksum_failures: u32,
    /// Frames sent again.
    pub retransmissions: u32,
    /// Times that the link went down.
    pub resets: u32,
}

impl Counters {
    pub(crate) const ZERO: Self = Self {
        frames_sent: 0,
        frames_received: 0,
        checksum_failures: 0,
        retransmissions: 0,
        resets: 0,
    };
}

#[inline(always)]
pub(crate) fn count(counter: &mut u32) {
    *counter = counter.wrapping_add(1);
}
