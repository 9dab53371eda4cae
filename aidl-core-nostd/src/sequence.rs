//! Values that follow each other in a parcel: the arguments or the results of a call.

use crate::{Encode, Reader, StatusCode, Value, Writer};

/// One [`Value`], or a tuple of up to twelve sequences.
pub trait Sequence<'a>: Sized {
    /// The same types, borrowing for `'b` instead.
    type At<'b>;

    /// Reads each value in turn.
    fn read_all(reader: &mut Reader<'a>) -> Result<Self, StatusCode>;

    /// Writes each value in turn.
    fn write_all(&self, writer: &mut Writer<'_>);

    /// What [`write_all`](Self::write_all) would write, if that is always one word.
    #[doc(hidden)]
    #[inline]
    fn as_lone_word(&self) -> Option<u32> {
        None
    }
}

impl<'a, V: Value<'a>> Sequence<'a> for V {
    type At<'b> = V::At<'b>;

    #[inline]
    fn read_all(reader: &mut Reader<'a>) -> Result<Self, StatusCode> {
        V::read(reader)
    }

    #[inline]
    fn write_all(&self, writer: &mut Writer<'_>) {
        self.write(writer);
    }

    #[inline]
    fn as_lone_word(&self) -> Option<u32> {
        self.as_word()
    }
}

impl Sequence<'_> for () {
    type At<'b> = ();

    #[inline]
    fn read_all(_: &mut Reader<'_>) -> Result<(), StatusCode> {
        Ok(())
    }

    #[inline]
    fn write_all(&self, _: &mut Writer<'_>) {}
}

impl Encode<()> for () {
    #[inline]
    fn encode(self, _: &mut Writer<'_>) {}
}

macro_rules! tuples {
    ([$($done:tt)*]) => {};
    ([$(($value:ident $source:ident $index:tt))*] $next:tt $($rest:tt)*) => {
        tuples!(@one $(($value $source $index))* $next);
        tuples!([$(($value $source $index))* $next] $($rest)*);
    };
    (@one $(($value:ident $source:ident $index:tt))*) => {
        impl<'a, $($value: Sequence<'a>),*> Sequence<'a> for ($($value,)*) {
            type At<'b> = ($($value::At<'b>,)*);

            #[inline]
            fn read_all(reader: &mut Reader<'a>) -> Result<Self, StatusCode> {
                Ok(($($value::read_all(reader)?,)*))
            }

            #[inline]
            fn write_all(&self, writer: &mut Writer<'_>) {
                $(self.$index.write_all(writer);)*
            }
        }

        impl<$($value, $source: Encode<$value>),*> Encode<($($value,)*)> for ($($source,)*) {
            #[inline]
            fn encode(self, writer: &mut Writer<'_>) {
                $(self.$index.encode(writer);)*
            }
        }
    };
}

tuples!([(V0 E0 0)] (V1 E1 1) (V2 E2 2) (V3 E3 3) (V4 E4 4) (V5 E5 5) (V6 E6 6) (V7 E7 7)
    (V8 E8 8) (V9 E9 9) (V10 E10 10) (V11 E11 11));

/// The length that a caller sends for an `out T[]` argument.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct OutLen(pub usize);

impl OutLen {
    /// The longest `out` array. Android refuses to make one of more than this many bytes.
    pub const MAX: usize = 1_000_000;
}

impl Value<'_> for OutLen {
    type At<'b> = Self;

    fn read(reader: &mut Reader<'_>) -> Result<Self, StatusCode> {
        match reader.read_len()? {
            len @ ..=Self::MAX => Ok(Self(len)),
            _ => Err(StatusCode::NO_MEMORY),
        }
    }

    fn write(&self, writer: &mut Writer<'_>) {
        match self.0 {
            len @ ..=Self::MAX => writer.write_u32(len as u32),
            _ => writer.fail(StatusCode::NO_MEMORY),
        }
    }
}
