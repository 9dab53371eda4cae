//! Android's Binder for microcontrollers: sessions, objects and dispatch, with no heap or panics.
//!
//! `host-codegen` turns AIDL into traits, stubs and proxies that name only this crate.
//!
//! | Start with | For |
//! |---|---|
//! | [`Endpoint`], [`memory!`], [`transport`] | One end of a link, and its sessions |
//! | [`Object`], [`Pool`], [`AsyncObject`] | Serving |
//! | [`Binder`], [`Session`], [`DeathRecipient`] | Calling |
//! | [`Str`], [`Array`], [`Encode`], [`Status`] | Arguments, results and errors |
//! | [`services`] | Several services, found by name |
//! | [`Stub`], [`Transaction`] | What generated code is built on |
//!
//! | Feature | Adds |
//! |---|---|
//! | `std` | Sockets, serial ports and the in-memory `pair` for tests |
//! | `defmt` | `defmt::Format` for this crate's types and generated ones |
//! | `postcard` | Any `serde` type as a parcelable |
//!
//! A stub written by hand shows what generated code does:
//!
//! ```
//! use binder_lite::{Binder, Interface, Object, StatusCode, Stub, Transaction};
//!
//! static DOUBLER: Interface = Interface::new("example.IDoubler", false);
//!
//! struct Doubler;
//!
//! impl Stub for Doubler {
//!     fn interface(&self) -> &'static Interface {
//!         &DOUBLER
//!     }
//!
//!     fn on_transact(&self, call: &mut Transaction) -> Result<(), StatusCode> {
//!         let number = call.args().read_i32()?;
//!         call.reply(&mut |reply| reply.write_i32(number.wrapping_mul(2)))
//!     }
//! }
//!
//! let pair = binder_lite::pair();
//! pair.server.set_root(Object::leak(Doubler).binder());
//!
//! let doubler: Binder = pair.client.root()?;
//! let reply = doubler.transact(&DOUBLER, 1, 0, &mut |args| args.write_i32(21))?;
//! let mut reply = reply.reader();
//! assert_eq!((reply.read_i32()?, reply.read_i32()?), (0, 42));
//! # Ok::<(), StatusCode>(())
//! ```
#![no_std]
#![forbid(unsafe_code)]

// Generated code names this crate, and the service manager's is part of it.
extern crate self as binder_lite;
#[cfg(feature = "std")]
extern crate std;

pub mod android;
mod answer;
mod asynch;
mod binder;
mod caller;
mod client;
pub mod codes;
mod compact;
mod endpoint;
mod engine;
mod events;
mod fd;
mod flatten;
mod interface;
mod memory;
mod message;
mod object;
#[cfg(feature = "std")]
mod pair;
mod plain;
mod refusal;
pub mod services;
mod transaction;
mod typed;

/// The links that an [`Endpoint`] runs on.
pub use hal_transport as transport;

pub use asynch::{AsyncObject, AsyncPool, AsyncStub};
pub use binder::{Binder, Weak};
pub use caller::Caller;
pub use client::{DeathRecipient, FromBinder, Session};
pub use endpoint::{Endpoint, Usage};
pub use events::EventQueue;
pub use fd::{FileDescriptor, FileError, ParcelFileDescriptor};
pub use hal_transport::{Clock, Instant, Link};
pub use interface::Interface;
pub use memory::Storage;
pub use message::Message;
pub use object::{Object, Pool, Stub};
#[cfg(feature = "std")]
pub use pair::{Pair, pair};
pub use transaction::Transaction;
pub use typed::public::*;

#[doc(hidden)]
#[path = "private.rs"]
pub mod __private;
