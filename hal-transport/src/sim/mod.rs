//! A noisy wire and an SPI bus on simulated time, for anyone's tests. Needs the `std` feature.
//!
//! The same seed always gives the same damage, so a failure can be replayed.
//!
//! ```
//! use hal_transport::sim::{Faults, Line, SimClock, Wire};
//! use hal_transport::{Clock, Event, inbox_bytes, Link, ReliableLink, window_bytes};
//!
//! let clock = SimClock::new();
//! let wire = Wire::new(&clock, Line::baud(115_200), Faults::mixed(0.01).seed(7));
//! let [mut a, mut b] = wire.ends().map(|end| ReliableLink::new(end, [0; window_bytes(64, 1)]));
//! let [mut inbox_a, mut inbox_b] = [[0; inbox_bytes(64)]; 2];
//! a.restart(clock.now(), 64);
//! b.restart(clock.now(), 64);
//! loop {
//!     clock.advance_micros(100);
//!     if let Event::Up { .. } = a.poll(clock.now(), &mut inbox_a) {
//!         a.reserve().unwrap()[..5].copy_from_slice(b"hello");
//!         a.send(5, false);
//!     }
//!     if let Event::Message { len } = b.poll(clock.now(), &mut inbox_b) {
//!         break assert_eq!(&inbox_b[..len], b"hello");
//!     }
//! }
//! ```

mod bus;
mod clock;
mod noise;
mod wire;

use std::sync::{Mutex, MutexGuard, PoisonError};

pub use bus::{BusController, BusFault, BusPeripheral, ReadyPin, SpiBus};
pub use clock::SimClock;
pub use noise::{Faults, Noise};
pub use wire::{Line, Wire, WireEnd};

/// A test that has already failed on one thread need not fail again on another.
fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
