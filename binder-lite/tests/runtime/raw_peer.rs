//! A server and a peer that writes the compact envelope byte by byte, from its specification.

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

#[test]
fn a_call_may_keep_its_token_or_leave_it_out() {
    let peer = Peer::adder();
    peer.assert_b_works();
    let whole = peer.send(&[&[0x20 | A, 1, 5, 0, 1], &token(), &words(&[1])]);
    assert_eq!(whole, [[0x80, 5, 2, 0, 0, 0]]);
}

#[test]
fn a_handler_sees_the_credentials_of_its_session() {
    let peer = Peer::new(object(|call| {
        let ids = [call.caller().uid().unwrap(), call.caller().pid().unwrap()];
        call.reply(&mut |reply| reply.write_padded(&words(&ids)))
    }));
    let reply = [&[0x80, 0], &*words(&[1000, 7])].concat();
    assert_eq!(peer.send(&[&[A, 0, 0, 1]]), [reply]);
}

#[test]
fn a_peer_that_breaks_the_protocol_loses_its_own_session_only() {
    let faults: [(&str, &[u8]); 7] = [
        ("another session's object", &[A, 0, 1, 1]),
        ("an object that does not exist", &[A, 0, 100, 1]),
        ("a reply to no call", &[0x80 | A, 0]),
        ("half a header", &[A, 0]),
        (
            "an endless number",
            &[A, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 1],
        ),
        (
            "a table longer than the message",
            &[0x10 | A, 0, 0, 1, 9, 0],
        ),
        (
            "an object past the parcel",
            &[0x10 | A, 0, 0, 1, 0, 0, 0, 0, 1, 0, 1, 0],
        ),
    ];
    for (fault, message) in faults {
        let peer = Peer::adder();
        assert_eq!(peer.send(&[message]), closed(A), "{fault}");
        peer.assert_b_works();
        assert_eq!((peer.1.usage().sessions, peer.1.usage().objects), (1, 1));
    }
}

#[test]
fn a_stale_id_never_reaches_the_next_object_in_its_entry() {
    let peer = Peer::adder();
    assert!(peer.send(&[&[0xc0 | A, 4, 0, 1, 1]]).is_empty());
    let reply = &peer.send(&[&[0x20 | A, 8, 0, 0, 0]])[0];
    assert_ne!(reply[11..15], [0; 4]);
    assert_eq!(peer.send(&[&[A, 0, 0, 1]]), closed(A));
}

#[test]
fn a_forged_binder_reaches_nothing() {
    let peer = Peer::new(object(|call| binder_argument(call).map(drop)));
    let bad_value = [0xa0, 4, 0, 0xea, 0xff, 0xff, 0xff, 0x0f];
    let of_session_b = words(&[1, 3, 1, 12]);
    let listed = peer.send(&[&[0x10 | A, 0, 0, 1], &of_session_b, &[0, 0, 1, 0]]);
    assert_eq!(listed, [bad_value]);
    let bad_type = [0xa0, 4, 0, 0x81, 0x80, 0x80, 0x80, 0x08];
    assert_eq!(
        peer.send(&[&[A, 0, 0, 1], &words(&[1, 3, 0, 12])]),
        [bad_type]
    );
}

#[test]
fn a_peer_that_calls_and_never_listens_cannot_grow_the_stack() {
    let (lowest, highest) = (leak(Cell::new(usize::MAX)), leak(Cell::new(0)));
    let runs = leak(Cell::new(0));
    let peer = Peer::new(object(|call| {
        let depth = std::ptr::from_mut(call).addr();
        lowest.set(lowest.get().min(depth));
        highest.set(highest.get().max(depth));
        bump(runs);
        Ok(())
    }));
    peer.0.full.set(true);
    let flood = std::iter::repeat_n(vec![A, 0, 0, 1], 1_000_000);
    peer.0.arriving.borrow_mut().extend(flood);
    while peer.1.poll() {}
    // Three handlers wait to reply, and three calls wait in the buffers.
    assert_eq!(runs.get(), 6);
    assert!(highest.get() - lowest.get() < 64 * 1024);
    assert_eq!(peer.0.now.get().as_millis(), 10_000);
    assert_eq!(peer.1.usage(), binder_lite::Usage::default());
    assert_eq!(peer.1.link_error(), Some(LinkError::Stalled));
}

#[test]
fn a_call_that_brings_room_for_the_last_reply_waits_its_turn() {
    let memory = memory![message = 128, buffers = 1, proxies = 0, calls = 0];
    let peer = Peer::with_memory(object(|_| Ok(())), memory);
    peer.0.full.set(true);
    peer.0.drains.set(true);
    peer.0.arriving.borrow_mut().push_back(vec![A, 0, 0, 1]);
    assert_eq!(peer.send(&[&[B, 0, 1, 1]]), [[0x80, 0], [0x82, 0]]);
}

#[test]
fn a_reply_that_waits_for_room_is_not_overtaken() {
    let memory = memory![message = 128, buffers = 1];
    let peer = Peer::with_memory(object(|_| Ok(())), memory);
    peer.0.full.set(true);
    peer.0.drains.set(true);
    peer.0.arriving.borrow_mut().push_back(vec![A, 0, 0, 1]);
    assert_eq!(peer.send(&[&[B, 0, 1, 1]]), [[0x80, 0], [0x82, 0]]);
}

#[test]
fn a_call_that_arrives_while_a_handler_polls_waits_its_turn() {
    let memory = memory![message = 128, buffers = 2, proxies = 0, calls = 0];
    let poller = object(|call| {
        call.caller().endpoint().poll();
        Ok(())
    });
    let peer = Peer::with_memory(poller, memory);
    peer.0.arriving.borrow_mut().push_back(vec![A, 0, 0, 1]);
    assert_eq!(peer.send(&[&[B, 0, 1, 1]]), [[0x80, 0], [0x82, 0]]);
}

#[test]
fn a_restart_is_told_apart_from_a_failure() {
    let peer = Peer::adder();
    peer.1.restart();
    assert_eq!(peer.1.link_error(), Some(LinkError::Restarted));
    assert_eq!(peer.1.usage().sessions, 0);
}

#[test]
fn keys_on_both_sides_of_the_long_form_are_answered_in_their_own() {
    let first = |kind: u8, key: u8| match key {
        ..15 => vec![kind | key],
        _ => vec![kind | 15, key],
    };
    for key in [13, 15, 17, 255] {
        let peer = Peer::adder();
        let accepted = [first(0xc0, key ^ 1), vec![1, 0, 0, 0]].concat();
        assert_eq!(peer.send(&[&first(0xc0, key), &[0; 4]]), [accepted]);
        peer.send(&[&first(0x20, key), &[8, 0, 0, 0]]);
        peer.send(&[&first(0xc0, key), &[6, 2, 0, 0], &token()]);
        let sum = [first(0x80, key ^ 1), vec![9, 42, 0, 0, 0]].concat();
        assert_eq!(
            peer.send(&[&first(0, key), &[9, 2, 1, 41, 0, 0, 0]]),
            [sum],
            "key {key}"
        );
    }
}

#[test]
fn only_the_exact_token_passes() {
    let peer = Peer::adder();
    let bad_type = [0xa0, 4, 5, 0x81, 0x80, 0x80, 0x80, 0x08];
    let token = token();
    // The last two bytes are padding.
    for position in 0..token.len() - 2 {
        let mut wrong = token.clone();
        wrong[position] ^= 1;
        let reply = peer.send(&[&[0x20 | A, 1, 5, 0, 1], &wrong, &words(&[1])]);
        assert_eq!(reply, [bad_type], "byte {position} changed");
    }
    for len in 0..token.len() {
        let reply = peer.send(&[&[0x20 | A, 1, 5, 0, 1], &token[..len]]);
        assert_eq!(reply, [bad_type], "cut to {len} bytes");
    }
}

/// An adder that can be locked, and notes each number that it is given.
#[derive(Default)]
struct Gated {
    is_locked: Cell<bool>,
    given: RefCell<Vec<i32>>,
}

impl Stub for Gated {
    fn interface(&self) -> &'static Interface {
        &SCRIPT
    }

    fn on_transact(&self, call: &mut Transaction) -> Outcome {
        let number = call.args().read_i32()?;
        self.given.borrow_mut().push(number);
        call.reply(&mut |reply| reply.write_i32(number + 1))
    }

    fn is_ready(&self) -> bool {
        !self.is_locked.get()
    }
}

#[test]
fn what_arrives_for_a_locked_object_runs_later_and_in_order() {
    let (call, oneway): (&[u8], &[u8]) = (&[A, 7, 0, 1], &[0x40 | A, 0, 1]);
    for (headers, sum) in [([call, oneway], 11), ([oneway, call], 21)] {
        let gated = Object::leak(Gated::default());
        let peer = Peer::new(gated.binder());
        gated.is_locked.set(true);
        assert!(peer.send(&[headers[0], &words(&[10])]).is_empty());
        assert!(peer.send(&[headers[1], &words(&[20])]).is_empty());
        assert!(gated.given.borrow().is_empty());
        gated.is_locked.set(false);
        assert_eq!(
            peer.send(&[&[B, 9, 1, 1], &words(&[30])]),
            [[0x80, 7, sum, 0, 0, 0], [0x82, 9, 31, 0, 0, 0]]
        );
        assert_eq!(gated.given.take(), [10, 20, 30]);
    }
}

/// Runs a closure when it is dropped.
struct Farewell<F: Fn()>(F);

impl<F: Fn()> Drop for Farewell<F> {
    fn drop(&mut self) {
        self.0();
    }
}

#[test]
fn an_object_that_goes_with_a_nested_handler_may_make_a_call() {
    let listener = leak(RefCell::new(None));
    let peer = Peer::adder();
    let (wire, endpoint, pool) = (peer.0, peer.1, pool::<1>());
    let arrive = |message: &[u8]| wire.arriving.borrow_mut().push_back(message.to_vec());
    let call_listener = || call(listener.borrow().as_ref().unwrap(), |_| {}).map(drop);
    endpoint.set_root(object(move |call| {
        if let Some(binder) = Binder::read(&mut call.args())? {
            listener.replace(Some(binder));
            return Ok(());
        }
        call.release_args();
        let farewell = Farewell(move || {
            // A plain call comes ahead of the replies to both calls to the listener.
            arrive(&[B, 9, 1, 1, 41, 0, 0, 0]);
            arrive(&[0x80 | A, 1]);
            arrive(&[0x80 | A, 0]);
            call_listener().unwrap();
        });
        let passing = pool.insert(Script::new(move |_| {
            let _ = &farewell;
            Ok(())
        }))?;
        endpoint.adopt(&passing);
        tell(&passing, 0)?;
        drop(passing);
        call_listener()
    }));
    let get_root = [0x20 | A, 8, 0, 0, 0];
    peer.send(&[&get_root]);
    peer.send(&[&[0xc0 | A, 6, 2, 0, 0], &token()]);
    peer.send(&[&[0x10 | A, 0, 2, 1], &words(&[1, 1, 0, 12]), &[0, 0, 1, 0]]);

    // A call that keeps its token goes through the queue.
    let sent = peer.send(&[&[0x20 | A, 1, 5, 2, 1], &token(), &words(&[0, 0])]);
    assert!(sent.contains(&vec![0x82, 9, 42, 0, 0, 0]));
    assert_eq!(sent.last().unwrap(), &[0x80, 5]);
    assert!(pool.is_empty());
    assert_eq!(
        peer.send(&[&get_root]).len(),
        1,
        "the endpoint still serves"
    );
    peer.assert_b_works();
}

/// Notes each number that it is given. It is ready as `answers` says, and after those always.
#[derive(Default)]
struct Fickle {
    answers: RefCell<VecDeque<bool>>,
    given: RefCell<Vec<i32>>,
}

impl Stub for Fickle {
    fn interface(&self) -> &'static Interface {
        &SCRIPT
    }

    fn on_transact(&self, call: &mut Transaction) -> Outcome {
        self.given.borrow_mut().push(call.args().read_i32()?);
        Ok(())
    }

    fn is_ready(&self) -> bool {
        self.answers.borrow_mut().pop_front().unwrap_or(true)
    }
}

#[test]
fn a_call_that_is_put_off_keeps_its_place_in_the_queue() {
    let fickle = Object::leak(Fickle::default());
    let peer = Peer::new(fickle.binder());
    fickle.answers.replace([false; 100].into());
    for number in [1, 2] {
        peer.send(&[&[0x40 | A, 0, 1], &words(&[number])]);
    }
    // It is ready when the first call is chosen, and no longer when that is dispatched.
    fickle.answers.replace([true, false].into());
    for _ in 0..4 {
        peer.1.poll();
    }
    assert_eq!(fickle.given.take(), [1, 2]);
}

#[test]
fn an_object_that_becomes_ready_between_two_looks_keeps_its_order() {
    let fickle = Object::leak(Fickle::default());
    let peer = Peer::new(fickle.binder());
    fickle.answers.replace([false; 100].into());
    for number in [1, 2] {
        peer.send(&[&[0x40 | A, 0, 1], &words(&[number])]);
    }
    fickle.answers.replace([false].into());
    for _ in 0..4 {
        peer.1.poll();
    }
    assert_eq!(fickle.given.take(), [1, 2]);
}

#[test]
fn the_largest_tables_are_filled_without_passing_over_the_stack() {
    let start = || {
        let memory = Box::leak(Box::new(memory![
            message = 65_536,
            buffers = 32,
            sessions = 128,
            objects = 4096,
            proxies = 4096,
            calls = 128,
            recipients = 4096,
            tasks = 4096
        ]));
        let wire = leak(Wire::default());
        let link = Box::leak(Box::new(RawLink(wire, [0; 128], Counters::default())));
        let top = stack_position();
        Endpoint::new(memory, link, leak(wire));
        top - wire.stack_at_restart.get()
    };
    let thread = std::thread::Builder::new().stack_size(32 << 20);
    let depth = thread.spawn(start).unwrap().join().unwrap();
    assert!(depth < 4096, "{depth} bytes");
}

#[inline(never)]
fn stack_position() -> usize {
    let local = 0_u8;
    std::ptr::from_ref(std::hint::black_box(&local)).addr()
}
