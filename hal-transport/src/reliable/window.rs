//! The messages that are kept until the peer acknowledges them.

use super::frame::{MARGIN, NUMBER_MASK};
use crate::buffer::wipe;

/// Each slot opens with the message's length. Its last byte is the frame's spare one.
const HEADER: usize = 4;
/// It leaves out that byte, and shows the compiler that no sum overflows.
const LENGTH_MASK: usize = 0xFF_FFFF;

/// The most messages that a [`ReliableLink`](super::ReliableLink) keeps in flight.
pub const MAX_WINDOW: usize = NUMBER_MASK as usize;

/// The memory that a [`ReliableLink`](super::ReliableLink) needs to keep `messages` messages of up
/// to `max_message` bytes in flight. One is enough to work, and [`MAX_WINDOW`] is the most it uses.
pub const fn window_bytes(max_message: usize, messages: usize) -> usize {
    (HEADER - 1 + max_message + MARGIN) * messages
}

/// A circle of equal slots in the user's memory. Messages are counted from the oldest.
#[repr(C)]
pub(super) struct Window {
    /// The largest message that a slot holds. While there are no slots, the peer's limit.
    pub(super) room: u32,
    pub(super) slots: u8,
    /// The slot after the newest message.
    free: u8,
    /// How many messages are held.
    pub(super) held: u8,
    /// How many of them have been written to the port since the last rewind.
    pub(super) sent: u8,
    /// The sequence number of the oldest.
    pub(super) base: u16,
    /// How many are being sent again since the last rewind.
    pub(super) repeats: u8,
    /// One bit for each message from the newest back, set if it is a secret that is not yet wiped.
    secrets: u8,
}

impl Window {
    /// A window with no slots.
    pub(super) const CLOSED: Self = Self {
        room: 0,
        slots: 0,
        free: 0,
        held: 0,
        sent: 0,
        base: 0,
        repeats: 0,
        secrets: 0,
    };

    /// Divides `memory` bytes of a closed window into slots. If not even one fits, it is shortened.
    #[inline(always)]
    pub(super) fn open(&mut self, memory: usize, max_message: u32) {
        let most = memory.saturating_sub(window_bytes(0, 1));
        self.room = most.min(self.room.min(max_message) as usize) as u32;
        let mut left = memory;
        while self.slots < NUMBER_MASK
            && let Some(after) = left.checked_sub(self.stride())
        {
            (left, self.slots) = (after, self.slots + 1);
            crate::buffer::keep_rolled();
        }
    }

    /// Drops every message. [`Window::wipe_released`] must follow before it is opened again.
    #[inline(always)]
    pub(super) fn close(&mut self) {
        *self = Self {
            secrets: self.secrets,
            ..Self::CLOSED
        };
    }

    #[inline(always)]
    fn stride(&self) -> usize {
        window_bytes(self.room as usize, 1)
    }

    /// The memory from the slot that is `back` before the free one.
    #[inline(always)]
    fn slot<'a>(&self, memory: &'a mut [u8], back: usize) -> Option<&'a mut [u8]> {
        let (mut slot, wraps) = usize::from(self.free).overflowing_sub(back);
        if wraps {
            slot = slot.wrapping_add(self.slots.into());
        }
        memory.get_mut(slot.wrapping_mul(self.stride())..)
    }

    #[inline(always)]
    pub(super) fn reserve<'a>(&self, memory: &'a mut [u8]) -> Option<&'a mut [u8]> {
        if self.held == self.slots {
            return None;
        }
        let mut slot = memory;
        if self.free != 0 {
            slot = slot.get_mut(usize::from(self.free) * self.stride()..)?;
        }
        slot.get_mut(HEADER..)?.get_mut(..self.room as usize)
    }

    /// Keeps the reserved message, if there was such room.
    #[inline(always)]
    pub(super) fn push(&mut self, memory: &mut [u8], len: usize, secret: bool) {
        if let Some(slot) = self.slot(memory, 0)
            && self.keep(slot, len).is_some()
        {
            self.secrets = self.secrets << 1 | u8::from(secret);
        }
    }

    /// As `push`, if the window is as [`Self::release_all`] leaves it. Gives the message's frame.
    #[inline(always)]
    pub(super) fn push_first<'a>(
        &mut self,
        memory: &'a mut [u8],
        len: usize,
    ) -> Option<&'a mut [u8]> {
        match (self.held, self.free) {
            (0, 0) => self.keep(memory, len),
            _ => None,
        }
    }

    /// Takes the free `slot` for a message, and returns that with its [`MARGIN`].
    #[inline(always)]
    fn keep<'a>(&mut self, slot: &'a mut [u8], len: usize) -> Option<&'a mut [u8]> {
        if self.held == self.slots || len > self.room as usize {
            return None;
        }
        let slot = slot.get_mut(..window_bytes(len & LENGTH_MASK, 1))?;
        *slot.first_chunk_mut()? = (len as u32).to_le_bytes();
        self.held += 1;
        let next = self.free + 1;
        self.free = if next == self.slots { 0 } else { next };
        slot.get_mut(HEADER - 1..)
    }

    /// A message with its [`MARGIN`].
    #[inline(always)]
    pub(super) fn frame<'a>(&self, memory: &'a mut [u8], message: u8) -> Option<&'a mut [u8]> {
        let slot = self.slot(memory, usize::from(self.held) - usize::from(message))?;
        let len = u32::from_le_bytes(*slot.first_chunk()?) as usize & LENGTH_MASK;
        slot.get_mut(HEADER - 1..HEADER - 1 + len + MARGIN)
    }

    /// Makes every held message unsent again.
    #[inline(always)]
    pub(super) fn rewind(&mut self) {
        self.repeats += core::mem::take(&mut self.sent);
    }

    /// Frees the `count` oldest messages, which have been sent.
    ///
    /// [`Window::wipe_released`] must follow before another is reserved.
    #[inline(always)]
    pub(super) fn release(&mut self, count: u8) {
        self.held -= count;
        self.sent -= count;
        self.base = self.base.wrapping_add(count.into());
    }

    /// Frees every message. They have been sent, and none is a secret.
    #[inline(always)]
    pub(super) fn release_all(&mut self) {
        self.base = self.next();
        (self.free, self.held, self.sent) = (0, 0, 0);
    }

    /// The sequence number of the next message to be kept.
    #[inline(always)]
    pub(super) fn next(&self) -> u16 {
        self.base.wrapping_add(self.held.into())
    }

    #[inline(always)]
    pub(super) fn has_secrets(&self) -> bool {
        self.secrets != 0
    }

    /// Wipes the secrets that are no longer held.
    #[cold]
    #[inline(never)]
    pub(super) fn wipe_released(&mut self, memory: &mut [u8]) {
        if self.slots == 0 {
            // A closed window has forgotten where its slots were.
            self.secrets = 0;
            return wipe(memory);
        }
        while let Some(oldest) = self.secrets.checked_ilog2()
            && oldest >= self.held.into()
        {
            self.secrets ^= 1 << oldest;
            let slot = self.slot(memory, oldest as usize + 1);
            if let Some(slot) = slot.and_then(|it| it.get_mut(..self.stride())) {
                wipe(slot);
            }
        }
    }
}
