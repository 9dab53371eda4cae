//! What a link knows about its peer, and the timers. None of it touches the port or the memory.

use super::stuffing::Encoder;
use super::window::Window;
use crate::handshake::{Handshake, Phase};
use crate::{Counters, Instant, LinkError, Timeouts};

/// How long an acknowledgement waits for a message to ride on.
pub(super) const ACK_DELAY: u8 = 5;

/// The bits of [`Connection::flags`]. They share a word so that several are tested or set at once.
pub(super) mod flag {
    /// Frames that are due. The lowest bit goes first.
    pub(crate) const DUE: u16 = HELLO_DUE | ANSWER_DUE | REJECT_DUE | PROBE_DUE | ACK_DUE;
    pub(crate) const HELLO_DUE: u16 = 1;
    pub(crate) const ANSWER_DUE: u16 = 1 << 1;
    pub(crate) const REJECT_DUE: u16 = 1 << 2;
    pub(crate) const PROBE_DUE: u16 = 1 << 3;
    pub(crate) const ACK_DUE: u16 = 1 << 4;

    /// The port has taken only part of a frame.
    pub(crate) const WRITING: u16 = WRITING_MESSAGE | WRITING_CONTROL;
    pub(crate) const WRITING_MESSAGE: u16 = 1 << 5;
    pub(crate) const WRITING_CONTROL: u16 = 1 << 6;

    /// Messages are paused until a probe is answered.
    pub(crate) const PROBING: u16 = 1 << 7;
    /// The next message is probably a reply, which the peer's next call will acknowledge.
    pub(crate) const REPLYING: u16 = 1 << 8;
    /// A message has been delivered and not yet acknowledged.
    pub(crate) const ACK_OWED: u16 = 1 << 9;
    /// A valid frame has arrived since the timer last ran out.
    pub(crate) const HEARD: u16 = 1 << 10;
    /// The round of this end's probes.
    pub(crate) const ROUND: u16 = 1 << 11;
    /// The peer is waiting for the answer to a probe.
    pub(crate) const ANSWER_OWED: u16 = 1 << 12;
    /// The round of that probe.
    pub(crate) const PEER_ROUND: u16 = 1 << 13;
    /// `poll` stopped with input left.
    pub(crate) const MORE_INPUT: u16 = 1 << 14;
    /// The port's closing has been reported.
    pub(crate) const CLOSED: u16 = 1 << 15;
}

// The order leaves no padding, and keeps each field within reach of Thumb's short loads and stores.
#[repr(C)]
pub(super) struct Connection {
    pub(super) window: Window,
    pub(super) handshake: Handshake,
    /// The low byte of the time from which an owed acknowledgement has waited.
    ///
    /// If it wraps while nobody polls, the wait is at worst [`ACK_DELAY`] longer.
    pub(super) owed_since: u8,
    pub(super) peer_capacity: u16,
    pub(super) flags: u16,
    /// The sequence number of the next message to deliver.
    pub(super) expected: u16,
    /// The timer's period, or 0 if it has yet to start on the retry time-out.
    period: u16,
    /// The longest unfinished frame seen in this silence.
    longest: u16,
    /// The sum of the periods in which nothing was heard. Time spent not polling does not count.
    silence: u32,
    pub(super) encoder: Encoder,
    deadline: Instant,
    pub(super) now: Instant,
    pub(super) max_message: u32,
    pub(super) counters: Counters,
    pub(super) timeouts: Timeouts,
}

impl Connection {
    pub(super) const STOPPED: Self = Self {
        window: Window::CLOSED,
        handshake: Handshake::STOPPED,
        owed_since: 0,
        peer_capacity: 0,
        flags: 0,
        expected: 0,
        period: 0,
        longest: 0,
        silence: 0,
        encoder: Encoder::START,
        deadline: Instant::from_millis(0),
        now: Instant::from_millis(0),
        max_message: 0,
        counters: Counters::ZERO,
        timeouts: Timeouts::new(),
    };

    /// Whether any of `flags` is set.
    #[inline(always)]
    pub(super) fn has(&self, flags: u16) -> bool {
        self.flags & flags != 0
    }

    #[inline(always)]
    pub(super) fn set(&mut self, flags: u16, on: bool) {
        self.flags = self.flags & !flags | if on { flags } else { 0 };
    }

    #[inline(always)]
    pub(super) fn is_up(&self) -> bool {
        self.handshake.phase == Phase::Up
    }

    /// Drops the connection and starts calling.
    #[inline(never)]
    pub(super) fn start_over(&mut self) {
        self.counters.resets = self.counters.resets.wrapping_add(self.is_up().into());
        self.window.close();
        self.handshake.restart();
        self.flags = flag::HELLO_DUE;
        (self.expected, self.longest, self.silence) = (0, 0, 0);
        self.encoder = Encoder::START;
        self.reset_timer();
    }

    /// Starts the retry time-out again, from the end of the next poll that takes no short path.
    #[inline(always)]
    pub(super) fn reset_timer(&mut self) {
        self.period = 0;
    }

    #[inline(always)]
    pub(super) fn start_timer(&mut self) {
        if self.period == 0 {
            self.period = self.timeouts.retry_millis();
            self.deadline = self.now.after(self.period.into());
        }
    }

    /// How much longer an owed acknowledgement may wait.
    #[inline(always)]
    pub(super) fn ack_wait(&self) -> u8 {
        ACK_DELAY.saturating_sub((self.now.as_millis() as u8).wrapping_sub(self.owed_since))
    }

    /// When there is next something to do, if nothing arrives.
    #[inline(always)]
    pub(super) fn poll_at(&self) -> Instant {
        if self.has(flag::MORE_INPUT) || self.period == 0 {
            self.now
        } else if self.flags & (flag::ACK_OWED | flag::ACK_DUE) == flag::ACK_OWED {
            (self.deadline).earlier(self.now.after(self.ack_wait().into()))
        } else {
            self.deadline
        }
    }

    /// What a poll that has nothing to report goes on to do, while a frame has `arriving` bytes.
    #[inline(always)]
    pub(super) fn tend(
        &mut self,
        has_inbox: bool,
        is_closed: bool,
        arriving: usize,
    ) -> Result<(), LinkError> {
        // Withholding the answer is what holds the peer back.
        if has_inbox && self.has(flag::ANSWER_OWED) {
            self.flags |= flag::ANSWER_DUE;
        }
        if self.has(flag::ACK_OWED) && self.ack_wait() == 0 {
            self.flags |= flag::ACK_DUE;
        }
        let (error, closed) = if is_closed && !self.has(flag::CLOSED) {
            (LinkError::Port, flag::CLOSED)
        } else if self.period != 0 && self.now.has_reached(self.deadline) && self.on_timer(arriving)
        {
            (LinkError::Silent, 0)
        } else {
            return Ok(());
        };
        self.start_over();
        self.flags |= closed;
        Err(error)
    }

    /// The timer has run out. Returns whether the peer has been silent for too long.
    #[inline(always)]
    fn on_timer(&mut self, arriving: usize) -> bool {
        let (waited, keepalive) = (u32::from(self.period), self.timeouts.keepalive_millis());
        let waiting = !self.is_up() || self.has(flag::PROBING) || self.window.sent != 0;
        self.period = match waiting {
            true => (2 * waited).min(keepalive.into()) as u16,
            false => keepalive,
        };
        self.deadline = self.now.after(self.period.into());
        if !self.is_up() {
            self.flags |= flag::HELLO_DUE;
            return false;
        }
        if self.has(flag::HEARD) {
            self.flags &= !flag::HEARD;
            (self.silence, self.longest) = (0, 0);
            if waiting && !self.has(flag::WRITING_MESSAGE) {
                self.flags |= flag::PROBING | flag::PROBE_DUE;
            }
            return false;
        }
        self.flags |= flag::PROBING | flag::PROBE_DUE;
        // On a slow line one frame can outlast the time-out, so its growth is a sign of life.
        let arriving = arriving.min(self.max_message as usize);
        let arriving = u16::try_from(arriving).unwrap_or(u16::MAX);
        if arriving > self.longest {
            self.longest = arriving;
        } else {
            self.silence = self.silence.saturating_add(waited);
        }
        self.silence >= self.timeouts.silence_millis()
    }
}
