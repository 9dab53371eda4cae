//! A server and a peer that writes the compact envelope byte by byte, from its specification.

mod envelope;
mod order;
mod stack;

use std::cell::{Cell, RefCell};
use std::collections::VecDeque;

use binder_lite::transport::{Counters, Event, LinkError};
use binder_lite::{Binder, Clock, Endpoint, Instant, Interface, Link, Object, Storage, Stub};
use binder_lite::{Transaction, memory};

use crate::support::*;

#[derive(Default)]
struct Wire {
    arriving: RefCell<VecDeque<Vec<u8>>>,
    sent: RefCell<Vec<Vec<u8>>>,
    full: Cell<bool>,
    /// The last message to arrive acknowledges what fills the link.
    drains: Cell<bool>,
    now: Cell<Instant>,
    stack_at_restart: Cell<usize>,
}

struct RawLink(&'static Wire, [u8; 128], Counters);

impl Link for RawLink {
    fn restart(&mut self, _: Instant, _: usize) {
        self.0.arriving.borrow_mut().clear();
        self.0.stack_at_restart.set(stack_position());
    }

    fn poll(&mut self, _: Instant, inbox: &mut [u8]) -> Event {
        let mut arriving = self.0.arriving.borrow_mut();
        let Some(message) = (!inbox.is_empty()).then(|| arriving.pop_front()).flatten() else {
            return Event::Idle;
        };
        if arriving.is_empty() && self.0.drains.get() {
            self.0.full.set(false);
        }
        let len = message.len();
        inbox[..len].copy_from_slice(&message);
        Event::Message { len }
    }

    fn reserve(&mut self) -> Option<&mut [u8]> {
        (!self.0.full.get()).then_some(&mut self.1)
    }

    fn send(&mut self, len: usize, _: bool) {
        self.0.sent.borrow_mut().push(self.1[..len].to_vec());
    }

    fn is_flushed(&self) -> bool {
        true
    }

    fn poll_at(&self) -> Option<Instant> {
        None
    }

    fn counters(&self) -> &Counters {
        &self.2
    }
}

impl Clock for &'static Wire {
    fn now(&self) -> Instant {
        self.now.get()
    }

    fn sleep_until(&self, deadline: Instant) {
        self.now.set(deadline);
    }
}

struct Peer(&'static Wire, Endpoint);

const A: u8 = 1;
const B: u8 = 3;

fn words(words: &[u32]) -> Vec<u8> {
    words.iter().flat_map(|word| word.to_le_bytes()).collect()
}

fn token() -> Vec<u8> {
    let text = "test.IScript\0\0".encode_utf16().flat_map(u16::to_le_bytes);
    words(&[12]).into_iter().chain(text).collect()
}

fn closed(key: u8) -> [Vec<u8>; 1] {
    [vec![0xc0 | (key ^ 1), 3, 0, 0, 0]]
}

impl Peer {
    /// Session A knows `root` as object 0, and session B as object 1.
    fn new(root: Binder) -> Self {
        Self::with_memory(root, memory![message = 128])
    }

    fn with_memory(root: Binder, memory: impl Storage + 'static) -> Self {
        let wire = leak(Wire::default());
        let link = RawLink(wire, [0; 128], Counters::default());
        let peer = Self(wire, Endpoint::leak(memory, link, wire));
        peer.1.set_root(root);
        for (key, id) in [(A, 0), (B, 1)] {
            let uid_1000_pid_7 = [0xc0 | key, 0, 0, 0xe9, 0x07, 7];
            assert_eq!(
                peer.send(&[&uid_1000_pid_7]),
                [[0xc0 | (key ^ 1), 1, 0, 0, 0]]
            );
            let reply = [
                &[0xb0 | (key ^ 1), 1, 0],
                &*words(&[1, 3, id, 12]),
                &[0, 0, 1, 0],
            ];
            assert_eq!(peer.send(&[&[0x20 | key, 8, 0, 0, 0]]), [reply.concat()]);
            assert!(
                peer.send(&[&[0xc0 | key, 6, id as u8, 0, 0], &token()])
                    .is_empty()
            );
        }
        peer
    }

    fn adder() -> Self {
        Self::new(Object::leak(adder(1)).binder())
    }

    fn send(&self, pieces: &[&[u8]]) -> Vec<Vec<u8>> {
        self.0.arriving.borrow_mut().push_back(pieces.concat());
        while self.1.poll() {}
        self.0.sent.take()
    }

    fn assert_b_works(&self) {
        assert_eq!(
            self.send(&[&[B, 9, 1, 1, 41, 0, 0, 0]]),
            [[0x82, 9, 42, 0, 0, 0]]
        );
    }
}

#[inline(never)]
fn stack_position() -> usize {
    let local = 0_u8;
    std::ptr::from_ref(std::hint::black_box(&local)).addr()
}
