//! AIDL values to and from Android's Parcel bytes, with no heap and no panics.
//!
//! Strings and arrays are views into the message. They are checked once, when they are read, so no
//! type needs a capacity. This crate knows no session or link: `binder-lite` adds those, and
//! re-exports what a service needs from here.
//!
//! | Module | Job |
//! |---|---|
//! | `reader`, `writer` | [`Reader`] and [`Writer`], the cursors over borrowed bytes |
//! | `copy` | Copying without `memcpy` |
//! | `value`, `sequence` | [`Value`], the trait of every AIDL type; numbers, nulls and tuples |
//! | `string`, `utf` | [`Str`] and its conversions |
//! | `array`, `iter` | [`Array`], `byte[]` and fixed arrays |
//! | `parcelable`, `indirect` | [`Parcelable`], its size header, and recursion through [`Indirect`] |
//! | `fixed` | Runs of fields of a known size, written after one check for room |
//! | `bundle`, `holder`, `postcard` | [`PersistableBundle`], [`ParcelableHolder`] and serde types |
//! | `encode` | [`Encode`]: literals, slices, iterators and formatted text, sent without a copy |
//! | `lazy` | [`text!`] and [`Lazy`]: values that are made while they are sent |
//! | `status`, `code` | [`Status`], [`Exception`] and [`StatusCode`] |
//!
//! ```
//! use aidl_core_nostd::{Array, Encode, Items, Reader, Str, Writer};
//!
//! let mut buffer = [0; 64];
//! let mut writer = Writer::new(&mut buffer);
//! writer.write(&7);
//! Encode::<Array<Str>>::encode(Items("red green".split(' ')), &mut writer);
//! assert_eq!(writer.error(), None);
//!
//! let mut reader = Reader::new(writer.written());
//! assert_eq!(reader.read::<i32>()?, 7);
//! assert_eq!(reader.read::<Array<Str>>()?, ["red", "green"]);
//! # Ok::<(), aidl_core_nostd::StatusCode>(())
//! ```
#![no_std]
#![forbid(unsafe_code)]

#[cfg(feature = "std")]
extern crate std;

mod array;
mod bundle;
mod code;
mod copy;
mod encode;
mod fixed;
mod holder;
mod indirect;
mod iter;
mod lazy;
mod parcelable;
#[cfg(feature = "postcard")]
mod postcard;
mod reader;
mod sequence;
mod status;
mod string;
mod utf;
mod value;
mod writer;

pub use array::Array;
pub use bundle::{BundleEntry, BundleValue, PersistableBundle};
pub use code::StatusCode;
pub use encode::{Encode, Items, Present};
#[doc(hidden)]
pub use fixed::Fixed;
pub use holder::ParcelableHolder;
pub use indirect::Indirect;
pub use iter::Iter;
pub use lazy::{Lazy, Sent, Sink, Text};
pub use parcelable::{Fields, MissingRustType, Parcelable};
#[cfg(feature = "postcard")]
pub use postcard::Postcard;
pub use reader::{Context, MAX_DEPTH, Reader};
pub use sequence::{OutLen, Sequence};
pub use status::{Exception, Result, Status};
pub use string::Str;
pub use value::{Required, Value};
pub use writer::Writer;
