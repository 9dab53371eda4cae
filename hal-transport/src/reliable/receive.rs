//! What the link does with the frames that arrive.

use super::ReliableLink;
use super::connection::{ACK_DELAY, Connection, flag};
use super::frame::{self, Frame, Hello, NUMBER_MASK};
use super::stuffing::{Decoder, Progress};
use crate::handshake::{Phase, Verdict};
use crate::link::{VERSION, count};
use crate::{Crc32, Event, LinkError, Port};

/// How many frames or stray bytes one poll takes, so that endless noise cannot hold the caller.
const FRAMES_PER_POLL: u32 = 64;

/// What a frame did to the connection.
enum Change {
    None,
    /// It delivered a message of this length.
    Message(usize),
    Up,
    Down(LinkError),
}

impl<P: Port, M: AsMut<[u8]>, C: Crc32> ReliableLink<P, M, C> {
    /// Receives the usual message, and returns its length. All else is left for [`Self::receive`].
    #[inline(always)]
    pub(super) fn receive_usual(&mut self, inbox: &mut [u8]) -> Option<usize> {
        let (connection, crc) = (&mut self.connection, &mut self.crc);
        if !self.decoder.is_between_frames() || !connection.is_calm() {
            return None;
        }
        let len = (self.decoder).read_whole(&mut self.port, connection.now, inbox)?;
        let message = connection.take_usual(inbox.get(..len)?, crc);
        if message.is_none() {
            self.decoder.put_back(len);
        }
        message
    }

    /// Reads until there is something to report, or nothing more to read.
    #[inline(never)]
    pub(super) fn receive(&mut self, inbox: &mut [u8]) -> Event {
        let (connection, decoder) = (&mut self.connection, &mut self.decoder);
        let mut allowance = FRAMES_PER_POLL;
        while allowance != 0 {
            let is_aside = inbox.is_empty() || decoder.is_aside();
            let buffer = match is_aside {
                true => &mut self.control_in[..],
                false => &mut *inbox,
            };
            let change = match decoder.read(&mut self.port, connection.now, buffer) {
                Progress::Starved => break,
                Progress::Skipped => Change::None,
                Progress::Frame(len) => {
                    let frame = buffer.get(..len);
                    let frame = frame.and_then(|it| Frame::open(it, &mut self.crc));
                    connection.on_frame(frame, is_aside)
                }
            };
            match change {
                Change::None => allowance -= 1,
                Change::Message(len) => return Event::Message { len },
                Change::Up => {
                    let max_message = connection.come_up(self.memory.as_mut().len());
                    return Event::Up { max_message };
                }
                Change::Down(error) => return Event::Down(error),
            }
        }
        connection.set(flag::MORE_INPUT, allowance == 0);
        if inbox.is_empty() {
            decoder.set_aside();
        }
        match connection.tend(!inbox.is_empty(), self.port.is_closed(), decoder.len()) {
            Err(error) => {
                *decoder = Decoder::START;
                Event::Down(error)
            }
            _ if decoder.is_in_inbox() => Event::Partial,
            _ => Event::Idle,
        }
    }
}

impl Connection {
    /// Whether the link is up, and has nothing to write or wipe.
    #[inline(always)]
    fn is_calm(&self) -> bool {
        self.is_up() && !self.has_output() && !self.window.has_secrets()
    }

    /// Delivers the message that is due, if it acknowledges all that is held, and returns its length.
    #[inline(always)]
    fn take_usual(&mut self, contents: &[u8], crc: &mut impl Crc32) -> Option<usize> {
        let (checked, check) = contents.split_last_chunk()?;
        let (&control, body) = checked.split_last()?;
        if control & frame::NOT_DATA != 0 || body.len() > self.max_message as usize {
            return None;
        }
        let sender_tag = u32::from_le_bytes(*check) ^ crc.checksum(checked);
        let ack = self.window.next();
        let tag = frame::tag(self.handshake.peer_epochs(), self.expected, ack);
        if sender_tag != tag || control & !frame::URGENT != frame::numbers(self.expected, ack) {
            return None;
        }
        count(&mut self.counters.frames_received);
        if self.window.held != 0 {
            self.window.release_all();
            self.reset_timer();
        }
        self.deliver(control, flag::HEARD | flag::REPLYING);
        Some(body.len())
    }

    #[inline(always)]
    fn on_frame(&mut self, frame: Option<Frame<'_>>, is_aside: bool) -> Change {
        match frame {
            Some(frame) if self.hear(&frame) => self.on_intact(&frame, is_aside),
            Some(Frame {
                body: body @ [_, ..],
                control: control @ frame::HELLO..,
                tag: 0,
            }) => self.on_hello(body, control & 3),
            _ => self.on_damage(is_aside),
        }
    }

    /// How far a message's sequence number is beyond the one that is due.
    #[inline(always)]
    fn skipped(&self, control: u8) -> u8 {
        (control >> frame::SEQUENCE_SHIFT).wrapping_sub(self.expected as u8) & NUMBER_MASK
    }

    /// Whether a frame is intact and no hello. If so, frees the messages that it acknowledges.
    #[inline(always)]
    fn hear(&mut self, &Frame { control, tag, .. }: &Frame<'_>) -> bool {
        let sequence = if control & frame::NOT_DATA == 0 {
            self.expected.wrapping_add(self.skipped(control).into())
        } else if control < frame::HELLO {
            0
        } else {
            return false;
        };
        let acked = control.wrapping_sub(self.window.base as u8) & NUMBER_MASK;
        let ack = self.window.base.wrapping_add(acked.into());
        if tag != frame::tag(self.handshake.peer_epochs(), sequence, ack) {
            return false;
        }
        count(&mut self.counters.frames_received);
        self.flags |= flag::HEARD;
        // A slot that is being written again must stay, whatever the peer says.
        if acked != 0 && self.window.sent != 0 {
            self.window.release(acked.min(self.window.sent));
            self.reset_timer();
        }
        true
    }

    /// Counts the message that is due as delivered, and sets `flags`.
    #[inline(always)]
    fn deliver(&mut self, control: u8, mut flags: u16) {
        self.expected = self.expected.wrapping_add(1);
        let now = self.now.as_millis() as u8;
        if !self.has(flag::ACK_OWED) {
            self.owed_since = now;
        } else if self.ack_wait() == 0 {
            flags |= flag::ACK_DUE;
        }
        self.flags |= flags | flag::ACK_OWED;
        if control & frame::URGENT != 0 {
            // Not before the next poll, so that a reply can still carry it.
            self.owed_since = now.wrapping_sub(ACK_DELAY);
        }
    }

    /// Tells the peer that a frame was dropped, so that it need not wait for its timer.
    #[inline(always)]
    fn on_damage(&mut self, is_aside: bool) -> Change {
        // With no inbox, even a sound message cannot be checked.
        if !is_aside {
            count(&mut self.counters.checksum_failures);
        }
        if self.is_up() {
            self.flags |= flag::REJECT_DUE;
        }
        Change::None
    }

    #[inline(always)]
    fn on_intact(&mut self, &Frame { control, body, .. }: &Frame<'_>, is_aside: bool) -> Change {
        match self.handshake.phase {
            Phase::Up if control & frame::NOT_DATA != 0 => self.on_control(control),
            Phase::Up if is_aside || self.skipped(control) != 0 => self.flags |= flag::REJECT_DUE,
            Phase::Up if body.len() <= self.max_message as usize => {
                self.set(flag::REPLYING, self.window.held == 0);
                self.deliver(control, 0);
                return Change::Message(body.len());
            }
            Phase::Up => {
                self.start_over();
                return Change::Down(LinkError::Protocol);
            }
            Phase::Confirmed => {
                // The frame itself is dropped, since the caller must hear of the connection first.
                self.flags &= !flag::DUE;
                self.set(flag::REJECT_DUE, control != frame::ACK);
                return Change::Up;
            }
            _ => {}
        }
        Change::None
    }

    #[inline(always)]
    fn on_control(&mut self, control: u8) {
        let (round, is_probing) = (control & frame::ROUND != 0, self.has(flag::PROBING));
        match control & frame::KIND_MASK {
            frame::REJECT if !is_probing && self.window.sent != 0 => {
                self.reset_timer();
                self.flags |= flag::PROBING | flag::PROBE_DUE;
            }
            frame::PROBE => {
                self.set(flag::PEER_ROUND, round);
                // If the answer has to wait for an inbox, the acknowledgement shows signs of life.
                self.flags |= flag::ANSWER_OWED | flag::ACK_DUE;
            }
            frame::ANSWER if is_probing && round == self.has(flag::ROUND) => {
                self.flags = self.flags & !(flag::PROBING | flag::PROBE_DUE) ^ flag::ROUND;
                if !self.has(flag::WRITING_MESSAGE) {
                    self.window.rewind();
                    // What is sent again is no reply, and must be paced and counted.
                    self.flags &= !flag::REPLYING;
                }
            }
            _ => {}
        }
    }

    #[cold]
    #[inline(never)]
    fn on_hello(&mut self, body: &[u8], phase: u8) -> Change {
        count(&mut self.counters.frames_received);
        let version = body.first().copied().unwrap_or(VERSION);
        let Some(hello) = Hello::parse(body).filter(|_| version == VERSION) else {
            if self.handshake.phase != Phase::Calling {
                self.start_over();
            }
            return Change::Down(match version {
                VERSION => LinkError::Protocol,
                _ => LinkError::Version(version),
            });
        };
        let was_up = self.is_up();
        let verdict = loop {
            match self.handshake.hear(phase, hello.epochs) {
                Verdict::Restart => self.start_over(),
                verdict => break verdict,
            }
        };
        if verdict == Verdict::Reply {
            self.flags &= !flag::CLOSED;
            self.peer_capacity = hello.capacity;
            if !(was_up && self.is_up()) {
                self.window.room = hello.max_message;
            }
            if self.is_up() {
                self.flags = self.flags & !flag::HELLO_DUE | flag::ACK_DUE;
            } else {
                self.flags = self.flags & !flag::DUE | flag::HELLO_DUE;
                self.reset_timer();
            }
        }
        match (was_up, self.is_up()) {
            (true, false) => Change::Down(LinkError::PeerReset),
            (false, true) => Change::Up,
            _ => Change::None,
        }
    }

    /// Opens a window of `memory` bytes, and returns the largest message that the peer accepts.
    #[inline(always)]
    fn come_up(&mut self, memory: usize) -> usize {
        let peer_max_message = self.window.room as usize;
        self.handshake.phase = Phase::Up;
        self.flags |= flag::HEARD;
        self.window.open(memory, self.max_message);
        peer_max_message
    }
}
