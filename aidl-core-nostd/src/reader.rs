//! A cursor over the bytes of a received parcel.

use core::any::Any;

use crate::{StatusCode, Value};

/// How deep a received value may nest.
///
/// Each `@nullable(heap=true)` field, bundle, and array of anything but numbers is a level, unless
/// it is null or empty. One level more fails with [`StatusCode::TOO_DEEP`], which bounds the stack
/// that decoding uses.
pub const MAX_DEPTH: u8 = 16;

/// What the layer above knows about the message that a [`Reader`] reads.
pub trait Context: Any {
    /// Whether a binder or file descriptor starts in `span`, which is part of the message.
    ///
    /// Bytes without one mean the same in any parcel, so they may be copied as they are.
    fn has_object_in(&self, span: &[u8]) -> bool;
}

/// The context of bytes that came from no session.
impl Context for () {
    fn has_object_in(&self, _: &[u8]) -> bool {
        false
    }
}

/// Reads values from borrowed parcel bytes, which need not be aligned.
#[derive(Clone)]
pub struct Reader<'a> {
    rest: &'a [u8],
    context: &'a dyn Context,
    depth: u8,
}

impl<'a> Reader<'a> {
    /// Reads a parcel that holds no objects.
    #[inline]
    pub const fn new(bytes: &'a [u8]) -> Self {
        Self::with_context(bytes, &())
    }

    /// Reads a parcel whose objects `context` knows.
    #[inline]
    pub const fn with_context(bytes: &'a [u8], context: &'a dyn Context) -> Self {
        Self {
            rest: bytes,
            context,
            depth: 0,
        }
    }

    /// The context given to [`with_context`](Self::with_context).
    #[inline]
    pub fn context(&self) -> &'a dyn Context {
        self.context
    }

    /// The bytes not yet read.
    #[inline]
    pub fn rest(&self) -> &'a [u8] {
        self.rest
    }

    /// Reads a value of any AIDL type.
    #[inline]
    pub fn read<T: Value<'a>>(&mut self) -> Result<T, StatusCode> {
        T::read(self)
    }

    /// Reads an `int`.
    #[inline]
    pub fn read_i32(&mut self) -> Result<i32, StatusCode> {
        let (word, rest) = self
            .rest
            .split_first_chunk()
            .ok_or(StatusCode::NOT_ENOUGH_DATA)?;
        self.rest = rest;
        Ok(i32::from_le_bytes(*word))
    }

    /// Reads a word as unsigned.
    #[inline]
    pub fn read_u32(&mut self) -> Result<u32, StatusCode> {
        self.read_i32().map(i32::cast_unsigned)
    }

    /// Takes `len` bytes and skips the padding that fills their last word.
    #[inline]
    pub fn read_padded(&mut self, len: usize) -> Result<&'a [u8], StatusCode> {
        let (bytes, rest) = self
            .rest
            .split_at_checked(len)
            .ok_or(StatusCode::NOT_ENOUGH_DATA)?;
        self.rest = rest
            .get(len.wrapping_neg() % 4..)
            .ok_or(StatusCode::NOT_ENOUGH_DATA)?;
        Ok(bytes)
    }

    /// Skips the next word if it is `word`.
    #[inline]
    pub(crate) fn skip_if(&mut self, word: i32) -> bool {
        let rest = self.rest.strip_prefix(&word.to_le_bytes());
        self.rest = rest.unwrap_or(self.rest);
        rest.is_some()
    }

    /// Reads the length of an array. Android takes any negative one for a null.
    #[inline]
    pub(crate) fn read_len(&mut self) -> Result<usize, StatusCode> {
        usize::try_from(self.read_i32()?).map_err(|_| StatusCode::UNEXPECTED_NULL)
    }

    /// Takes the bytes of `len` array elements of `stride` bytes each.
    #[inline]
    pub(crate) fn read_elements(
        &mut self,
        len: usize,
        stride: usize,
    ) -> Result<&'a [u8], StatusCode> {
        self.read_padded(len.saturating_mul(stride))
            .map_err(|_| StatusCode::BAD_VALUE)
    }

    /// Splits off the next `len` bytes, or all that are left if they are fewer.
    #[inline]
    pub(crate) fn split_off(&mut self, len: usize) -> Self {
        let (front, rest) = self.rest.split_at_checked(len).unwrap_or((self.rest, &[]));
        self.rest = rest;
        Self {
            rest: front,
            ..*self
        }
    }

    /// Checks `count` values one level down, and keeps their bytes to decode on demand.
    pub(crate) fn check_nested(
        &mut self,
        count: usize,
        check: fn(&mut Self) -> Result<(), StatusCode>,
    ) -> Result<Checked<'a>, StatusCode> {
        if count > 0 && self.depth >= MAX_DEPTH {
            return Err(StatusCode::TOO_DEEP);
        }
        let mut inner = Self {
            depth: self.depth.saturating_add(1),
            ..*self
        };
        for _ in 0..count {
            check(&mut inner)?;
        }
        let bytes = self
            .split_off(self.rest.len().saturating_sub(inner.rest.len()))
            .rest;
        Ok(self.checked(bytes))
    }

    /// Pairs `bytes`, which are part of this parcel, with its context.
    #[inline]
    pub(crate) fn checked(&self, bytes: &'a [u8]) -> Checked<'a> {
        Checked {
            bytes,
            context: self.context,
        }
    }

    /// Reads a String16 as its little-endian code units, or `None` for null.
    ///
    /// Android reports every malformed string as an unexpected null.
    pub(crate) fn read_string16(&mut self) -> Result<Option<&'a [u8]>, StatusCode> {
        const MALFORMED: StatusCode = StatusCode::UNEXPECTED_NULL;
        let units = self.read_i32().map_err(|_| MALFORMED)?;
        if units == -1 {
            return Ok(None);
        }
        let len = usize::try_from(units).map_err(|_| MALFORMED)?;
        let Some((text, [[0, 0], ..])) = self.rest.as_chunks().0.split_at_checked(len) else {
            return Err(MALFORMED);
        };
        // The terminator and any padding complete the last word.
        self.rest = self.rest.get((2 * len + 4) & !3..).ok_or(MALFORMED)?;
        Ok(Some(text.as_flattened()))
    }
}

/// Part of a received parcel that has been checked, and that a view decodes on demand.
#[derive(Clone, Copy)]
pub(crate) struct Checked<'a> {
    pub(crate) bytes: &'a [u8],
    pub(crate) context: &'a dyn Context,
}

impl<'a> Checked<'a> {
    #[inline]
    pub(crate) fn reader_at(self, offset: usize) -> Reader<'a> {
        Reader::with_context(self.bytes.get(offset..).unwrap_or_default(), self.context)
    }
}
