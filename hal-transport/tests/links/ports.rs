//! The blocking ports, over drivers that are as awkward as their traits allow.

use std::cell::{Cell, RefCell};
use std::collections::VecDeque;
use std::rc::Rc;

use embedded_io::{ErrorKind, ErrorType, Read, ReadReady, Write, WriteReady};
use hal_transport::sim::SimClock;
use hal_transport::{
    ByteRing, Clock, Crc32, Event, IoPort, Link, LinkError, PacketPort, Packets, ReliableLink,
    RingPort, SmallTable, window_bytes,
};

use crate::media::{Medium, Uart, reliable};
use crate::rig::{Rig, Seen, bytes, messages};

/// A medium whose links a closure makes. Both ends are always awake.
struct Custom<F>(SimClock, F);

impl<F: Fn(usize, usize) -> Box<dyn Link>> Medium for Custom<F> {
    fn clock(&self) -> &SimClock {
        &self.0
    }

    fn link(&self, end: usize, max_message: usize) -> Box<dyn Link> {
        self.1(end, max_message)
    }

    fn interrupts(&self, _: usize) -> bool {
        true
    }
}

fn exercise(link: impl Fn(usize, usize) -> Box<dyn Link>) -> Rig<impl Medium> {
    let mut rig = Rig::connected(Custom(SimClock::new(), link), 200);
    for len in 0..=200 {
        rig.carry(len % 2, &bytes(len as u64, len));
    }
    rig.stream(0, &messages(50, 60));
    rig.stream(1, &messages(50, 60));
    rig
}

type Rings = &'static [ByteRing<300>; 2];

fn rings() -> Rings {
    Box::leak(Box::default())
}

/// Writes five bytes at a time, is often not ready, and now and then reports a framing error.
struct Driver {
    rings: Rings,
    end: usize,
    calls: u32,
    unplugged: Rc<Cell<bool>>,
}

impl Driver {
    fn new(rings: Rings, end: usize) -> Self {
        Self {
            rings,
            end,
            calls: 0,
            unplugged: Rc::default(),
        }
    }
}

impl ErrorType for Driver {
    type Error = ErrorKind;
}

impl ReadReady for Driver {
    fn read_ready(&mut self) -> Result<bool, ErrorKind> {
        match self.unplugged.get() {
            true => Err(ErrorKind::NotConnected),
            false => Ok(!self.rings[self.end].is_empty()),
        }
    }
}

impl Read for Driver {
    fn read(&mut self, buffer: &mut [u8]) -> Result<usize, ErrorKind> {
        self.calls += 1;
        let count = self.rings[self.end].read(buffer);
        assert_ne!(count, 0, "this read would block");
        match self.calls % 97 {
            0 => Err(ErrorKind::InvalidData),
            _ => Ok(count),
        }
    }
}

impl WriteReady for Driver {
    fn write_ready(&mut self) -> Result<bool, ErrorKind> {
        self.calls += 1;
        Ok(!self.calls.is_multiple_of(3))
    }
}

impl Write for Driver {
    fn write(&mut self, bytes: &[u8]) -> Result<usize, ErrorKind> {
        if self.unplugged.get() {
            return Err(ErrorKind::NotConnected);
        }
        let taken = bytes.iter().take(5);
        Ok(taken
            .map(|&byte| self.rings[1 - self.end].push(byte))
            .fold(0, |count, _| count + 1))
    }

    fn flush(&mut self) -> Result<(), ErrorKind> {
        Ok(())
    }
}

#[test]
fn a_buffered_driver_talks_to_an_interrupt_ring() {
    let rings = rings();
    let rig = exercise(|end, max_message| match end {
        0 => reliable(
            IoPort::new(Driver::new(rings, 0), 300).nonblocking(),
            max_message,
            7,
        ),
        _ => reliable(
            RingPort::new(&rings[1], Driver::new(rings, 1)),
            max_message,
            7,
        ),
    });
    assert_eq!(rings[1].overruns(), 0);
    assert!(rig.ends[1].link.counters().retransmissions > 0);
}

#[test]
fn an_unplugged_driver_is_reported_at_once_and_may_come_back() {
    let (rings, unplugged) = (rings(), Rc::new(Cell::new(false)));
    let mut rig = exercise(|end, max_message| {
        let driver = Driver {
            unplugged: unplugged.clone(),
            ..Driver::new(rings, end)
        };
        reliable(IoPort::new(driver, 300), max_message, 2)
    });
    for _ in 0..2 {
        unplugged.set(true);
        rig.pass(3000);
        assert_eq!(rig.ends[0].seen, [Seen::Down(LinkError::Port)]);
        unplugged.set(false);
        rig.connect();
        rig.carry(0, b"plugged in again");
    }
}

/// Holds three packets, and loses, repeats or swaps one in twenty.
struct Radio {
    towards: Rc<RefCell<[VecDeque<Vec<u8>>; 2]>>,
    end: usize,
    random: fastrand::Rng,
}

impl Packets for Radio {
    fn receive(&mut self, buffer: &mut [u8]) -> Option<usize> {
        let packet = self.towards.borrow_mut()[self.end].pop_front()?;
        buffer[..packet.len()].copy_from_slice(&packet);
        Some(packet.len())
    }

    fn send(&mut self, packet: &[u8]) -> bool {
        let queue = &mut self.towards.borrow_mut()[1 - self.end];
        if queue.len() >= 3 {
            return false;
        }
        match self.random.u8(..60) {
            0 => {}
            1 => queue.extend([packet.to_vec(), packet.to_vec()]),
            2 => queue.push_front(packet.to_vec()),
            _ => queue.push_back(packet.to_vec()),
        }
        true
    }
}

#[test]
fn packets_may_be_lost_repeated_and_swapped() {
    let towards = Rc::new(RefCell::default());
    exercise(|end, max_message| {
        let random = fastrand::Rng::with_seed(end as u64);
        let radio = Radio {
            towards: towards.clone(),
            end,
            random,
        };
        reliable(PacketPort::<_, 20>::new(radio), max_message, 4)
    });
}

/// Works a bit at a time, as a chip's CRC unit does.
struct CrcUnit;

impl Crc32 for CrcUnit {
    fn checksum(&mut self, bytes: &[u8]) -> u32 {
        let bit = |crc: u32, _| (crc >> 1) ^ (0xEDB8_8320 * (crc & 1));
        !bytes
            .iter()
            .fold(!0, |crc, &byte| (0..8).fold(crc ^ u32::from(byte), bit))
    }
}

#[test]
fn the_ends_may_compute_the_crc_differently() {
    let rings = rings();
    exercise(|end, max_message| {
        let port = RingPort::new(&rings[end], Driver::new(rings, end));
        let memory = vec![0; window_bytes(max_message, 1)];
        match end {
            0 => Box::new(ReliableLink::with_crc(port, memory, SmallTable)),
            _ => Box::new(ReliableLink::with_crc(port, memory, CrcUnit)),
        }
    });
}

#[test]
fn a_secret_is_kept_only_until_it_is_acknowledged_or_the_link_restarts() {
    for is_delivered in [true, false] {
        let uart = Uart::clean(1);
        let mut memory = [0; window_bytes(64, 2)];
        let (mut link, mut peer) = (
            ReliableLink::new(uart.port(0), &mut memory),
            uart.link(1, 64),
        );
        let (clock, mut inboxes) = (uart.clock(), [[0; 72]; 2]);
        link.restart(clock.now(), 64);
        peer.restart(clock.now(), 64);
        let mut sent = false;
        while !sent || (is_delivered && !link.is_flushed()) {
            assert!(clock.now().as_millis() < 1000);
            clock.advance_micros(100);
            peer.poll(clock.now(), &mut inboxes[1]);
            if let Event::Up { .. } = link.poll(clock.now(), &mut inboxes[0]) {
                link.reserve().unwrap().fill(b'k');
                link.send(64, true);
                sent = true;
            }
        }
        if !is_delivered {
            link.restart(clock.now(), 64);
        }
        assert_eq!(memory, [0; window_bytes(64, 2)]);
    }
}
