//! Byte stuffing: COBS around a delimiter that is rare in parcels.
//!
//! Plain COBS removes zeros, which make up half of a typical parcel. With a rare delimiter most
//! frames are one group, which goes between the port and the message's own memory in one piece.

use crate::buffer::keep_rolled;
use crate::{Instant, Port};

/// Ends every frame, and appears nowhere else on the wire.
pub(super) const DELIMITER: u8 = 0x9D;

/// The most bytes in a group. No delimiter is implied after a group of this length.
const FULL_GROUP: usize = 254;

/// The top bit of each byte.
const TOPS: u32 = 0x8080_8080;

/// Has one of [`TOPS`] set if, and only if, a byte of `word` is the delimiter.
#[inline(always)]
fn mark_delimiter(word: [u8; 4]) -> u32 {
    const { assert!(DELIMITER >= 0x80) };
    let word = u32::from_ne_bytes(word);
    (word ^ u32::from_ne_bytes([DELIMITER; 4])).wrapping_sub(0x0101_0101) & word
}

/// Whether `contents` are known to make one group.
#[inline(always)]
fn is_one_group(contents: &[u8]) -> bool {
    let (Some((_, last)), ..FULL_GROUP) = (contents.split_last_chunk(), contents.len()) else {
        return false;
    };
    // The last word may overlap the one before it.
    let mut marks = mark_delimiter(*last);
    for word in contents.as_chunks().0.iter().rev() {
        marks |= mark_delimiter(*word);
        keep_rolled();
    }
    marks & TOPS == 0
}

/// How many bytes come before the first delimiter.
#[inline(never)]
fn run_length(bytes: &[u8]) -> usize {
    // One test for two words halves the branches in a long run.
    let mut pairs = bytes.as_chunks::<8>().0.iter();
    let mut run = 8 * pairs.len();
    while let Some(&[a, b, c, d, e, f, g, h]) = pairs.next() {
        if (mark_delimiter([a, b, c, d]) | mark_delimiter([e, f, g, h])) & TOPS != 0 {
            run -= 8 * (pairs.len() + 1);
            break;
        }
        keep_rolled();
    }
    while bytes.get(run).is_some_and(|&byte| byte != DELIMITER) {
        run += 1;
        keep_rolled();
    }
    run
}

/// Keeps the driver's code out of the loop that calls it, whose stack it would add to.
#[inline(never)]
fn put(port: &mut impl Port, bytes: &[u8]) -> usize {
    port.write(bytes)
}

/// How far a frame has been written to a port.
///
/// The low byte is how much of the current group the port has taken. The rest is where that group
/// starts, which is the byte that its code replaces.
pub(super) struct Encoder(u32);

impl Encoder {
    pub(super) const START: Self = Self(0);
    /// Leaves out the first code, so that of an empty frame only the delimiter is written.
    pub(super) const PAST_CODE: Self = Self(1);

    /// Offers the port all of `frame` if it is new and one group, as most are. True if it took that.
    #[inline(always)]
    pub(super) fn write_whole(&mut self, frame: &mut [u8], port: &mut impl Port) -> bool {
        if let [code, contents @ .., _] = frame
            && self.0 == 0
            && is_one_group(contents)
        {
            *code = (contents.len() as u8 + 1) ^ DELIMITER;
            let count = port.write(frame);
            if count >= frame.len() {
                return true;
            }
            self.0 = count as u32;
        }
        false
    }

    /// Writes more of `frame`, and returns whether it is all written.
    ///
    /// `frame` is a spare byte, the contents and a delimiter. Each group's code briefly replaces
    /// the byte before the group, so the frame is never copied and stays fit for retransmission.
    #[inline(always)]
    pub(super) fn write(&mut self, frame: &mut [u8], port: &mut impl Port) -> bool {
        while let Some(rest @ [_, _, ..]) = frame.get_mut((self.0 >> 8) as usize..) {
            let contents = &rest[1..rest.len() - 1];
            let run = run_length(contents.get(..FULL_GROUP).unwrap_or(contents));
            let is_last = run == contents.len() && run != FULL_GROUP;
            let Some(group @ [_, ..]) = rest.get_mut(..run + 1 + usize::from(is_last)) else {
                break;
            };
            let borrowed = core::mem::replace(&mut group[0], (run as u8 + 1) ^ DELIMITER);
            let is_written = self.write_group(group, port);
            group[0] = borrowed;
            if !is_written {
                return false;
            }
            if is_last {
                break;
            }
            self.0 = ((self.0 >> 8) + group.len().min(FULL_GROUP) as u32) << 8;
        }
        *self = Self::START;
        true
    }

    #[inline(always)]
    fn write_group(&mut self, group: &[u8], port: &mut impl Port) -> bool {
        while let Some(unsent) = group.get(usize::from(self.0 as u8)..) {
            let count = put(port, unsent);
            if count >= unsent.len() {
                break;
            }
            if count == 0 {
                return false;
            }
            self.0 += count as u32;
        }
        true
    }
}

/// What reading from the port came to.
pub(super) enum Progress {
    /// The port has no more.
    Starved,
    /// A byte that belongs to no frame, or to one that is too long, was passed over.
    Skipped,
    /// The buffer starts with a frame's contents of this length, which may be 0 or wrong.
    Frame(usize),
}

/// How far a frame has been received. It is 0 between frames.
///
/// It asks the port for one group and the byte after it, so it never takes bytes of the next frame
/// from an undamaged stream, and looks only at the last byte of each read. After damage it may pass
/// over delimiters, but is back in step as soon as a read ends on one, as when the sender pauses.
///
/// The low byte is how much of that read has yet to arrive. Then come four marks, and the length.
pub(super) struct Decoder(u32);

impl Decoder {
    pub(super) const START: Self = Self(0);

    /// The current group implies no delimiter.
    const FULL: u32 = 1 << 8;
    /// The frame is too long, and the rest of it is passed over.
    const OVERFLOWED: u32 = 1 << 9;
    /// The frame is not in the caller's inbox.
    const ASIDE: u32 = 1 << 10;
    /// The last byte that was read has yet to be looked at.
    const UNSEEN: u32 = 1 << 11;
    const LEN_SHIFT: u32 = 12;

    #[inline(always)]
    pub(super) fn is_between_frames(&self) -> bool {
        self.0 == 0
    }

    /// Whether the caller's inbox holds part of a frame.
    #[inline(always)]
    pub(super) fn is_in_inbox(&self) -> bool {
        !self.is_between_frames() && !self.is_aside()
    }

    #[inline(always)]
    pub(super) fn len(&self) -> usize {
        (self.0 >> Self::LEN_SHIFT) as usize
    }

    #[inline(always)]
    pub(super) fn is_aside(&self) -> bool {
        self.0 & Self::ASIDE != 0
    }

    /// Marks the unfinished frame, if there is one, until it ends.
    #[inline(always)]
    pub(super) fn set_aside(&mut self) {
        if !self.is_between_frames() {
            self.0 |= Self::ASIDE;
        }
    }

    /// Between frames, reads one that has arrived whole, as most have, and returns its length.
    ///
    /// What it has read of any other is left for [`Self::read`].
    #[inline(always)]
    pub(super) fn read_whole(
        &mut self,
        port: &mut impl Port,
        now: Instant,
        inbox: &mut [u8],
    ) -> Option<usize> {
        let mut byte = [0];
        if port.read(now, &mut byte) == 0 {
            return None;
        }
        let (mut len, mut code) = (0, byte[0] ^ DELIMITER);
        let count = loop {
            let end = len + usize::from(code);
            let Some(room @ [_, ..]) = inbox.get_mut(..end).and_then(|it| it.get_mut(len..)) else {
                break 0;
            };
            let count = take(port, now, room);
            match room.last_mut().filter(|_| count >= code.into()) {
                None => break count,
                Some(&mut DELIMITER) => return Some(end - 1),
                Some(last) => {
                    len = end - usize::from(code == u8::MAX);
                    code = next_code(last);
                }
            }
        };
        self.0 = (len as u32) << Self::LEN_SHIFT;
        self.open_group(code);
        self.advance(count);
        None
    }

    /// Leaves a frame that [`Self::read_whole`] gave to be found again by [`Self::read`].
    #[inline(always)]
    pub(super) fn put_back(&mut self, len: usize) {
        self.0 = (len as u32 + 1) << Self::LEN_SHIFT | Self::UNSEEN;
    }

    /// Reads from `port` into `buffer` up to the end of a frame, and decodes in place.
    #[inline(always)]
    pub(super) fn read(
        &mut self,
        port: &mut impl Port,
        now: Instant,
        buffer: &mut [u8],
    ) -> Progress {
        let len = loop {
            let (len, left) = (self.len(), usize::from(self.0 as u8));
            if self.0 & Self::UNSEEN != 0
                && let Some(last) = buffer.get_mut(len.wrapping_sub(1))
            {
                self.0 &= !Self::UNSEEN;
                match (*last, left) {
                    (DELIMITER, 0) => break len - 1,
                    (DELIMITER, _) => break 0,
                    (_, 0) => self.open_group(next_code(last)),
                    _ => {}
                }
            } else if let Some(room @ [_, ..]) = buffer.get_mut(len..len + left) {
                match take(port, now, room) {
                    0 => return Progress::Starved,
                    count => self.advance(count.min(left)),
                }
            } else {
                // With no room for a group, single bytes are read in search of a code or an end.
                let mut byte = [0];
                if take(port, now, &mut byte) == 0 {
                    return Progress::Starved;
                }
                match (byte[0] ^ DELIMITER, self.is_between_frames()) {
                    (0, true) => return Progress::Skipped,
                    (0, false) => break 0,
                    (code, true) => self.open_group(code),
                    (_, false) => {
                        self.0 = self.0 & Self::ASIDE | Self::OVERFLOWED;
                        return Progress::Skipped;
                    }
                }
            }
        };
        *self = Self::START;
        Progress::Frame(len)
    }

    /// Starts on the group of `code`. After a full one, it goes over that code.
    #[inline(always)]
    fn open_group(&mut self, code: u8) {
        if self.0 & Self::FULL != 0 {
            self.0 = self.0.wrapping_sub(Self::FULL + (1 << Self::LEN_SHIFT));
        }
        // The largest code carries into `FULL`.
        self.0 |= u32::from(code) | (u32::from(code) + 1) & Self::FULL;
    }

    /// Counts bytes of the current read.
    #[inline(always)]
    fn advance(&mut self, count: usize) {
        if count != 0 {
            let left = (self.0 | Self::UNSEEN) - count as u32;
            self.0 = left.wrapping_add((count as u32) << Self::LEN_SHIFT);
        }
    }
}

/// Takes the code that follows a group, and leaves the delimiter that the group may imply.
#[inline(always)]
fn next_code(byte: &mut u8) -> u8 {
    core::mem::replace(byte, DELIMITER) ^ DELIMITER
}

/// As [`put`], for reading.
#[inline(never)]
fn take(port: &mut impl Port, now: Instant, room: &mut [u8]) -> usize {
    port.read(now, room)
}
