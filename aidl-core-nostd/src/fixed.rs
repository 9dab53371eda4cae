//! Runs of values whose size is known when compiling, written after one check for room.

use crate::Writer;
use crate::copy::keep_rolled;

/// A number, an array `[T; N]` of these, or a tuple of up to twelve.
///
/// Its bytes are those that [`Value::write`](crate::Value::write) gives. Generated code uses it
/// for the fields of parcelables.
#[doc(hidden)]
pub trait Fixed {
    /// The bytes that it takes.
    const SIZE: usize;

    /// The bytes that it takes in an array, which differs only for bytes.
    const ELEMENT_SIZE: usize = Self::SIZE;

    /// Fills `room`, which is [`SIZE`](Self::SIZE) bytes.
    fn put(&self, room: &mut [u8]);

    /// Fills `room`, which is [`ELEMENT_SIZE`](Self::ELEMENT_SIZE) bytes.
    #[inline(always)]
    fn put_element(&self, room: &mut [u8]) {
        self.put(room);
    }
}

impl Writer<'_> {
    /// Writes a run of fields.
    #[doc(hidden)]
    #[inline]
    pub fn write_fixed<F: Fixed>(&mut self, fields: F) {
        if let Some(room) = self.claim(F::SIZE) {
            fields.put(room);
        }
    }

    /// Writes the size header of a structured parcelable, and all of its fields.
    #[doc(hidden)]
    #[inline]
    pub fn write_fixed_fields<F: Fixed>(&mut self, fields: F) {
        self.write_fixed(((4 + F::SIZE) as i32, fields));
    }
}

#[inline(always)]
fn put_bytes<const N: usize>(bytes: [u8; N], room: &mut [u8]) {
    if let Some(room) = room.first_chunk_mut() {
        *room = bytes;
    }
}

/// Puts `value` at the start of `room`, and returns the rest.
#[inline(always)]
fn put_first<'a, F: Fixed>(value: &F, room: &'a mut [u8]) -> &'a mut [u8] {
    let (first, rest) = room.split_at_mut_checked(F::SIZE).unwrap_or_default();
    value.put(first);
    rest
}

/// Each type travels as a number that is as wide or wider.
macro_rules! numbers {
    ($($type:ty => $wide:ty),*) => {$(
        impl Fixed for $type {
            const SIZE: usize = size_of::<$wide>();

            #[inline(always)]
            fn put(&self, room: &mut [u8]) {
                put_bytes(<$wide>::from(*self).to_le_bytes(), room);
            }
        }
    )*};
}

numbers!(bool => i32, u16 => i32, i32 => i32, f32 => f32, i64 => i64, f64 => f64);

/// `byte` is sign-extended to a word on its own, and packed in an array.
macro_rules! bytes {
    ($($type:ty),*) => {$(
        impl Fixed for $type {
            const SIZE: usize = 4;
            const ELEMENT_SIZE: usize = 1;

            #[inline(always)]
            fn put(&self, room: &mut [u8]) {
                i32::from(*self as i8).put(room);
            }

            #[inline(always)]
            fn put_element(&self, room: &mut [u8]) {
                put_bytes(self.to_le_bytes(), room);
            }
        }
    )*};
}

bytes!(i8, u8);

impl<T: Fixed, const N: usize> Fixed for [T; N] {
    const SIZE: usize = 4 + (N * T::ELEMENT_SIZE).next_multiple_of(4);

    #[inline(always)]
    fn put(&self, room: &mut [u8]) {
        let room = put_first(&(N as i32), room);
        if !(N * T::ELEMENT_SIZE).is_multiple_of(4)
            && let Some(last) = room.last_chunk_mut()
        {
            *last = [0; 4];
        }
        for (index, element) in self.iter().enumerate() {
            let slot = room.get_mut(index * T::ELEMENT_SIZE..(index + 1) * T::ELEMENT_SIZE);
            element.put_element(slot.unwrap_or_default());
            keep_rolled();
        }
    }
}

impl<T: Fixed> Fixed for &T {
    const SIZE: usize = T::SIZE;
    const ELEMENT_SIZE: usize = T::ELEMENT_SIZE;

    #[inline(always)]
    fn put(&self, room: &mut [u8]) {
        T::put(self, room);
    }

    #[inline(always)]
    fn put_element(&self, room: &mut [u8]) {
        T::put_element(self, room);
    }
}

macro_rules! tuples {
    () => {};
    ($first:ident $($rest:ident)*) => {
        impl<$first: Fixed, $($rest: Fixed),*> Fixed for ($first, $($rest,)*) {
            const SIZE: usize = $first::SIZE $(+ $rest::SIZE)*;

            #[inline(always)]
            #[allow(non_snake_case)]
            fn put(&self, room: &mut [u8]) {
                let ($first, $($rest,)*) = self;
                let _rest = put_first($first, room);
                $(let _rest = put_first($rest, _rest);)*
            }
        }

        tuples!($($rest)*);
    };
}

tuples!(A B C D E F G H I J K L);
