//! The layout of frames. `docs/wire-format.md` is the specification.

use super::stuffing::DELIMITER;
use crate::Crc32;
use crate::link::VERSION;

/// What follows a frame's body in memory: the control byte, the check and the delimiter.
pub(crate) const TRAILER: usize = 6;

/// The control byte carries this much of each sequence number.
pub(super) const NUMBER_MASK: u8 = 7;

/// A control byte with this bit clear is a message's: `0uss_saaa`.
pub(super) const NOT_DATA: u8 = 0x80;
/// The sender of a message would like its acknowledgement without delay.
pub(super) const URGENT: u8 = 0x40;
pub(super) const SEQUENCE_SHIFT: u8 = 3;

/// The other control bytes. Their low bits hold the acknowledgement, or a hello's phase.
pub(super) const ACK: u8 = 0x80;
pub(super) const REJECT: u8 = 0x90;
pub(super) const PROBE: u8 = 0xA0;
pub(super) const ANSWER: u8 = 0xB0;
pub(super) const HELLO: u8 = 0xF0;
pub(super) const KIND_MASK: u8 = 0xF0;
/// Alternates between rounds of probes, and is echoed in the answer.
pub(super) const ROUND: u8 = 0x08;

/// What a frame takes in memory beyond its body: a spare byte before, and the trailer.
pub(super) const MARGIN: usize = 1 + TRAILER;

/// The low six bits of a control byte.
#[inline(always)]
pub(super) fn numbers(sequence: u16, ack: u16) -> u8 {
    (sequence as u8 & NUMBER_MASK) << SEQUENCE_SHIFT | ack as u8 & NUMBER_MASK
}

/// Fills in the trailer of `frame`, which is a body with its [`MARGIN`].
#[inline(always)]
pub(super) fn seal(frame: &mut [u8], control: u8, tag: u32, crc: &mut impl Crc32) {
    if let Some(([_, checked @ ..], [check @ .., end])) =
        frame.split_last_chunk_mut::<{ TRAILER - 1 }>()
        && let Some(last) = checked.last_mut()
    {
        (*last, *end) = (control, DELIMITER);
        *check = (crc.checksum(checked) ^ tag).to_le_bytes();
    }
}

/// A received frame, not yet known to be intact.
pub(super) struct Frame<'a> {
    pub(super) body: &'a [u8],
    pub(super) control: u8,
    /// The tag that the sender used, if the frame is intact.
    pub(super) tag: u32,
}

impl<'a> Frame<'a> {
    #[inline(always)]
    pub(super) fn open(contents: &'a [u8], crc: &mut impl Crc32) -> Option<Self> {
        let (checked, check) = contents.split_last_chunk()?;
        let (&control, body) = checked.split_last()?;
        let tag = u32::from_le_bytes(*check) ^ crc.checksum(checked);
        Some(Self { body, control, tag })
    }
}

/// What a frame's check is mixed with: both epochs and both sequence numbers in full.
///
/// So a frame from an earlier connection, or a replay from this one, fails its check.
#[inline(always)]
pub(super) fn tag(epochs: u32, sequence: u16, ack: u16) -> u32 {
    epochs ^ (u32::from(sequence) << 16 | u32::from(ack))
}

/// The body of a hello.
#[derive(Clone, Copy)]
pub(crate) struct Hello {
    pub(super) max_message: u32,
    /// The sender's epoch in the low half, and the receiver's, as last heard, in the high half.
    pub(super) epochs: u32,
    pub(super) capacity: u16,
}

impl Hello {
    pub(crate) const LEN: usize = 10;

    pub(super) fn to_bytes(self) -> [u8; Self::LEN] {
        let [m0, m1, m2, _] = self.max_message.to_le_bytes();
        let [e0, e1, e2, e3] = self.epochs.to_le_bytes();
        let [c0, c1] = self.capacity.to_le_bytes();
        [VERSION, m0, m1, m2, e0, e1, e2, e3, c0, c1]
    }

    pub(super) fn parse(body: &[u8]) -> Option<Self> {
        let [_, m0, m1, m2, e0, e1, e2, e3, c0, c1] = *body.first_chunk()?;
        Some(Self {
            max_message: u32::from_le_bytes([m0, m1, m2, 0]),
            epochs: u32::from_le_bytes([e0, e1, e2, e3]),
            capacity: u16::from_le_bytes([c0, c1]),
        })
    }
}
