//! What the link does with the frames that arrive.

use super::frame::{self, Frame, Hello, NUMBER_MASK};
use super::stuffing::Progress;
use super::{ACK_DELAY, ReliableLink, due};
use crate::handshake::{Phase, Verdict};
use crate::link::{VERSION, count};
use crate::{Crc32, Event, LinkError, Port};

/// How many frames or stray bytes one poll takes, so that endless noise cannot hold the caller.
const FRAMES_PER_POLL: u32 = 64;

impl<P: Port, M: AsMut<[u8]>, C: Crc32> ReliableLink<P, M, C> {
    /// The usual case: the message that is due has arrived whole. Gives its length.
    ///
    /// If a whole frame of another kind came, the error has its length.
    #[inline(always)]
    pub(super) fn receive_at_once(&mut self, inbox: &mut [u8]) -> Result<usize, Option<usize>> {
        let state = &mut self.state;
        if !state.decoder.is_between_frames()
            || inbox.is_empty()
            || self.handshake.phase != Phase::Up
        {
            return Err(None);
        }
        state.without_inbox = false;
        let len = (state.decoder.read_whole(&mut self.port, state.now, inbox)).ok_or(None)?;
        let frame = inbox
            .get(..len)
            .and_then(|it| Frame::open(it, &mut self.crc));
        match frame {
            Some(Frame { body, control, tag })
                if self.is_next_message(control, tag, body.len()) =>
            {
                self.hear(control);
                self.accept(control);
                Ok(body.len())
            }
            _ => Err(Some(len)),
        }
    }

    /// Reads until there is something to report, or nothing more to read.
    ///
    /// `arrived` is the length of a frame that is already in the inbox.
    #[inline(always)]
    pub(super) fn receive(&mut self, inbox: &mut [u8], mut arrived: Option<usize>) -> Event {
        for _ in 0..FRAMES_PER_POLL {
            let state = &mut self.state;
            if inbox.is_empty() || state.decoder.is_between_frames() {
                state.without_inbox = inbox.is_empty();
            }
            let buffer = match state.without_inbox {
                true => &mut self.control_in[..],
                false => &mut *inbox,
            };
            let len = match arrived.take() {
                Some(len) => len,
                None => match state.decoder.read(&mut self.port, state.now, buffer) {
                    Progress::Skipped => continue,
                    Progress::Starved => return self.pause(false),
                    Progress::Frame(len) => len,
                },
            };
            let event = match buffer
                .get(..len)
                .and_then(|it| Frame::open(it, &mut self.crc))
            {
                Some(Frame { body, control, tag }) if control < frame::HELLO => {
                    let len = body.len();
                    self.on_numbered(control, tag, len)
                }
                Some(Frame {
                    body: body @ [version, ..],
                    control,
                    tag: 0,
                }) => {
                    let (version, hello) = (*version, Hello::parse(body));
                    self.on_hello(version, control & 3, hello)
                }
                _ => self.on_damage(),
            };
            if !matches!(event, Event::Idle) {
                return event;
            }
        }
        self.pause(true)
    }

    #[inline(always)]
    fn pause(&mut self, more_input: bool) -> Event {
        self.state.more_input = more_input;
        match self.state.decoder.is_between_frames() || self.state.without_inbox {
            true => Event::Idle,
            false => Event::Partial,
        }
    }

    /// Tells the peer that a frame was dropped, so that it need not wait for its timer.
    #[cold]
    fn on_damage(&mut self) -> Event {
        // With no inbox, even a sound message cannot be checked.
        if !self.state.without_inbox {
            count(&mut self.counters.checksum_failures);
        }
        if self.handshake.phase == Phase::Up {
            self.state.due |= due::REJECT;
        }
        Event::Idle
    }

    /// How many messages a frame acknowledges, and its tag if its sequence number is `sequence`.
    #[inline(always)]
    fn expect(&self, control: u8, sequence: u16) -> (u8, u32) {
        let acked = control.wrapping_sub(self.window.base as u8) & NUMBER_MASK;
        let ack = self.window.base.wrapping_add(acked.into());
        (
            acked,
            frame::tag(self.handshake.peer_epochs(), sequence, ack),
        )
    }

    /// Whether a frame is the message that is due, intact and within the limit.
    #[inline(always)]
    fn is_next_message(&self, control: u8, tag: u32, len: usize) -> bool {
        control & frame::NOT_DATA == 0
            && tag == self.expect(control, self.state.expected).1
            && len <= self.max_message
    }

    /// Takes note of an intact frame, and frees the messages that it acknowledges.
    #[inline(always)]
    fn hear(&mut self, control: u8) {
        count(&mut self.counters.frames_received);
        self.state.heard = true;
        if self.window.sent != 0 {
            self.take_acknowledgement(control);
        }
    }

    #[inline(never)]
    fn take_acknowledgement(&mut self, control: u8) {
        // A slot that is being written again must stay, whatever the peer says.
        let acked = self.expect(control, 0).0.min(self.window.sent);
        if acked != 0 {
            self.window.release(self.memory.as_mut(), acked);
            self.state.start_timer(self.timeouts.retry_millis());
        }
    }

    /// Counts the message that is due as delivered.
    #[inline(always)]
    fn accept(&mut self, control: u8) {
        let state = &mut self.state;
        state.expected = state.expected.wrapping_add(1);
        state.replying = self.window.held == 0;
        if !state.ack_owed {
            state.ack_owed = true;
            state.ack_at = state.now.after(ACK_DELAY);
        } else if state.now.has_reached(state.ack_at) {
            state.due |= due::ACK;
        }
        if control & frame::URGENT != 0 {
            // Not before the next poll, so that a reply can still carry it.
            state.ack_at = state.now;
        }
    }

    /// Handles any frame but a hello.
    #[inline(always)]
    fn on_numbered(&mut self, control: u8, tag: u32, len: usize) -> Event {
        let is_message = control & frame::NOT_DATA == 0;
        let expected = self.state.expected;
        let skipped = (control >> frame::SEQUENCE_SHIFT).wrapping_sub(expected as u8) & NUMBER_MASK;
        let sequence = match is_message {
            true => expected.wrapping_add(skipped.into()),
            false => 0,
        };
        if tag != self.expect(control, sequence).1 {
            return self.on_damage();
        }
        self.hear(control);
        match self.handshake.phase {
            Phase::Up if !is_message => self.on_control(control),
            Phase::Up if skipped != 0 || self.state.without_inbox => self.state.due |= due::REJECT,
            Phase::Up if len <= self.max_message => {
                self.accept(control);
                return Event::Message { len };
            }
            Phase::Up => {
                self.start_over();
                return Event::Down(LinkError::Protocol);
            }
            Phase::Confirmed => {
                // The frame itself is dropped, since the caller must hear of the connection first.
                self.state.due = if control == frame::ACK {
                    0
                } else {
                    due::REJECT
                };
                return self.come_up();
            }
            _ => {}
        }
        Event::Idle
    }

    #[inline(always)]
    fn on_control(&mut self, control: u8) {
        let state = &mut self.state;
        let round = control & frame::ROUND;
        match control & frame::KIND_MASK {
            frame::REJECT if !state.probing && self.window.sent != 0 => {
                state.start_timer(self.timeouts.retry_millis());
                self.start_probing();
            }
            frame::PROBE => {
                state.answer = frame::ANSWER | round;
                // If the answer has to wait for an inbox, this shows that the link is alive.
                state.due |= due::ACK;
            }
            frame::ANSWER if state.probing && round == state.round => {
                state.probing = false;
                state.round ^= frame::ROUND;
                state.due &= !due::PROBE;
                if state.writing != super::Writing::Message {
                    self.window.rewind();
                    // What is sent again is no reply, and must be paced and counted.
                    state.replying = false;
                }
            }
            _ => {}
        }
    }

    #[inline(never)]
    fn on_hello(&mut self, version: u8, phase: u8, hello: Option<Hello>) -> Event {
        count(&mut self.counters.frames_received);
        let Some(hello) = hello.filter(|_| version == VERSION) else {
            if self.handshake.phase != Phase::Calling {
                self.start_over();
            }
            return Event::Down(match version {
                VERSION => LinkError::Protocol,
                _ => LinkError::Version(version),
            });
        };
        let mut was_up = self.handshake.phase == Phase::Up;
        let mut event = Event::Idle;
        loop {
            match self.handshake.hear(phase, hello.epochs) {
                Verdict::Ignore => return event,
                Verdict::Reply => break,
                Verdict::Restart => {
                    if self.start_over() {
                        (was_up, event) = (false, Event::Down(LinkError::PeerReset));
                    }
                }
            }
        }
        let state = &mut self.state;
        state.closed = false;
        state.peer_max_message = hello.max_message;
        state.peer_capacity = hello.capacity;
        if self.handshake.phase != Phase::Up {
            state.due = due::HELLO;
            state.start_timer(self.timeouts.retry_millis());
            return event;
        }
        state.due = state.due & !due::HELLO | due::ACK;
        if was_up { event } else { self.come_up() }
    }

    #[inline(never)]
    fn come_up(&mut self) -> Event {
        let max_message = self.state.peer_max_message as usize;
        self.handshake.phase = Phase::Up;
        self.state.heard = true;
        let memory = self.memory.as_mut().len();
        self.window.open(memory, max_message.min(self.max_message));
        Event::Up { max_message }
    }
}
