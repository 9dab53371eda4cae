//! Two endpoints joined in memory, for unit tests with no board.

use core::cell::{Cell, RefCell};
use core::task::Waker;
use std::boxed::Box;
use std::collections::VecDeque;
use std::vec::Vec;

use hal_transport::{Clock, Counters, Event, Instant, Link, LinkError};

use crate::{Endpoint, Storage};

/// How many messages may be on their way in each direction, unless the test says otherwise.
const WINDOW: usize = 64;

/// Two endpoints on one thread and simulated time. While one waits for a reply, the other serves.
///
/// Either can be a client, a server or both. Their memory is never freed.
#[derive(Clone, Copy)]
#[non_exhaustive]
pub struct Pair {
    /// The end that usually calls.
    pub client: Endpoint,
    /// The end that usually has the root object.
    pub server: Endpoint,
    wire: &'static Wire,
}

/// Makes a [`Pair`] with roomy tables.
pub fn pair() -> Pair {
    type Roomy = crate::Memory![
        message = 4096,
        buffers = 8,
        sessions = 8,
        objects = 64,
        proxies = 64,
        calls = 8,
        recipients = 16,
        tasks = 16,
    ];
    Pair::with_memory(Roomy::new(), Roomy::new())
}

impl Pair {
    /// Makes a pair with the [`memory!`](crate::memory) of the real client and server.
    pub fn with_memory(client: impl Storage + 'static, server: impl Storage + 'static) -> Self {
        let wire: &Wire = Box::leak(Box::default());
        wire.window.set(WINDOW);
        let ends = [0, 1].map(|side| End { wire, side });
        let client = Endpoint::leak(client, ends[0].link(), ends[0]);
        let server = Endpoint::leak(server, ends[1].link(), ends[1]);
        wire.endpoints.set(Some([client, server]));
        let pair = Self {
            client,
            server,
            wire,
        };
        pair.settle();
        pair
    }

    /// Runs both ends until neither has anything to do. Oneway calls and releases need this.
    pub fn settle(self) {
        loop {
            let before = self.wire.activity.get();
            if !(self.client.poll() | self.server.poll()) && self.wire.activity.get() == before {
                return;
            }
        }
    }

    /// Moves the time on.
    pub fn advance(self, millis: u32) {
        self.wire.now.set(self.wire.now.get().after(millis));
    }

    /// Holds back all messages, or lets them flow again. The link stays up, so calls time out.
    pub fn set_stalled(self, stalled: bool) {
        self.wire.stalled.set(stalled);
        self.wire.wake();
    }

    /// Sets how many messages may be on their way in each direction before a sender has to wait.
    pub fn set_window(self, messages: usize) {
        self.wire.window.set(messages);
        self.wire.wake();
    }
}

#[derive(Default)]
struct Wire {
    sides: [RefCell<Side>; 2],
    endpoints: Cell<Option<[Endpoint; 2]>>,
    now: Cell<Instant>,
    window: Cell<usize>,
    stalled: Cell<bool>,
    /// Counts what happens on the wire, so that time stands still while anything does.
    activity: Cell<u64>,
}

impl Wire {
    fn wake(&self) {
        self.activity.set(self.activity.get() + 1);
        let wakers = self.sides.iter().map(|side| side.borrow_mut().waker.take());
        wakers.flatten().for_each(Waker::wake);
    }
}

#[derive(Default)]
struct Side {
    max_message: usize,
    up: bool,
    peer_reset: bool,
    arriving: VecDeque<Vec<u8>>,
    waker: Option<Waker>,
    activity_at_sleep: u64,
}

#[derive(Clone, Copy)]
struct End {
    wire: &'static Wire,
    side: usize,
}

impl End {
    fn link(self) -> MemoryLink {
        MemoryLink {
            wire: self.wire,
            own: &self.wire.sides[self.side],
            peer: &self.wire.sides[1 - self.side],
            room: Vec::new(),
            counters: Counters::default(),
        }
    }
}

impl Clock for End {
    fn now(&self) -> Instant {
        self.wire.now.get()
    }

    fn sleep_until(&self, deadline: Instant) {
        let peer = self.wire.endpoints.get().map(|ends| ends[1 - self.side]);
        let worked = peer.is_some_and(Endpoint::poll);
        let activity = self.wire.activity.get();
        let seen = &mut self.wire.sides[self.side].borrow_mut().activity_at_sleep;
        if core::mem::replace(seen, activity) == activity && !worked {
            let millis = self.now().until(deadline);
            self.wire.now.set(self.now().after(millis));
        }
    }
}

struct MemoryLink {
    wire: &'static Wire,
    own: &'static RefCell<Side>,
    peer: &'static RefCell<Side>,
    room: Vec<u8>,
    counters: Counters,
}

impl Link for MemoryLink {
    fn restart(&mut self, _: Instant, max_message: usize) {
        {
            let (mut own, mut peer) = (self.own.borrow_mut(), self.peer.borrow_mut());
            (own.max_message, own.up, own.peer_reset) = (max_message, false, false);
            peer.peer_reset |= core::mem::take(&mut peer.up);
            own.arriving.clear();
            peer.arriving.clear();
        }
        self.wire.wake();
    }

    fn poll(&mut self, _: Instant, inbox: &mut [u8]) -> Event {
        let mut own = self.own.borrow_mut();
        let event = if core::mem::take(&mut own.peer_reset) {
            self.counters.resets += 1;
            Event::Down(LinkError::PeerReset)
        } else if !own.up {
            own.up = true;
            let max_message = self.peer.borrow().max_message;
            self.room.resize(max_message.min(own.max_message), 0);
            Event::Up { max_message }
        } else if !inbox.is_empty()
            && !self.wire.stalled.get()
            && let Some(message) = own.arriving.pop_front()
        {
            let end = message.len();
            inbox[..end].copy_from_slice(&message);
            self.counters.frames_received += 1;
            Event::Message { len: end }
        } else {
            return Event::Idle;
        };
        drop(own);
        self.wire.wake();
        event
    }

    fn reserve(&mut self) -> Option<&mut [u8]> {
        let has_room = self.peer.borrow().arriving.len() < self.wire.window.get();
        (self.own.borrow().up && has_room).then_some(&mut self.room)
    }

    fn send(&mut self, len: usize, _: bool) {
        let message = self.room[..len].to_vec();
        self.room[..len].fill(0);
        self.peer.borrow_mut().arriving.push_back(message);
        self.counters.frames_sent += 1;
        self.wire.wake();
    }

    fn is_flushed(&self) -> bool {
        self.peer.borrow().arriving.is_empty()
    }

    fn poll_at(&self) -> Option<Instant> {
        None
    }

    fn register(&mut self, waker: &Waker) {
        self.own.borrow_mut().waker = Some(waker.clone());
    }

    fn counters(&self) -> &Counters {
        &self.counters
    }
}
