//! What the link sends, and in which order.

use super::ReliableLink;
use super::connection::{Connection, flag};
use super::frame::{self, Hello, MARGIN};
use super::stuffing::{DELIMITER, Encoder};
use crate::buffer::keep_rolled;
use crate::link::count;
use crate::{Crc32, Port};

/// The part of the peer's capacity that is left for acknowledgements and probes.
const CONTROL_ALLOWANCE: usize = 64;

/// A frame that is no message. All kinds end at its end, so their control bytes are in one place.
pub(super) type ControlFrame = [u8; Hello::LEN + MARGIN];
const CONTROL_BYTE: usize = 1 + Hello::LEN;

impl<P: Port, M: AsMut<[u8]>, C: Crc32> ReliableLink<P, M, C> {
    /// Sends the reserved message if it is a reply with nothing ahead of it, as is usual.
    ///
    /// That needs none of the choices that [`Self::transmit`] makes.
    #[inline(always)]
    pub(super) fn send_reply(&mut self, len: usize) -> Option<()> {
        let connection = &mut self.connection;
        let watched = flag::DUE | flag::WRITING | flag::PROBING | flag::REPLYING;
        if connection.flags & watched != flag::REPLYING {
            return None;
        }
        let frame = connection.window.push_first(self.memory.as_mut(), len)?;
        let (control, tag) = connection.begin_message(0, 0);
        frame::seal(frame, control, tag, &mut self.crc);
        connection.write_here(frame, &mut self.port);
        self.port.flush();
        Some(())
    }

    /// Keeps the reserved message, and sends what can be sent.
    #[inline(never)]
    pub(super) fn send_any(&mut self, len: usize, secret: bool) {
        (self.connection.window).push(self.memory.as_mut(), len, secret);
        self.transmit();
    }

    /// Writes frames until none is due or the port is full.
    #[inline(never)]
    pub(super) fn transmit(&mut self) {
        while self.write_frame().is_some() && self.connection.has_output() {}
        self.port.flush();
    }

    /// Goes on with the frame that is being written, or starts the next. `None` if it must wait.
    #[inline(always)]
    fn write_frame(&mut self) -> Option<()> {
        let seal = if self.connection.has(flag::WRITING) {
            None
        } else if self.connection.has(flag::DUE) {
            Some(self.begin_control()?)
        } else {
            let connection = &mut self.connection;
            let urgent = connection.pace(self.memory.as_mut())?;
            Some(connection.begin_message(connection.window.sent, urgent))
        };
        let connection = &mut self.connection;
        let frame = if connection.has(flag::WRITING_MESSAGE) {
            (connection.window).frame(self.memory.as_mut(), connection.window.sent)?
        } else if self.control_out[CONTROL_BYTE] < frame::HELLO {
            &mut self.control_out[Hello::LEN..]
        } else {
            &mut self.control_out[..]
        };
        if let Some((control, tag)) = seal {
            frame::seal(frame, control, tag, &mut self.crc);
        }
        connection.write(frame, &mut self.port).then_some(())
    }

    /// Starts on the most pressing frame that is due, and returns its control byte and tag.
    #[inline(always)]
    fn begin_control(&mut self) -> Option<(u8, u32)> {
        let connection = &mut self.connection;
        let first = connection.flags & connection.flags.wrapping_neg();
        if first & (flag::HELLO_DUE | flag::PROBE_DUE) != 0 {
            // These follow trouble, so a delimiter first ends whatever rubbish the peer is holding.
            self.control_out[1] = DELIMITER;
            connection.encoder = Encoder::PAST_CODE;
            if !connection.write(&mut self.control_out[..2], &mut self.port) {
                connection.encoder = Encoder::START;
                return None;
            }
        }
        connection.flags = connection.flags & !(first | flag::ACK_DUE) | flag::WRITING_CONTROL;
        let round = |is_set| if is_set { frame::ROUND } else { 0 };
        let (control, tag) = if first == flag::HELLO_DUE {
            let hello = Hello {
                max_message: connection.max_message,
                epochs: connection.handshake.epochs,
                capacity: self.port.capacity().try_into().unwrap_or(u16::MAX),
            };
            self.control_out[1..CONTROL_BYTE].copy_from_slice(&hello.to_bytes());
            count(&mut connection.counters.frames_sent);
            (frame::HELLO | connection.handshake.phase as u8, 0)
        } else {
            let control = if first == flag::ACK_DUE {
                frame::ACK
            } else if first == flag::REJECT_DUE {
                frame::REJECT
            } else if first == flag::PROBE_DUE {
                frame::PROBE | round(connection.has(flag::ROUND))
            } else {
                connection.flags &= !(flag::REJECT_DUE | flag::ANSWER_OWED);
                frame::ANSWER | round(connection.has(flag::PEER_ROUND))
            };
            connection.acknowledging(control, 0)
        };
        self.control_out[CONTROL_BYTE] = control;
        Some((control, tag))
    }
}

impl Connection {
    #[inline(always)]
    pub(super) fn has_output(&self) -> bool {
        self.has(flag::DUE | flag::WRITING) || self.window.sent != self.window.held
    }

    /// Counts a frame that acknowledges all that has been delivered. Gives its control byte and tag.
    #[inline(always)]
    fn acknowledging(&mut self, control: u8, sequence: u16) -> (u8, u32) {
        self.flags &= !flag::ACK_OWED;
        count(&mut self.counters.frames_sent);
        let tag = frame::tag(self.handshake.epochs, sequence, self.expected);
        (control | frame::numbers(sequence, self.expected), tag)
    }

    /// Starts on a message of the window, and returns its control byte and tag.
    #[inline(always)]
    fn begin_message(&mut self, message: u8, urgent: u8) -> (u8, u32) {
        self.flags = self.flags & !flag::REPLYING | flag::WRITING_MESSAGE;
        let sequence = self.window.base.wrapping_add(message.into());
        self.acknowledging(urgent, sequence)
    }

    /// Writes more of the frame that has been begun, and returns whether it is all written.
    #[inline(never)]
    fn write(&mut self, frame: &mut [u8], port: &mut impl Port) -> bool {
        self.write_here(frame, port)
    }

    #[inline(always)]
    fn write_here(&mut self, frame: &mut [u8], port: &mut impl Port) -> bool {
        match self.encoder.write_whole(frame, port) {
            true => self.end_frame(),
            false => self.write_in_parts(frame, port),
        }
    }

    #[inline(never)]
    fn write_in_parts(&mut self, frame: &mut [u8], port: &mut impl Port) -> bool {
        self.encoder.write(frame, port) && self.end_frame()
    }

    /// Notes that a frame has been written, and returns true.
    #[inline(always)]
    fn end_frame(&mut self) -> bool {
        if self.has(flag::WRITING_MESSAGE) {
            self.window.sent += 1;
            self.reset_timer();
        }
        self.flags &= !flag::WRITING;
        true
    }

    /// Flow control for the next message: `None` if there is none that may go, or its urgent bit.
    ///
    /// A stream asks for an acknowledgement about twice in each window, so that it never stalls.
    #[inline(never)]
    fn pace(&mut self, memory: &mut [u8]) -> Option<u8> {
        if self.window.sent == self.window.held || self.has(flag::PROBING) {
            return None;
        }
        // A lone reply needs no pacing, and the peer's next call will acknowledge it.
        if self.has(flag::REPLYING) {
            return Some(0);
        }
        let window = &mut self.window;
        let mut bytes = 0;
        for message in 0..window.sent + 1 {
            // A little more than the frame takes on the wire.
            let len = window.frame(memory, message)?.len() + 3;
            bytes += len + len / 128;
            keep_rolled();
        }
        let capacity = match self.peer_capacity {
            u16::MAX => usize::MAX,
            capacity => usize::from(capacity).saturating_sub(CONTROL_ALLOWANCE),
        };
        if bytes > capacity && window.sent != 0 {
            return None;
        }
        if window.repeats != 0 {
            window.repeats -= 1;
            count(&mut self.counters.retransmissions);
        }
        let mask = match window.slots {
            0..=2 => 0,
            3..=6 => 1,
            _ => 3,
        };
        let sequence = window.base.wrapping_add(window.sent.into());
        let urgent = sequence & mask == mask || bytes > capacity / 2;
        Some(if urgent { frame::URGENT } else { 0 })
    }
}
