//! Where things are in the shared region. `docs/wire-format.md` is the specification.

use crate::link::VERSION;
use crate::sync::AtomicU32;

/// The words in a cache line. No line is written by both sides.
pub(super) const LINE: usize = 16;

/// The smallest region that carries a link, in bytes: two control lines and two one-line rings.
pub const MIN_REGION: usize = 4 * 4 * LINE;

/// One side's control line.
pub(super) type Control = [AtomicU32; LINE];

/// The words of a control line.
pub(super) mod word {
    /// [`MAGIC`](super::MAGIC).
    pub(crate) const MAGIC: usize = 0;
    /// The writer's epoch in the low half, and the peer's, as last seen, in the high half.
    pub(crate) const EPOCHS: usize = 1;
    pub(crate) const MAX_MESSAGE: usize = 2;
    /// The size of the region as the writer knows it, in words.
    pub(crate) const REGION: usize = 3;
    /// The next position in the writer's ring, and [`BLOCKED`](super::BLOCKED).
    pub(crate) const WRITTEN: usize = 4;
    /// The next position in the peer's ring.
    pub(crate) const READ: usize = 5;
    /// Changes in every keep-alive period.
    pub(crate) const HEARTBEAT: usize = 6;
}

pub(super) const MAGIC: u32 = u32::from_le_bytes([VERSION, b'B', b'L', b'S']);

/// The writer has more to write, and wants the doorbell rung when there is room.
pub(super) const BLOCKED: u32 = 1 << 31;

/// Which half of a shared region an end writes. The two ends must differ, and are otherwise alike.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub enum Side {
    /// By convention the device, or its first core.
    A = 0,
    /// By convention the host, or the second core.
    B = 1,
}

/// The control lines of `side` and of its peer.
#[inline(always)]
pub(super) fn controls(region: &[AtomicU32], side: Side) -> Option<(&Control, &Control)> {
    let lines: &[Control; 2] = region
        .first_chunk::<{ 2 * LINE }>()?
        .as_chunks()
        .0
        .first_chunk()?;
    Some((lines.get(side as usize)?, lines.get(1 - side as usize)?))
}

/// The words that hold a message of `len` bytes, which must be no more than a message can be.
#[inline(always)]
pub(super) fn words_for(len: usize) -> usize {
    len.wrapping_add(3) / 4
}

/// Where one ring is in the region. It has no words while the link is down.
#[derive(Clone, Copy)]
pub(super) struct Span {
    pub(super) start: usize,
    end: usize,
}

impl Span {
    pub(super) const EMPTY: Self = Self { start: 0, end: 0 };

    /// The rings that `side` and its peer write, in a region of `words`.
    pub(super) fn both(words: usize, side: Side) -> Option<(Self, Self)> {
        let len = (words / LINE).checked_sub(2)? / 2 * LINE;
        let span = |index: usize| Self {
            start: 2 * LINE + index * len,
            end: 2 * LINE + (index + 1) * len,
        };
        (len != 0).then(|| (span(side as usize), span(1 - side as usize)))
    }

    pub(super) fn len(self) -> usize {
        self.end - self.start
    }

    #[inline(always)]
    pub(super) fn of(self, region: &[AtomicU32]) -> Ring<'_> {
        Ring(part(region, self.start, self.end).unwrap_or_default())
    }
}

/// `words.get(start..end)`, in a third of the instructions on Thumb.
#[inline(always)]
fn part(words: &[AtomicU32], start: usize, end: usize) -> Option<&[AtomicU32]> {
    words.get(..end)?.get(start..)
}

/// A circle of words. One is always left free, so that a full ring differs from an empty one.
#[derive(Clone, Copy)]
pub(super) struct Ring<'a>(pub(super) &'a [AtomicU32]);

impl<'a> Ring<'a> {
    /// The position `count` words on, which must not be past the wrap.
    #[inline(always)]
    pub(super) fn after(self, position: usize, count: usize) -> usize {
        let next = position + count;
        if next < self.0.len() { next } else { 0 }
    }

    #[inline(always)]
    pub(super) fn before(self, position: usize) -> usize {
        self.end_of_run(0, position).wrapping_sub(1)
    }

    /// The first of `end` and the wrap that comes after `start`.
    #[inline(always)]
    pub(super) fn end_of_run(self, start: usize, end: usize) -> usize {
        if start < end { end } else { self.0.len() }
    }

    /// The words from `start` up to `end` or the wrap, if there are any.
    #[inline(always)]
    pub(super) fn run(self, start: usize, end: usize) -> Option<&'a [AtomicU32]> {
        let run = part(self.0, start, self.end_of_run(start, end))?;
        (start != end && !run.is_empty()).then_some(run)
    }

    /// The words from `start` up to `end`, before and after the wrap.
    #[inline(always)]
    pub(super) fn between(self, start: usize, end: usize) -> [&'a [AtomicU32]; 2] {
        let parts = match start <= end {
            true => [self.0.get(start..end), None],
            false => [self.0.get(start..), self.0.get(..end)],
        };
        [parts[0].unwrap_or_default(), parts[1].unwrap_or_default()]
    }

    pub(super) fn distance(self, start: usize, end: usize) -> usize {
        end.checked_sub(start).unwrap_or(end + self.0.len() - start)
    }
}
