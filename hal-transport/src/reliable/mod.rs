//! The link for wires that damage bytes.
//!
//! Messages are numbered, and acknowledged on the traffic that goes the other way. Nothing is sent
//! again on a guess. After a time-out or a reject the sender pauses and probes; the wire keeps
//! order, so whatever the answer does not acknowledge is certainly lost. Time-outs therefore need
//! not match the baud rate, and a slow handler never has its buffer filled with duplicates.

mod connection;
pub(crate) mod frame;
mod receive;
mod stuffing;
mod transmit;
mod window;

use core::task::Waker;

use self::connection::{Connection, flag};
use self::frame::{Hello, MARGIN, TRAILER};
use self::stuffing::Decoder;
use self::transmit::ControlFrame;
pub use self::window::{MAX_WINDOW, window_bytes};
use crate::handshake::Phase;
use crate::{Counters, Crc32, Event, Instant, LargeTable, Link, MAX_MESSAGE, Port, Timeouts};

/// A [`Link`] over any [`Port`], with CRC-32, retransmission, flow control and reset detection.
///
/// `M` is the memory in which messages wait for acknowledgement: an array, a `&mut [u8]` or a
/// `Vec<u8>` of [`window_bytes`]. The link sends messages as large as the smaller of the two
/// sides' limits.
// The order of fields keeps the state within reach of Thumb's short loads and stores.
#[repr(C)]
pub struct ReliableLink<P, M, C = LargeTable> {
    connection: Connection,
    decoder: Decoder,
    port: P,
    crc: C,
    /// The frame being received, if the caller had no inbox when it began.
    control_in: [u8; Hello::LEN + TRAILER],
    /// The frame being written, unless it is a message.
    control_out: ControlFrame,
    memory: M,
}

impl<P: Port, M: AsMut<[u8]>> ReliableLink<P, M> {
    /// A link that waits for [`Link::restart`]. It adds only zeros to `port` and `memory`.
    pub const fn new(port: P, memory: M) -> Self {
        Self::with_crc(port, memory, LargeTable)
    }
}

impl<P: Port, M: AsMut<[u8]>, C: Crc32> ReliableLink<P, M, C> {
    /// As [`ReliableLink::new`], with another way to compute the same CRC.
    pub const fn with_crc(port: P, memory: M, crc: C) -> Self {
        Self {
            connection: Connection::STOPPED,
            decoder: Decoder::START,
            control_out: [0; Hello::LEN + MARGIN],
            control_in: [0; Hello::LEN + TRAILER],
            port,
            crc,
            memory,
        }
    }

    /// Replaces the default time-outs.
    pub const fn with_timeouts(mut self, timeouts: Timeouts) -> Self {
        self.connection.timeouts = timeouts;
        self
    }

    /// The port.
    pub fn port(&self) -> &P {
        &self.port
    }

    /// The port. Bytes taken from it or written to it are damage to the link.
    pub fn port_mut(&mut self) -> &mut P {
        &mut self.port
    }

    #[inline(never)]
    fn poll_in_full(&mut self, inbox: &mut [u8]) -> Event {
        if self.connection.handshake.phase == Phase::Stopped {
            return Event::Idle;
        }
        let event = self.receive(inbox);
        self.settle();
        event
    }

    /// Wipes the secrets that have left the window, and writes what is waiting.
    #[inline(always)]
    fn settle(&mut self) {
        if self.connection.window.has_secrets() {
            self.connection.window.wipe_released(self.memory.as_mut());
        }
        if self.connection.has_output() {
            self.transmit();
        }
        self.connection.start_timer();
    }
}

impl<P: Port, M: AsMut<[u8]>, C: Crc32> Link for ReliableLink<P, M, C> {
    fn restart(&mut self, now: Instant, max_message: usize) {
        let connection = &mut self.connection;
        if connection.handshake.phase == Phase::Stopped {
            // A clock that survives a reset, as a host's does, makes even the first epoch fresh.
            connection.handshake.epochs = now.as_millis();
        }
        connection.max_message = max_message.min(MAX_MESSAGE) as u32;
        connection.now = now;
        connection.start_over();
        self.decoder = Decoder::START;
        self.settle();
    }

    fn poll(&mut self, now: Instant, inbox: &mut [u8]) -> Event {
        self.connection.now = now;
        let Some(len) = self.receive_usual(inbox) else {
            return self.poll_in_full(inbox);
        };
        if self.connection.has(flag::ACK_DUE) {
            self.transmit();
        }
        Event::Message { len }
    }

    #[inline(always)]
    fn reserve(&mut self) -> Option<&mut [u8]> {
        self.connection.window.reserve(self.memory.as_mut())
    }

    #[inline(never)]
    fn send(&mut self, len: usize, secret: bool) {
        if secret || self.send_reply(len).is_none() {
            self.send_any(len, secret);
        }
    }

    fn is_flushed(&self) -> bool {
        self.connection.window.held == 0
    }

    fn poll_at(&self) -> Option<Instant> {
        if self.connection.handshake.phase == Phase::Stopped {
            return None;
        }
        let at = self.connection.poll_at();
        let port = self.port.poll_at(self.connection.now);
        Some(port.map_or(at, |port| port.earlier(at)))
    }

    fn register(&mut self, waker: &Waker) {
        self.port.register(waker);
    }

    fn wait(&mut self, millis: u32) -> bool {
        self.port.wait(millis)
    }

    fn counters(&self) -> &Counters {
        &self.connection.counters
    }
}
