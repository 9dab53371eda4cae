//! A link whose other end is Android's side of a Unix socket.

use core::task::Waker;
use std::io;
use std::os::unix::net::UnixListener;
use std::path::Path;
use std::time::Duration;
use std::vec::Vec;

use aidl_core_nostd::StatusCode;
use hal_transport::{Counters, Event, Instant, Link, MAX_MESSAGE};

use super::hub::Hub;
use super::listener::Listener;
use super::packet::{Packet, wipe};
use crate::android::Options;
use crate::fd::host;

/// How often an async runner looks at the sockets, in milliseconds. No reactor would wake it.
const ASYNC_PERIOD: u32 = 2;

/// A [`Link`] that speaks Binder RPC on a Unix socket, as a server or a client.
///
/// The link itself is always up. Sessions come and go with their connections.
pub struct UnixLink {
    hub: Hub,
    room: Vec<u8>,
    max_message: usize,
    /// [`Event::Up`] has been reported.
    up: bool,
    /// The hub may have a message without waiting.
    busy: bool,
    /// The last poll had an inbox, so it could take a message.
    receiving: bool,
    polled_async: bool,
    now: Instant,
    counters: Counters,
}

impl UnixLink {
    /// Serves the endpoint's root object at `path`, to this user only.
    ///
    /// A stale socket is replaced. A live one, or any other file, is an error.
    pub fn listen(path: impl AsRef<Path>, options: Options) -> io::Result<Self> {
        Ok(Self::server(Listener::bind(path.as_ref(), 0o600)?, options))
    }

    /// Serves the endpoint's root object on a socket that is already listening.
    pub fn from_listener(listener: UnixListener, options: Options) -> io::Result<Self> {
        Ok(Self::server(Listener::adopt(listener)?, options))
    }

    /// Makes each [`Endpoint::connect`](crate::Endpoint::connect) open a session with the server
    /// at `path`, which may be `binderctl bridge`. It fails if nothing is listening there now.
    pub fn connect(path: impl AsRef<Path>, options: Options) -> io::Result<Self> {
        let mut hub = Hub::new(options);
        hub.dial_ahead(path.as_ref())?;
        Ok(Self::new(hub))
    }

    fn server(listener: Listener, options: Options) -> Self {
        let mut hub = Hub::new(options);
        hub.listen(listener);
        Self::new(hub)
    }

    fn new(hub: Hub) -> Self {
        Self {
            hub,
            room: std::vec![0; MAX_MESSAGE],
            max_message: 0,
            up: false,
            busy: true,
            receiving: true,
            polled_async: false,
            now: Instant::default(),
            counters: Counters::default(),
        }
    }
}

impl Link for UnixLink {
    fn restart(&mut self, now: Instant, max_message: usize) {
        self.hub.reset();
        (self.now, self.max_message) = (now, max_message);
        (self.up, self.busy) = (false, true);
    }

    fn poll(&mut self, now: Instant, inbox: &mut [u8]) -> Event {
        self.now = now;
        if !core::mem::replace(&mut self.up, true) {
            let max_message = MAX_MESSAGE;
            return Event::Up { max_message };
        }
        self.hub.wait(&[], Some(Duration::ZERO));
        self.receiving = !inbox.is_empty();
        self.busy = false;
        if !self.receiving {
            return Event::Idle;
        }
        let Some(packet) = self.hub.pop() else {
            return Event::Idle;
        };
        self.busy = true;
        let end = packet.bytes.len();
        let Some(room) = inbox.get_mut(..end).filter(|_| end <= self.max_message) else {
            self.hub.bounce(&packet, StatusCode::FAILED_TRANSACTION);
            return Event::Idle;
        };
        room.copy_from_slice(&packet.bytes);
        self.counters.frames_received = self.counters.frames_received.wrapping_add(1);
        Event::Message { len: end }
    }

    fn reserve(&mut self) -> Option<&mut [u8]> {
        // Whatever is here was written into a message that was never sent.
        drop(host::take_written());
        (self.up && !self.hub.is_congested()).then_some(&mut self.room)
    }

    fn send(&mut self, len: usize, _: bool) {
        let message = self.room.get_mut(..len).unwrap_or_default();
        let mut packet = Packet::copy(message);
        packet.files = host::take_written();
        wipe(message);
        self.hub.push(packet);
        self.counters.frames_sent = self.counters.frames_sent.wrapping_add(1);
        self.busy = true;
    }

    fn is_flushed(&self) -> bool {
        self.hub.is_flushed()
    }

    fn poll_at(&self) -> Option<Instant> {
        if self.busy || self.receiving && self.hub.has_more() {
            return Some(self.now);
        }
        self.polled_async.then(|| self.now.after(ASYNC_PERIOD))
    }

    fn register(&mut self, _: &Waker) {
        self.polled_async = true;
    }

    fn wait(&mut self, millis: u32) -> bool {
        self.hub
            .wait(&[], Some(Duration::from_millis(millis.into())));
        true
    }

    fn counters(&self) -> &Counters {
        &self.counters
    }
}
