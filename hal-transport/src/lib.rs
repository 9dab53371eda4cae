//! Messages across UART, SPI or shared memory: whole, once and in order.
//!
//! Everything above this crate sees a [`Link`]. Links do no I/O of their own and own no clock.
//!
//! | To cross | Blocking | Async |
//! |---|---|---|
//! | A UART, or any stream | [`IoPort`], [`RingPort`] | [`Pipe::run_stream`] |
//! | SPI | [`spi::ControllerPort`], [`spi::PeripheralPort`] | [`Pipe::run_spi_controller`], [`Pipe::run_spi_peripheral`] |
//! | USB, BLE or RPMsg | [`PacketPort`] | [`Pipe::run_packets`] |
//! | Shared memory | [`shared::SharedLink`] | the same, with [`shared::Doorbell::register`] |
//!
//! All but the last are a [`Port`], which [`ReliableLink`] makes a link of. With the `std` feature,
//! `host` has ports for Unix, and `sim` has a noisy wire and an SPI bus on simulated time.
//!
//! ```
//! use embedded_io::{Read, ReadReady, Write};
//! use hal_transport::{IoPort, Link, ReliableLink, window_bytes};
//!
//! /// A link for messages of up to 288 bytes, two at a time, over a driver that buffers 512 bytes.
//! fn link(uart: impl Read + ReadReady + Write) -> impl Link {
//!     ReliableLink::new(IoPort::new(uart, 512), [0; window_bytes(288, 2)])
//! }
//! ```
#![no_std]

#[cfg(feature = "std")]
extern crate std;

mod buffer;
mod crc;
mod handshake;
#[cfg(all(feature = "std", unix, not(loom)))]
pub mod host;
mod link;
mod packet;
#[cfg(not(loom))]
mod pipe;
mod port;
mod reliable;
mod ring;
pub mod shared;
#[cfg(feature = "std")]
pub mod sim;
pub mod spi;
mod sync;
mod table;
mod time;
mod timeouts;
mod uart;

pub use crc::{Crc32, LargeTable, SmallTable};
pub use link::{Counters, Event, Link, LinkError, MAX_MESSAGE, inbox_bytes};
pub use packet::{PacketPort, Packets};
#[cfg(not(loom))]
pub use pipe::{Pipe, PipePort};
pub use port::Port;
pub use reliable::{MAX_WINDOW, ReliableLink, window_bytes};
pub use ring::ByteRing;
#[doc(hidden)]
pub use table::fill_table;
pub use time::{Clock, Instant};
pub use timeouts::Timeouts;
pub use uart::{IoPort, RingPort};
