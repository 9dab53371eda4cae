//! Messages out of the peer's ring: a word of length, then the bytes in whole words.
//!
//! This side keeps its position privately, and checks the one that the peer publishes.

use core::sync::atomic::Ordering::{Acquire, Relaxed, Release};

use super::layout::{BLOCKED, Control, Span, word, words_for};
use super::{Cache, Doorbell};
use crate::Event;
use crate::buffer::keep_rolled;
use crate::sync::AtomicU32;

/// The receiving half.
#[repr(C)]
pub(super) struct Incoming {
    /// The length of the ring while [`pull_whole`](Self::pull_whole) may be used, and otherwise 0.
    clear_until: usize,
    read: usize,
    span: Span,
    /// The length of the message that is arriving, and how many of its words are in the inbox.
    partial: Option<(usize, usize)>,
}

impl Incoming {
    pub(super) const CLOSED: Self = Self {
        clear_until: 0,
        read: 0,
        span: Span::EMPTY,
        partial: None,
    };

    pub(super) fn open(&mut self, span: Span) {
        self.span = span;
    }

    /// Says whether a poll has nothing to do but receive.
    #[inline(always)]
    pub(super) fn allow_short_path(&mut self, is_allowed: bool) {
        self.clear_until = match is_allowed && self.partial.is_none() {
            true => self.span.len(),
            false => 0,
        };
    }

    /// The words that the peer has published, if they do not wrap and nothing else needs doing.
    #[inline(always)]
    pub(super) fn waiting<'a>(
        &self,
        region: &'a [AtomicU32],
        peer: &Control,
        cache: &mut impl Cache,
    ) -> Option<&'a [AtomicU32]> {
        cache.invalidate(peer);
        let written = peer[word::WRITTEN].load(Acquire) as usize;
        // This also turns away a peer that is `BLOCKED`.
        if written >= self.clear_until {
            return None;
        }
        let ring = region.get(self.span.start..)?;
        ring.get(..written)?.get(self.read..)
    }

    /// Copies the first message in `waiting` if it is whole and lawful, and returns its length.
    #[inline(always)]
    pub(super) fn pull_whole(
        &mut self,
        waiting: &[AtomicU32],
        inbox: &mut [u8],
        max_message: usize,
        cache: &mut impl Cache,
    ) -> Option<usize> {
        cache.invalidate(waiting);
        let len = waiting.first()?.load(Relaxed) as usize;
        if len > max_message {
            return None;
        }
        let count = words_for(len);
        let cells = waiting.get(..=count)?.get(1..)?;
        // Asking for a spare byte keeps even an empty message out of an empty inbox.
        let words = inbox.get_mut(..4 * count + 1)?.as_chunks_mut().0;
        self.read += 1 + count;
        copy_out(words, cells);
        Some(len)
    }

    /// Gives the peer back the words that have been copied. A release fence must come first.
    #[inline(always)]
    pub(super) fn give_back(&self, own: &Control, cache: &mut impl Cache) {
        own[word::READ].store(self.read as u32, Relaxed);
        cache.clean(own);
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
        cache.invalidate(peer);
        let published = peer[word::WRITTEN].load(Acquire);
        let written = (published & !BLOCKED) as usize;
        ring.0.get(written)?;
        let mut event = self.partial.map_or(Event::Idle, |_| Event::Partial);
        if self.read != written && !inbox.is_empty() {
            for part in ring.between(self.read, written) {
                cache.invalidate(part);
            }
            let (len, mut have) = match self.partial.take() {
                Some(partial) => partial,
                None => {
                    let len = ring.0.get(self.read)?.load(Relaxed) as usize;
                    self.read = ring.after(self.read, 1);
                    (Some(len).filter(|&len| len <= max_message)?, 0)
                }
            };
            event = Event::Message { len };
            let message = inbox.as_chunks_mut().0.get_mut(..words_for(len))?;
            while let words @ [_, ..] = message.get_mut(have..)? {
                let Some(cells) = ring.run(self.read, written) else {
                    self.partial = Some((len, have));
                    event = Event::Partial;
                    break;
                };
                let count = copy_out(words, cells);
                self.read = ring.after(self.read, count);
                have += count;
            }
            own[word::READ].store(self.read as u32, Release);
            cache.clean(own);
        }
        if published & BLOCKED != 0 && ring.after(written, 1) != self.read {
            doorbell.ring();
        }
        Some(event)
    }
}

/// Whether the peer still shows the mirror image of this side's `epochs`.
#[inline(always)]
pub(super) fn is_current(peer: &Control, epochs: &u32, cache: &mut impl Cache) -> bool {
    cache.invalidate(peer);
    peer[word::EPOCHS].load(Relaxed) == epochs.rotate_left(16)
}

/// Copies as many words as both have, and returns how many.
#[inline(always)]
fn copy_out(words: &mut [[u8; 4]], cells: &[AtomicU32]) -> usize {
    let count = words.len().min(cells.len());
    for (word, cell) in words.iter_mut().zip(cells).rev() {
        *word = cell.load(Relaxed).to_le_bytes();
        keep_rolled();
    }
    count
}
