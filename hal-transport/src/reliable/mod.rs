//! The link for wires that damage bytes.
//!
//! Messages are numbered, and acknowledged on the traffic that goes the other way. Nothing is sent
//! again on a guess. After a time-out or a reject the sender pauses and probes; the wire keeps
//! order, so whatever the answer does not acknowledge is certainly lost. Time-outs therefore need
//! not match the baud rate, and a slow handler never has its buffer filled with duplicates.

mod frame;
mod receive;
mod stuffing;
mod transmit;
mod window;

use core::task::Waker;

use self::frame::{Hello, MARGIN, TRAILER};
use self::stuffing::{Decoder, Encoder};
use self::transmit::Writing;
use self::window::Window;
pub use self::window::{MAX_WINDOW, window_bytes};
use crate::handshake::{Handshake, Phase};
use crate::{
    Counters, Crc32, Event, Instant, LargeTable, Link, LinkError, MAX_MESSAGE, Port, Timeouts,
};

/// How long an acknowledgement waits for a message to ride on.
const ACK_DELAY: u32 = 5;

/// Frames that are due, in [`State::due`]. The lowest bit goes first.
mod due {
    pub(super) const HELLO: u8 = 1;
    pub(super) const ANSWER: u8 = 2;
    pub(super) const REJECT: u8 = 4;
    pub(super) const PROBE: u8 = 8;
    pub(super) const ACK: u8 = 16;
}

/// A [`Link`] over any [`Port`], with CRC-32, retransmission, flow control and reset detection.
///
/// `M` is the memory in which messages wait for acknowledgement: an array, a `&mut [u8]` or a
/// `Vec<u8>` of [`window_bytes`]. The link sends messages as large as the smaller of the two
/// sides' limits.
// The order of fields keeps the state within reach of Thumb's short loads and stores.
#[repr(C)]
pub struct ReliableLink<P, M, C = LargeTable> {
    window: Window,
    state: State,
    counters: Counters,
    handshake: Handshake,
    timeouts: Timeouts,
    max_message: usize,
    /// The frame being written, unless it is a message.
    control_out: [u8; Hello::LEN + MARGIN],
    /// The frame being received, if the caller had no inbox when it began.
    control_in: [u8; Hello::LEN + TRAILER],
    port: P,
    crc: C,
    memory: M,
}

/// What starts afresh with each connection.
#[repr(C)]
struct State {
    due: u8,
    writing: Writing,
    /// Messages are paused until a probe is answered.
    probing: bool,
    /// The [`frame::ROUND`] bit of this end's probes.
    round: u8,
    /// The control byte of the answer that the peer is waiting for, or 0.
    answer: u8,
    /// A message has been delivered and not yet acknowledged.
    ack_owed: bool,
    /// The next message is probably a reply, which the peer's next call will acknowledge.
    replying: bool,
    /// A valid frame has arrived since the timer last ran out.
    heard: bool,
    /// The frame being received is in `control_in`.
    without_inbox: bool,
    /// `poll` stopped with input left.
    more_input: bool,
    /// The port's closing has been reported.
    closed: bool,
    /// The sequence number of the next message to deliver.
    expected: u16,
    /// The timer's current period.
    period: u16,
    peer_capacity: u16,
    peer_max_message: u32,
    /// The sum of the periods in which nothing was heard. Time spent not polling does not count.
    silence: u32,
    /// The longest unfinished frame seen in this silence.
    longest: usize,
    now: Instant,
    timer: Instant,
    ack_at: Instant,
    decoder: Decoder,
    encoder: Encoder,
}

impl State {
    const NEW: Self = Self {
        due: 0,
        writing: Writing::Nothing,
        probing: false,
        round: 0,
        answer: 0,
        ack_owed: false,
        replying: false,
        heard: false,
        without_inbox: false,
        more_input: false,
        closed: false,
        expected: 0,
        period: 0,
        peer_capacity: 0,
        peer_max_message: 0,
        silence: 0,
        longest: 0,
        now: Instant::from_millis(0),
        timer: Instant::from_millis(0),
        ack_at: Instant::from_millis(0),
        decoder: Decoder::START,
        encoder: Encoder::START,
    };

    #[inline(always)]
    fn start_timer(&mut self, period: u16) {
        self.period = period;
        self.timer = self.now.after(period.into());
    }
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
            state: State::NEW,
            window: Window::CLOSED,
            counters: Counters::ZERO,
            handshake: Handshake::STOPPED,
            timeouts: Timeouts::new(),
            max_message: 0,
            control_out: [0; Hello::LEN + MARGIN],
            control_in: [0; Hello::LEN + TRAILER],
            port,
            crc,
            memory,
        }
    }

    /// Replaces the default time-outs.
    pub const fn with_timeouts(mut self, timeouts: Timeouts) -> Self {
        self.timeouts = timeouts;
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

    /// Drops the connection and starts calling. Returns whether the link was up.
    #[inline(never)]
    fn start_over(&mut self) -> bool {
        let was_up = self.handshake.phase == Phase::Up;
        self.counters.resets = self.counters.resets.wrapping_add(was_up.into());
        self.window.close(self.memory.as_mut());
        self.handshake.restart();
        let now = self.state.now;
        self.state = State::NEW;
        self.state.now = now;
        self.state.due = due::HELLO;
        self.state.start_timer(self.timeouts.retry_millis());
        was_up
    }

    #[inline(always)]
    fn start_probing(&mut self) {
        self.state.probing = true;
        self.state.due |= due::PROBE;
    }

    #[inline(never)]
    fn poll_in_full(&mut self, inbox: &mut [u8], arrived: Option<usize>) -> Event {
        if self.handshake.phase == Phase::Stopped {
            return Event::Idle;
        }
        match self.receive(inbox, arrived) {
            event @ (Event::Idle | Event::Partial) => self
                .tend(!inbox.is_empty())
                .map_or_else(Event::Down, |()| event),
            event => event,
        }
    }

    /// What a poll that has nothing to report goes on to do.
    #[inline(always)]
    fn tend(&mut self, has_inbox: bool) -> Result<(), LinkError> {
        let state = &mut self.state;
        // Withholding the answer is what holds the peer back while there is no inbox.
        if state.answer != 0 && has_inbox {
            state.due |= due::ANSWER;
        }
        if state.ack_owed && state.now.has_reached(state.ack_at) {
            state.due |= due::ACK;
        }
        let error = if self.port.is_closed() && !state.closed {
            LinkError::Port
        } else if state.now.has_reached(state.timer) && self.on_timer() {
            LinkError::Silent
        } else {
            return Ok(());
        };
        self.start_over();
        self.state.closed = error == LinkError::Port;
        Err(error)
    }

    /// The timer has run out. Returns whether the peer has been silent for too long.
    #[cold]
    fn on_timer(&mut self) -> bool {
        let state = &mut self.state;
        let keepalive = self.timeouts.keepalive_millis();
        let waited = state.period;
        state.start_timer(waited.saturating_mul(2).min(keepalive));
        if self.handshake.phase != Phase::Up {
            state.due |= due::HELLO;
            return false;
        }
        let heard = core::mem::take(&mut state.heard);
        // On a slow line one frame can outlast the time-out, so its growth is a sign of life.
        let arriving = state.decoder.len().min(self.max_message);
        if heard {
            (state.silence, state.longest) = (0, 0);
        } else if arriving > state.longest {
            state.longest = arriving;
        } else {
            state.silence = state.silence.saturating_add(waited.into());
        }
        let waiting = state.probing || self.window.sent != 0;
        if !waiting {
            state.start_timer(keepalive);
        }
        if !heard || (waiting && state.writing != Writing::Message) {
            self.start_probing();
        }
        !heard && self.state.silence >= self.timeouts.silence_millis()
    }
}

impl<P: Port, M: AsMut<[u8]>, C: Crc32> Link for ReliableLink<P, M, C> {
    fn restart(&mut self, now: Instant, max_message: usize) {
        if self.handshake.phase == Phase::Stopped {
            // A clock that survives a reset, as a host's does, makes even the first epoch fresh.
            self.handshake.epochs = now.as_millis();
        }
        self.max_message = max_message.min(MAX_MESSAGE);
        self.state.now = now;
        self.start_over();
        self.transmit();
    }

    fn poll(&mut self, now: Instant, inbox: &mut [u8]) -> Event {
        self.state.now = now;
        let event = match self.receive_at_once(inbox) {
            Ok(end) => Event::Message { len: end },
            Err(arrived) => self.poll_in_full(inbox, arrived),
        };
        if self.has_output() {
            self.transmit();
        }
        event
    }

    fn reserve(&mut self) -> Option<&mut [u8]> {
        self.window.reserve(self.memory.as_mut())
    }

    fn send(&mut self, now: Instant, len: usize, secret: bool) {
        self.state.now = now;
        if self.send_at_once(len, secret).is_none() {
            self.window.push(self.memory.as_mut(), len, secret);
            self.transmit();
        }
    }

    fn is_flushed(&self) -> bool {
        self.window.held == 0
    }

    fn poll_at(&self) -> Option<Instant> {
        let state = &self.state;
        if self.handshake.phase == Phase::Stopped {
            return None;
        }
        let mut at = state.timer;
        if state.more_input {
            at = state.now;
        } else if state.ack_owed && state.due & due::ACK == 0 {
            at = at.earlier(state.ack_at);
        }
        Some(
            self.port
                .poll_at(state.now)
                .map_or(at, |port| port.earlier(at)),
        )
    }

    fn register(&mut self, waker: &Waker) {
        self.port.register(waker);
    }

    fn wait(&mut self, millis: u32) -> bool {
        self.port.wait(millis)
    }

    fn counters(&self) -> &Counters {
        &self.counters
    }
}
