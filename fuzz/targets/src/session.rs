//! The compact envelope, the session core and generated stubs, against a peer that sends anything.
//!
//! All that the endpoint sends must parse, and must not depend on what its link's buffer held
//! before. It must come to rest, and its tables must be empty once the link has gone down.

use std::cell::RefCell;
use std::collections::VecDeque;
use std::rc::Rc;

use binder_lite::__private::compact::{Header, MAX_HEADER, Parts, flag, op, traits};
use binder_lite::transport::{Counters, Event, LinkError};
use binder_lite::{Instant, Link, Writer};

use crate::heap::Heap;
use crate::recordings;
use crate::script::{step, steps};
use crate::server::{MESSAGE, Server};

const MESSAGE_ARRIVES: u8 = 0;
const LINK_RESETS: u8 = 5;
/// The link takes no message until the next such step.
const ROOM_CHANGES: u8 = 6;
const ENDPOINT_CALLS: u8 = 7;

/// The interfaces of the objects that [`prelude`] fetches, in the order of their ids.
const OBJECTS: [&str; 12] = [
    "proof.IProof",
    "conformance.IConformance",
    "proof.IVault",
    "conformance.IPrimitives",
    "conformance.IArrays",
    "conformance.IStructs",
    "conformance.IExtras",
    "conformance.IObjects",
    "conformance.IErrors",
    "conformance.IExplicitIds",
    "conformance.IStable",
    "conformance.ICallback",
];

#[derive(Default)]
struct Peer {
    steps: VecDeque<(u8, Vec<u8>)>,
    sent: Vec<Vec<u8>>,
    wants_call: bool,
}

struct ScriptedLink {
    peer: Rc<RefCell<Peer>>,
    room: [u8; MESSAGE],
    dirt: u8,
    up: bool,
    full: bool,
    counters: Counters,
}

impl Link for ScriptedLink {
    fn restart(&mut self, _: Instant, _: usize) {
        (self.up, self.full) = (false, false);
    }

    fn poll(&mut self, _: Instant, inbox: &mut [u8]) -> Event {
        if !std::mem::replace(&mut self.up, true) {
            let max_message = MESSAGE;
            return Event::Up { max_message };
        }
        let peer = &mut *self.peer.borrow_mut();
        let can_take = |(operation, _): &(u8, _)| operation % 8 >= LINK_RESETS || !inbox.is_empty();
        if !peer.steps.front().is_some_and(can_take) {
            return Event::Idle;
        }
        let (operation, data) = peer.steps.pop_front().unwrap();
        match operation % 8 {
            LINK_RESETS => {
                self.up = false;
                return Event::Down(LinkError::PeerReset);
            }
            ROOM_CHANGES => self.full = !self.full,
            ENDPOINT_CALLS => peer.wants_call = true,
            _ => {
                let end = data.len().min(MESSAGE);
                inbox.fill(self.dirt);
                inbox[..end].copy_from_slice(&data[..end]);
                return Event::Message { len: end };
            }
        }
        Event::Idle
    }

    fn reserve(&mut self) -> Option<&mut [u8]> {
        (self.up && !self.full).then_some(&mut self.room)
    }

    fn send(&mut self, len: usize, _: bool) {
        let message = &self.room[..len];
        let parts = Parts::parse(message).unwrap();
        assert!(parts.objects().all(|at| at + 8 <= parts.parcel.len()));
        self.peer.borrow_mut().sent.push(message.to_vec());
        self.room.fill(self.dirt);
    }

    fn is_flushed(&self) -> bool {
        true
    }

    fn poll_at(&self) -> Option<Instant> {
        let has_steps = !self.peer.borrow().steps.is_empty();
        has_steps.then_some(Instant::default())
    }

    fn counters(&self) -> &Counters {
        &self.counters
    }
}

/// Runs one input.
pub fn run(input: &[u8]) {
    assert_eq!(play(input, 0), play(input, 0xa5));
}

/// Every message that the endpoint sends, if its buffers are full of `dirt`.
fn play(input: &[u8], dirt: u8) -> Vec<Vec<u8>> {
    let peer = Rc::new(RefCell::new(Peer::default()));
    let steps = steps(input).map(|(operation, data)| (operation, data.to_vec()));
    peer.borrow_mut().steps.extend(steps);
    let link = ScriptedLink {
        peer: Rc::clone(&peer),
        room: [dirt; MESSAGE],
        dirt,
        up: false,
        full: false,
        counters: Counters::default(),
    };
    let body = |heap: &Heap| {
        let server = Server::new(heap, link);
        loop {
            server.serve(|| !peer.borrow().steps.is_empty() && !peer.borrow().wants_call);
            if !std::mem::take(&mut peer.borrow_mut().wants_call) {
                return server.check_empty();
            }
            server.call_peer();
        }
    };
    // SAFETY: the server is gone when `body` ends, and `peer` holds only bytes.
    unsafe { Heap::scope(body) };
    peer.take().sent
}

/// The message of `header` and `parcel`, with a table if `objects` are given, in words.
pub(crate) fn message(header: Header, parcel: &[u8], objects: &[u16]) -> Vec<u8> {
    let mut bytes = vec![0; MAX_HEADER];
    let len = header.write(&mut bytes).unwrap();
    bytes.truncate(len);
    bytes.extend(parcel);
    if !objects.is_empty() {
        bytes[0] |= 1 << 4;
        let table = objects.iter().rev().copied().chain([objects.len() as u16]);
        bytes.extend(table.flat_map(u16::to_le_bytes));
    }
    bytes
}

fn arrives(header: Header, parcel: &[u8], objects: &[u16]) -> Vec<u8> {
    step(MESSAGE_ARRIVES, &message(header, parcel, objects))
}

pub(crate) fn token(descriptor: &str) -> Vec<u8> {
    let mut room = vec![0; 2 * descriptor.len() + 8];
    let mut writer = Writer::new(&mut room);
    writer.write_str(descriptor);
    writer.written().to_vec()
}

fn words(words: &[u32]) -> Vec<u8> {
    words.iter().flat_map(|word| word.to_le_bytes()).collect()
}

/// Opens session 1, fetches [`OBJECTS`], and names the token of object `target`.
fn prelude(traits: u8, target: u32) -> Vec<u8> {
    let name = |id: u32| {
        let header = Header::control(1, op::TOKEN, [id, 0, 0]);
        arrives(header, &token(OBJECTS[id as usize]), &[])
    };
    let call = |id, code| arrives(Header::call(1, 0, 0, id, code), &[], &[]);
    let mut steps = vec![
        arrives(
            Header::control(1, op::OPEN, [traits.into(), 1, 1]),
            &[],
            &[],
        ),
        arrives(Header::call(1, flag::ROOT, 0, 0, 0), &[], &[]),
        name(0),
        call(0, 1),
        call(0, 2),
        name(1),
    ];
    steps.extend((2..target).map(|code| call(1, code)));
    steps.push(name(target));
    steps.concat()
}

/// Each recorded call, and conversations with callbacks, descriptors and the endpoint as client.
pub fn seeds() -> Vec<Vec<u8>> {
    let reply = |key, call, parcel: &[u32], objects: &[u16]| {
        arrives(Header::reply(key, 0, call), &words(parcel), objects)
    };
    let call = |flags, id, code, parcel: &[u32], objects: &[u16]| {
        arrives(Header::call(1, flags, 0, id, code), &words(parcel), objects)
    };
    let control = |key, op, arguments| arrives(Header::control(key, op, arguments), &[], &[]);
    let (peers, file) = ([1, 1, 5, 12], 1 << 31);
    let nested = Header::call(1, 0, 1, 11, 3).nested_in(0);
    let mut seeds = vec![
        // countDown, nested.
        [
            prelude(0, 11),
            call(0, 11, 3, &[1, 1, 5, 12, 4], &[0]),
            arrives(nested, &words(&[1, 1, 5, 12, 2]), &[0]),
            reply(1, 1, &[1], &[]),
            reply(1, 0, &[3], &[]),
            control(1, op::RELEASE, [11, 2, 1]),
        ]
        .concat(),
        // watch, copy and a death.
        [
            prelude(traits::FILES, 0),
            call(0, 0, 6, &peers, &[0]),
            call(0, 0, 7, &[1, 0, 2, file, 1, 0, 2, file + 1], &[2, 6]),
            reply(1, 0, &[4, 7], &[]),
            reply(1, 0, &[4], &[]),
            step(ROOM_CHANGES, &[]),
            call(0, 0, 3, &[], &[]),
            step(ROOM_CHANGES, &[]),
            control(1, op::CLOSE, [0; 3]),
            step(LINK_RESETS, &[]),
        ]
        .concat(),
        [prelude(0, 2), call(flag::SENSITIVE, 2, 1, &[3, 7], &[])].concat(),
        [
            step(ENDPOINT_CALLS, &[]),
            control(0, op::ACCEPT, [0; 3]),
            arrives(
                Header::reply(0, flag::WHOLE, 0),
                &words(&[1, 3, 0, 12]),
                &[0],
            ),
            reply(0, 0, &[5], &[]),
            reply(0, 0, &[1, 3, 1, 12], &[0]),
            reply(0, 0, &[2, 1, 3, 0, 12, 1, 1, 0, 12], &[1, 5]),
            control(0, op::RETURN, [0, 1, 0]),
            arrives(Header::failure(0, 0, -74), &[], &[]),
        ]
        .concat(),
    ];
    for recorded in recordings::calls() {
        let Some(id) = OBJECTS.iter().position(|it| *it == recorded.interface) else {
            continue;
        };
        let header = match recorded.oneway {
            true => Header::oneway(1, 0, id as u32, recorded.code),
            false => Header::call(1, 0, 0, id as u32, recorded.code),
        };
        let call = arrives(header, recorded.arguments(), &[]);
        let callback = reply(1, 0, &[8], &[]);
        seeds.push([prelude(traits::UNLISTED, id as u32), call, callback].concat());
    }
    seeds
}

#[cfg(test)]
mod tests {
    use binder_lite::__private::compact::Kind;

    use super::*;

    #[test]
    fn the_seeds_reach_their_handlers() {
        let is_failure = |sent: &Vec<u8>| {
            let header = Parts::parse(sent).unwrap().header;
            header.kind == Kind::Reply && header.flags & flag::FAILED != 0
        };
        let succeeds = |seed: &&Vec<u8>| {
            let sent = play(seed, 0);
            sent.len() > 4 && !sent.iter().any(is_failure)
        };
        let seeds = seeds();
        for seed in &seeds[..4] {
            assert!(succeeds(&seed), "{:x?}", play(seed, 0));
        }
        assert!(seeds.iter().filter(succeeds).count() > seeds.len() * 3 / 4);
    }
}
