//! A cursor that fills a buffer with a parcel.

use core::any::Any;
use core::mem;

use crate::copy::copy_padded;
use crate::{StatusCode, Value, utf};

/// Writes values into a borrowed buffer, which need not be aligned.
///
/// The first error is kept and the output is then meaningless, so write everything and ask
/// [`error`](Self::error) once. A full buffer is [`StatusCode::FAILED_TRANSACTION`].
pub struct Writer<'a> {
    /// The caller's buffer, less the object marks at its end.
    buffer: &'a mut [u8],
    position: usize,
    objects: usize,
    error: Option<StatusCode>,
    context: &'a dyn Any,
}

impl<'a> Writer<'a> {
    /// Writes a parcel that belongs to no session, and so can hold no objects.
    #[inline]
    pub fn new(buffer: &'a mut [u8]) -> Self {
        Self::with_context(buffer, &())
    }

    /// Writes a parcel whose objects are registered with `context`.
    #[inline]
    pub fn with_context(buffer: &'a mut [u8], context: &'a dyn Any) -> Self {
        Self {
            buffer,
            position: 0,
            objects: 0,
            error: None,
            context,
        }
    }

    /// The context given to [`with_context`](Self::with_context).
    #[inline]
    pub fn context(&self) -> &'a dyn Any {
        self.context
    }

    /// How many bytes have been written.
    #[inline]
    pub fn position(&self) -> usize {
        self.position
    }

    /// The bytes written so far.
    #[inline]
    pub fn written(&self) -> &[u8] {
        self.buffer.get(..self.position).unwrap_or_default()
    }

    /// The first error, if there was one.
    #[inline]
    pub fn error(&self) -> Option<StatusCode> {
        self.error
    }

    /// Spoils the parcel with `code`, unless an earlier error has.
    #[inline]
    pub fn fail(&mut self, code: StatusCode) {
        self.error.get_or_insert(code);
    }

    /// Writes a value of any AIDL type.
    #[inline]
    pub fn write<'v, T: Value<'v>>(&mut self, value: &T) {
        value.write(self);
    }

    /// Writes an `int`.
    pub fn write_i32(&mut self, value: i32) {
        // No buffer is large enough for the mask to matter, and it spares a check for overflow.
        let start = self.position & isize::MAX as usize;
        match self.buffer.get_mut(start..start + 4) {
            Some(word) => {
                word.copy_from_slice(&value.to_le_bytes());
                self.position = start + 4;
            }
            None => self.overflow(),
        }
    }

    /// Writes an unsigned word.
    #[inline]
    pub fn write_u32(&mut self, value: u32) {
        self.write_i32(value.cast_signed());
    }

    /// Writes a `String`, as UTF-16.
    #[inline]
    pub fn write_str(&mut self, text: &str) {
        self.write_utf8(text.as_bytes());
    }

    /// Notes that an object starts at the current position.
    ///
    /// A mark is a little-endian `u16` that counts words. Marks are stacked downward from the end
    /// of the buffer, so the newest comes first.
    pub fn mark_object(&mut self) {
        let (Ok(words), 2..) = (u16::try_from(self.position / 4), self.room().len()) else {
            return self.overflow();
        };
        if let Some((buffer, mark)) = mem::take(&mut self.buffer).split_last_chunk_mut() {
            *mark = words.to_le_bytes();
            self.buffer = buffer;
            self.objects += 1;
        }
    }

    /// How many objects have been marked.
    #[inline]
    pub fn object_count(&self) -> usize {
        self.objects
    }

    /// Writes `bytes`, with no length, and zeros to fill their last word.
    pub fn write_padded(&mut self, bytes: &[u8]) {
        if let Some(room) = self.claim((bytes.len() + 3) & !3) {
            copy_padded(room, bytes);
        }
    }

    /// Writes a `byte[]` that `fill` makes in place. It is given all the room that is left, and
    /// says how much of it it used.
    pub fn write_bytes_with(&mut self, fill: impl FnOnce(&mut [u8]) -> Result<usize, StatusCode>) {
        let header = self.reserve();
        let room = self.room();
        let available = room.len();
        match fill(room) {
            Ok(len) if len <= available => {
                self.position += len;
                self.pad();
                self.patch(header, len);
            }
            Ok(_) => self.overflow(),
            Err(code) => self.fail(code),
        }
    }

    /// Writes a `String` from bytes that are known to be UTF-8.
    pub(crate) fn write_utf8(&mut self, text: &[u8]) {
        let header = self.reserve();
        self.push_utf8(text);
        self.end_string(header);
    }

    /// Appends to the `String` that is being written.
    pub(crate) fn push_utf8(&mut self, text: &[u8]) {
        match utf::widen(text, self.room()) {
            Some(len) => self.position += len,
            None => self.overflow(),
        }
    }

    /// Terminates the `String` whose length was reserved at `header`.
    pub(crate) fn end_string(&mut self, header: usize) {
        self.patch(header, self.position.wrapping_sub(header + 4) / 2);
        // Strings end on an even byte, so padding completes the two-byte terminator.
        self.push_byte(0);
        self.pad();
    }

    /// Appends a byte to a string or packed array, with no padding.
    pub(crate) fn push_byte(&mut self, byte: u8) {
        match self.buffer.get_mut(self.position) {
            Some(room) => {
                *room = byte;
                self.position += 1;
            }
            None => self.overflow(),
        }
    }

    /// Fills the current word with zeros.
    pub(crate) fn pad(&mut self) {
        while !self.position.is_multiple_of(4) && self.error.is_none() {
            self.push_byte(0);
        }
    }

    /// Leaves a word for a length that is not known yet, and returns where it is.
    #[inline]
    pub(crate) fn reserve(&mut self) -> usize {
        let header = self.position;
        self.write_i32(0);
        header
    }

    /// Fills the word that [`reserve`](Self::reserve) left.
    pub(crate) fn patch(&mut self, header: usize, len: usize) {
        if let Some(word) = self
            .buffer
            .get_mut(header..)
            .and_then(<[u8]>::first_chunk_mut)
        {
            *word = (len as u32).to_le_bytes();
        }
    }

    /// Moves past `len` bytes, which the caller must fill, or fails if there is no such room.
    #[inline(always)]
    pub(crate) fn claim(&mut self, len: usize) -> Option<&mut [u8]> {
        let (start, end) = (self.position, self.position.wrapping_add(len));
        if end < start || end > self.buffer.len() {
            self.overflow();
            return None;
        }
        self.position = end;
        self.buffer.get_mut(start..end)
    }

    #[inline]
    fn room(&mut self) -> &mut [u8] {
        self.buffer.get_mut(self.position..).unwrap_or_default()
    }

    #[cold]
    #[inline(never)]
    fn overflow(&mut self) {
        self.fail(StatusCode::FAILED_TRANSACTION);
    }
}
