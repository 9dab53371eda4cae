//! The trait of every AIDL type, and its implementations for numbers and nulls.

use crate::{Reader, StatusCode, Writer};

/// The Rust form of an AIDL type. `'a` is the life of the message that it may borrow from.
///
/// For a type of your own, implement [`Parcelable`](crate::Parcelable), which gives this trait.
pub trait Value<'a>: Clone + 'a {
    /// The same type, borrowing for `'b` instead.
    type At<'b>: 'b;

    /// The size of an array element if every element has that size and any bytes are valid, or 0.
    /// Elements of one byte are packed.
    #[doc(hidden)]
    const STRIDE: usize = 0;

    /// Reads and checks a value.
    fn read(reader: &mut Reader<'a>) -> Result<Self, StatusCode>;

    /// Writes this value.
    fn write(&self, writer: &mut Writer<'_>);

    /// What [`write`](Self::write) would write, if that is always one word.
    #[doc(hidden)]
    #[inline]
    fn as_word(&self) -> Option<u32> {
        None
    }

    /// Reads the `@nullable` form. Strings and arrays mark a null with -1.
    #[doc(hidden)]
    #[inline]
    fn read_nullable(reader: &mut Reader<'a>) -> Result<Option<Self>, StatusCode> {
        if reader.skip_if(-1) {
            return Ok(None);
        }
        Self::read(reader).map(Some)
    }

    #[doc(hidden)]
    #[inline]
    fn write_null(writer: &mut Writer<'_>) {
        writer.write_i32(-1);
    }

    /// Reads an array element, which differs from a lone value only for bytes.
    #[doc(hidden)]
    #[inline]
    fn read_element(reader: &mut Reader<'a>) -> Result<Self, StatusCode> {
        Self::read(reader)
    }

    #[doc(hidden)]
    #[inline]
    fn write_element(&self, writer: &mut Writer<'_>) {
        self.write(writer);
    }
}

/// Types that travel as one word. Like Android, readers ignore the bits that do not fit.
macro_rules! words {
    ($($type:ty: $word:ident => $from_word:expr, $value:ident => $to_word:expr;)*) => {$(
        impl Value<'_> for $type {
            type At<'b> = Self;
            const STRIDE: usize = 4;

            #[inline]
            fn read(reader: &mut Reader<'_>) -> Result<Self, StatusCode> {
                reader.read_i32().map(|$word| $from_word)
            }

            #[inline]
            fn write(&self, writer: &mut Writer<'_>) {
                let $value = *self;
                writer.write_i32($to_word);
            }

            #[inline]
            fn as_word(&self) -> Option<u32> {
                let $value = *self;
                Some(i32::cast_unsigned($to_word))
            }
        }
    )*};
}

words! {
    bool: word => word != 0, value => value.into();
    u16: word => word as u16, value => value.into();
    i32: word => word, value => value;
    f32: word => f32::from_bits(word.cast_unsigned()), value => value.to_bits().cast_signed();
}

/// `byte` is sign-extended to a word on its own, and packed in an array.
macro_rules! bytes {
    ($($type:ty),*) => {$(
        impl Value<'_> for $type {
            type At<'b> = Self;
            const STRIDE: usize = 1;

            #[inline]
            fn read(reader: &mut Reader<'_>) -> Result<Self, StatusCode> {
                reader.read_i32().map(|word| word as Self)
            }

            #[inline]
            fn write(&self, writer: &mut Writer<'_>) {
                writer.write_i32((*self as i8).into());
            }

            #[inline]
            fn read_element(reader: &mut Reader<'_>) -> Result<Self, StatusCode> {
                let byte = reader.split_off(1).rest().first();
                byte.map(|byte| *byte as Self).ok_or(StatusCode::NOT_ENOUGH_DATA)
            }

            #[inline]
            fn write_element(&self, writer: &mut Writer<'_>) {
                writer.push_byte(*self as u8);
            }
        }
    )*};
}

bytes!(i8, u8);

impl Value<'_> for i64 {
    type At<'b> = Self;
    const STRIDE: usize = 8;

    #[inline]
    fn read(reader: &mut Reader<'_>) -> Result<Self, StatusCode> {
        let low = reader.read_u32()?;
        Ok(Self::from(reader.read_i32()?) << 32 | Self::from(low))
    }

    #[inline]
    fn write(&self, writer: &mut Writer<'_>) {
        writer.write_i32(*self as i32);
        writer.write_i32((*self >> 32) as i32);
    }
}

impl Value<'_> for f64 {
    type At<'b> = Self;
    const STRIDE: usize = 8;

    #[inline]
    fn read(reader: &mut Reader<'_>) -> Result<Self, StatusCode> {
        i64::read(reader).map(|bits| Self::from_bits(bits.cast_unsigned()))
    }

    #[inline]
    fn write(&self, writer: &mut Writer<'_>) {
        self.to_bits().cast_signed().write(writer);
    }
}

impl<'a, T: Value<'a>> Value<'a> for Option<T> {
    type At<'b> = Option<T::At<'b>>;

    #[inline]
    fn read(reader: &mut Reader<'a>) -> Result<Self, StatusCode> {
        T::read_nullable(reader)
    }

    fn write(&self, writer: &mut Writer<'_>) {
        match self {
            Some(value) => value.write(writer),
            None => T::write_null(writer),
        }
    }
}

/// A field that may not be null, of a type that has no default: a binder, interface or descriptor.
///
/// It starts unset, and stays so when an older peer leaves the field out. Sending it unset fails
/// with [`StatusCode::UNEXPECTED_NULL`].
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Required<T>(pub Option<T>);

impl<T> Required<T> {
    /// The value, or [`StatusCode::UNEXPECTED_NULL`] if it is unset.
    pub fn get(&self) -> Result<&T, StatusCode> {
        self.0.as_ref().ok_or(StatusCode::UNEXPECTED_NULL)
    }
}

impl<T> Default for Required<T> {
    fn default() -> Self {
        Self(None)
    }
}

impl<T> From<T> for Required<T> {
    fn from(value: T) -> Self {
        Self(Some(value))
    }
}

impl<'a, T: Value<'a>> Value<'a> for Required<T> {
    type At<'b> = Required<T::At<'b>>;

    fn read(reader: &mut Reader<'a>) -> Result<Self, StatusCode> {
        T::read(reader).map(Self::from)
    }

    fn write(&self, writer: &mut Writer<'_>) {
        match self.get() {
            Ok(value) => value.write(writer),
            Err(code) => writer.fail(code),
        }
    }
}
