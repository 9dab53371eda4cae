//! Messages into one ring and out of the other: a word of length, then the bytes in whole words.
//!
//! Each side keeps its own positions privately, and checks those that the peer publishes.

use core::sync::atomic::Ordering::{Acquire, Relaxed, Release};

use super::layout::{BLOCKED, Control, Ring, Span, word};
use super::{Cache, Doorbell};
use crate::Event;
use crate::buffer::wipe;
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

/// The sending half.
pub(super) struct Outgoing {
    care: u8,
    span: Span,
    /// The end of the room in the outbox, or 0 while the link is down.
    limit: usize,
    /// The words of the outbox that have yet to go into the ring.
    next: usize,
    end: usize,
    written: usize,
    /// The peer's position, when it was last looked at.
    read: usize,
}

impl Outgoing {
    pub(super) const CLOSED: Self = Self {
        care: 0,
        span: Span::EMPTY,
        limit: 0,
        next: 0,
        end: 0,
        written: 0,
        read: 0,
    };

    pub(super) fn open(&mut self, span: Span, outbox: &[u8], max_message: usize) {
        self.span = span;
        self.limit = (4 + max_message).min(outbox.len() / 4 * 4);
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
        (outbox.get_mut(4..self.limit)).filter(|_| self.care & care::UNSENT == 0)
    }

    /// Takes on the reserved message. Returns false if there was no such room.
    #[inline(always)]
    pub(super) fn load(&mut self, outbox: &mut [u8], len: usize, secret: bool) -> bool {
        let fits = self.reserve(outbox).is_some_and(|room| len <= room.len());
        let (true, Some(header)) = (fits, outbox.first_chunk_mut()) else {
            return false;
        };
        *header = (len as u32).to_le_bytes();
        (self.next, self.end) = (0, (len + 7) / 4);
        // The rest of the last word still holds bytes of an earlier message.
        if let Some(last) = outbox.as_chunks_mut().0.get_mut(1 + len / 4) {
            *last = (u32::from_le_bytes(*last) & ((1 << (len % 4 * 8)) - 1)).to_le_bytes();
        }
        self.care |= care::UNSENT;
        if secret {
            self.care |= care::SECRET_OUTBOX | care::SECRET_RING;
        }
        true
    }

    /// Copies words from the outbox until it is empty or the ring is full.
    #[inline(always)]
    pub(super) fn push(
        &mut self,
        region: &[AtomicU32],
        (own, peer): (&Control, &Control),
        outbox: &mut [u8],
        (doorbell, cache): (&mut impl Doorbell, &mut impl Cache),
    ) {
        let ring = self.span.of(region);
        let words = outbox.as_chunks().0.get(self.next..self.end);
        let words = words.unwrap_or_default();
        let start = self.written;
        let rest = ring.0.get(start..).unwrap_or_default();
        let room = match self.read.checked_sub(start + 1) {
            Some(room) => room,
            None => rest.len().saturating_sub(1),
        };
        match rest.get(..words.len()) {
            // Most messages fit before the wrap, in room that is already known to be free.
            Some(cells) if words.len() <= room && self.care == care::UNSENT => {
                for (cell, word) in cells.iter().zip(words) {
                    cell.store(u32::from_le_bytes(*word), Relaxed);
                }
                cache.clean(cells);
                (self.written, self.next, self.care) = (start + words.len(), self.end, 0);
                publish(own, word::WRITTEN, self.written as u32, cache);
                doorbell.ring();
            }
            _ => self.push_with_care(ring, (own, peer), outbox, (doorbell, cache)),
        }
    }

    #[inline(never)]
    fn push_with_care(
        &mut self,
        ring: Ring<'_>,
        (own, peer): (&Control, &Control),
        outbox: &mut [u8],
        (doorbell, cache): (&mut impl Doorbell, &mut impl Cache),
    ) {
        self.reclaim(ring, peer, cache);
        if self.care & care::UNSENT == 0 {
            return;
        }
        let start = self.written;
        let words = outbox.as_chunks().0.get(self.next..self.end);
        for word in words.unwrap_or_default() {
            let after = ring.after(self.written);
            let Some(cell) = ring.0.get(self.written).filter(|_| after != self.read) else {
                break;
            };
            cell.store(u32::from_le_bytes(*word), Relaxed);
            self.written = after;
            self.next += 1;
        }
        for part in ring.between(start, self.written) {
            cache.clean(part);
        }
        let mut published = self.written as u32;
        if self.next < self.end {
            published |= BLOCKED;
        } else {
            if self.care & care::SECRET_OUTBOX != 0 {
                wipe(outbox.get_mut(..4 * self.end).unwrap_or_default());
            }
            self.care &= !(care::UNSENT | care::SECRET_OUTBOX);
        }
        if own[word::WRITTEN].load(Relaxed) != published {
            publish(own, word::WRITTEN, published, cache);
            doorbell.ring();
        }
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

/// The receiving half.
pub(super) struct Incoming {
    span: Span,
    read: usize,
    /// The length of the message that is arriving, and how many of its words are in the inbox.
    partial: Option<(usize, usize)>,
}

impl Incoming {
    pub(super) const CLOSED: Self = Self {
        span: Span::EMPTY,
        read: 0,
        partial: None,
    };

    pub(super) fn open(&mut self, span: Span) {
        self.span = span;
    }

    /// Copies words to the inbox until a message is whole. `None` if the peer broke the rules.
    #[inline(always)]
    pub(super) fn pull(
        &mut self,
        region: &[AtomicU32],
        (own, peer): (&Control, &Control),
        inbox: &mut [u8],
        max_message: usize,
        (doorbell, cache): (&mut impl Doorbell, &mut impl Cache),
    ) -> Option<Event> {
        let ring = self.span.of(region);
        let published = peer[word::WRITTEN].load(Acquire);
        let written = (published & !BLOCKED) as usize;
        ring.0.get(written)?;
        let mut read = self.read;
        let mut event = self.partial.map_or(Event::Idle, |_| Event::Partial);
        if read != written && !inbox.is_empty() {
            for part in ring.between(read, written) {
                cache.invalidate(part);
            }
            let (len, mut have) = match self.partial.take() {
                Some(partial) => partial,
                None => {
                    let len = ring.0.get(read)?.load(Relaxed) as usize;
                    read = ring.after(read);
                    (Some(len).filter(|&len| len <= max_message)?, 0)
                }
            };
            event = Event::Message { len };
            for word in inbox.as_chunks_mut().0.get_mut(have..(len + 3) >> 2)? {
                if read == written {
                    self.partial = Some((len, have));
                    event = Event::Partial;
                    break;
                }
                *word = ring.0.get(read)?.load(Relaxed).to_le_bytes();
                read = ring.after(read);
                have += 1;
            }
            self.read = read;
            publish(own, word::READ, read as u32, cache);
        }
        if published & BLOCKED != 0 && ring.after(written) != read {
            doorbell.ring();
        }
        Some(event)
    }
}

#[inline(always)]
fn publish(own: &Control, index: usize, value: u32, cache: &mut impl Cache) {
    if let Some(word) = own.get(index) {
        word.store(value, Release);
    }
    cache.clean(own);
}

fn wipe_words(parts: [&[AtomicU32]; 2], cache: &mut impl Cache) {
    for part in parts {
        part.iter().for_each(|word| word.store(0, Relaxed));
        cache.clean(part);
    }
}
