//! Messages into this side's ring: a word of length, then the bytes in whole words.
//!
//! This side keeps its position privately, and checks the one that the peer publishes.

use core::sync::atomic::Ordering::{Acquire, Relaxed, Release};

use super::layout::{BLOCKED, Control, Ring, Span, word, words_for};
use super::{Cache, Doorbell};
use crate::buffer::{keep_rolled, wipe};
use crate::sync::AtomicU32;

/// Why the sending half needs attention in every poll.
mod care {
    /// Part of the outbox is not yet in the ring.
    pub(super) const UNSENT: u8 = 1;
    /// The outbox holds a secret.
    pub(super) const SECRET_OUTBOX: u8 = 2;
    /// The ring holds a secret.
    pub(super) const SECRET_RING: u8 = 4;
    /// The peer claims to have read what was never written.
    pub(super) const BETRAYED: u8 = 8;
}

/// The most bytes in a [short](crate::Link::send_short) message.
const SHORT: usize = size_of::<u64>();

/// More than any outbox holds.
const NO_ROOM: usize = usize::MAX;

/// The sending half. A message is built at the start of the outbox, whose last word is spare.
#[repr(C)]
pub(super) struct Outgoing {
    care: u8,
    /// Whether the length of the message in the outbox has yet to go into the ring.
    owes_length: bool,
    /// What `reserve` gives: `limit`, or [`NO_ROOM`] while the link is down or the outbox is in use.
    room: usize,
    written: usize,
    /// How far `written` may move with no wrap and no look at the peer. 0 if care is needed.
    clear_until: usize,
    span: Span,
    /// The peer's position, when it was last looked at.
    read: usize,
    /// The longest message.
    limit: usize,
    /// The length of the message in the outbox, and how many of its words are in the ring.
    len: usize,
    copied: usize,
}

impl Outgoing {
    pub(super) const CLOSED: Self = Self {
        care: 0,
        owes_length: false,
        room: NO_ROOM,
        written: 0,
        clear_until: 0,
        span: Span::EMPTY,
        read: 0,
        limit: NO_ROOM,
        len: 0,
        copied: 0,
    };

    pub(super) fn open(&mut self, span: Span, outbox: &[u8], max_message: usize) {
        self.span = span;
        let capacity = (outbox.len() / 4 * 4).checked_sub(4);
        self.limit = capacity.map_or(NO_ROOM, |capacity| capacity.min(max_message));
        self.room = self.limit;
    }

    pub(super) fn close(
        &mut self,
        region: &[AtomicU32],
        outbox: &mut [u8],
        cache: &mut impl Cache,
    ) {
        if self.care & care::SECRET_RING != 0 {
            wipe(outbox);
            wipe_words(self.span.of(region).between(self.read, self.written), cache);
        }
        *self = Self::CLOSED;
    }

    #[inline(always)]
    pub(super) fn needs_care(&self) -> bool {
        self.care != 0
    }

    pub(super) fn is_betrayed(&self) -> bool {
        self.care & care::BETRAYED != 0
    }

    /// Whether the peer has read everything.
    pub(super) fn is_taken(&self, peer: &Control) -> bool {
        self.care & care::UNSENT == 0 && peer[word::READ].load(Relaxed) as usize == self.written
    }

    #[inline(always)]
    pub(super) fn reserve<'a>(&self, outbox: &'a mut [u8]) -> Option<&'a mut [u8]> {
        outbox.get_mut(..self.room)
    }

    /// Sends the reserved message if it fits before the wrap, in room that is known to be free.
    #[inline(always)]
    pub(super) fn push_whole(
        &mut self,
        region: &[AtomicU32],
        own: &Control,
        outbox: &mut [u8],
        len: usize,
        cache: &mut impl Cache,
    ) -> Option<()> {
        let count = words_for(len);
        let cells = region
            .get(self.span.start + self.written..)?
            .get(..=count)?;
        let written = self.written + 1 + count;
        if written > self.clear_until || len > self.room {
            return None;
        }
        let words = pad(outbox, len)?;
        let (length, body) = cells.split_first()?;
        self.written = written;
        length.store(len as u32, Relaxed);
        copy_in(body, words);
        cache.clean(cells);
        own[word::WRITTEN].store(written as u32, Release);
        cache.clean(own);
        Some(())
    }

    /// As [`push_whole`](Self::push_whole), for up to two words that never were in the outbox.
    #[inline(always)]
    pub(super) fn push_short(
        &mut self,
        region: &[AtomicU32],
        own: &Control,
        len: usize,
        message: u64,
        cache: &mut impl Cache,
    ) -> Option<()> {
        let (start, end) = (self.span.start + self.written, self.written + 3);
        if end > self.clear_until || len > SHORT {
            return None;
        }
        let cells @ [length, low, high] = region.get(start..)?.first_chunk()?;
        length.store(len as u32, Relaxed);
        low.store(message as u32, Relaxed);
        high.store((message >> 32) as u32, Relaxed);
        cache.clean(cells);
        self.written += words_for(4 + len);
        own[word::WRITTEN].store(self.written as u32, Release);
        cache.clean(own);
        Some(())
    }

    /// As [`push_short`](Self::push_short), after a look at the peer, and across the wrap.
    #[inline(always)]
    pub(super) fn push_short_around(
        &mut self,
        region: &[AtomicU32],
        (own, peer): (&Control, &Control),
        len: usize,
        message: u64,
        cache: &mut impl Cache,
    ) -> Option<()> {
        if self.clear_until == 0 || len > SHORT {
            return None;
        }
        let ring = self.span.of(region);
        cache.invalidate(peer);
        let read = peer[word::READ].load(Acquire) as usize;
        // A peer that keeps up has read everything, and every ring then has room.
        if read != self.written {
            return None;
        }
        let (mut word, mut rest, mut written) = (len as u32, message, read);
        for _ in 0..words_for(4 + len) {
            let cell = ring.0.get(written)?;
            cell.store(word, Relaxed);
            cache.clean(core::slice::from_ref(cell));
            (word, rest, written) = (rest as u32, rest >> 32, ring.after(written, 1));
        }
        own[word::WRITTEN].store(written as u32, Release);
        cache.clean(own);
        (self.read, self.written) = (read, written);
        self.clear_until = ring.end_of_run(written, read) - 1;
        Some(())
    }

    /// Takes on the reserved message, for [`push`](Self::push). False if there was no such room.
    #[inline(always)]
    pub(super) fn load(&mut self, outbox: &mut [u8], len: usize, secret: bool) -> bool {
        if self.room == NO_ROOM || len > self.room || pad(outbox, len).is_none() {
            return false;
        }
        (self.len, self.copied, self.owes_length) = (len, 0, true);
        self.room = NO_ROOM;
        self.care |= care::UNSENT;
        if secret {
            self.care |= care::SECRET_OUTBOX | care::SECRET_RING;
        }
        true
    }

    /// Takes back what the peer has read, and writes as much of the outbox as there is room for.
    #[inline(always)]
    pub(super) fn push(
        &mut self,
        region: &[AtomicU32],
        (own, peer): (&Control, &Control),
        outbox: &mut [u8],
        (doorbell, cache): (&mut impl Doorbell, &mut impl Cache),
    ) {
        let ring = self.span.of(region);
        self.reclaim(ring, peer, cache);
        if self.care & care::UNSENT != 0 {
            let start = self.written;
            let message = outbox.as_chunks_mut().0.get_mut(..words_for(self.len));
            let message = message.unwrap_or_default();
            let is_sent = self.fill(ring, message).is_some();
            for part in ring.between(start, self.written) {
                cache.clean(part);
            }
            let mut published = self.written as u32;
            if is_sent {
                if self.care & care::SECRET_OUTBOX != 0 {
                    wipe(message.as_flattened_mut());
                }
                self.care &= !(care::UNSENT | care::SECRET_OUTBOX);
                self.room = self.limit;
            } else {
                published |= BLOCKED;
            }
            if own[word::WRITTEN].load(Relaxed) != published {
                own[word::WRITTEN].store(published, Release);
                cache.clean(own);
                doorbell.ring();
            }
        }
        self.clear_until = match self.care {
            0 if self.limit >= SHORT => ring.end_of_run(self.written, self.read).saturating_sub(1),
            _ => 0,
        };
    }

    /// Copies what is left of `message` to the ring. `None` if the ring is full first.
    #[inline(always)]
    fn fill(&mut self, ring: Ring<'_>, message: &[[u8; 4]]) -> Option<()> {
        let full = ring.before(self.read);
        if self.owes_length {
            let cell = ring.0.get(self.written).filter(|_| self.written != full)?;
            cell.store(self.len as u32, Relaxed);
            self.written = ring.after(self.written, 1);
            self.owes_length = false;
        }
        while let words @ [_, ..] = message.get(self.copied..)? {
            let count = copy_in(ring.run(self.written, full)?, words);
            self.written = ring.after(self.written, count);
            self.copied += count;
        }
        Some(())
    }

    /// Takes back the words that the peer has read.
    fn reclaim(&mut self, ring: Ring<'_>, peer: &Control, cache: &mut impl Cache) {
        cache.invalidate(peer);
        let read = peer[word::READ].load(Acquire) as usize;
        if read >= ring.0.len()
            || ring.distance(self.read, read) > ring.distance(self.read, self.written)
        {
            self.care |= care::BETRAYED;
            return;
        }
        if self.care & care::SECRET_RING != 0 {
            wipe_words(ring.between(self.read, read), cache);
            if read == self.written && self.care & care::SECRET_OUTBOX == 0 {
                self.care &= !care::SECRET_RING;
            }
        }
        self.read = read;
    }
}

/// The words of a message of `len` bytes. The rest of the last, which an earlier message left, is zeroed.
#[inline(always)]
fn pad(outbox: &mut [u8], len: usize) -> Option<&[[u8; 4]]> {
    *outbox.get_mut(len..)?.first_chunk_mut()? = [0; 4];
    outbox.as_chunks().0.get(..words_for(len))
}

/// Copies as many words as both have, and returns how many.
#[inline(always)]
fn copy_in(cells: &[AtomicU32], words: &[[u8; 4]]) -> usize {
    for (cell, word) in cells.iter().zip(words).rev() {
        cell.store(u32::from_le_bytes(*word), Relaxed);
        keep_rolled();
    }
    cells.len().min(words.len())
}

fn wipe_words(parts: [&[AtomicU32]; 2], cache: &mut impl Cache) {
    for part in parts {
        part.iter().for_each(|word| word.store(0, Relaxed));
        cache.clean(part);
    }
}
