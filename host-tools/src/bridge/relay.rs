//! Carries messages between a hub and one opening of a device.

use std::cell::RefCell;
use std::collections::VecDeque;
use std::rc::Rc;
use std::sync::Arc;
use std::time::{Duration, Instant};

use aidl_core_nostd::StatusCode;
use binder_lite::__private::bridge::{Hub, Packet};
use binder_lite::__private::compact::{Header, Kind, flag, op};
use hal_transport::host::SystemClock;
use hal_transport::{Clock, Counters, Event, LinkError, MAX_MESSAGE, inbox_bytes};

use super::Bell;
use super::files::Files;
use super::tokens::Tokens;
use crate::device::Device;
use crate::shell::stats;
use crate::tap::{Direction, Tap};

/// The most messages that go one way before the other gets a turn.
const BATCH: usize = 32;

/// A link that has to be polled is polled only every [`DOZE`] once it has been quiet for this long.
const QUIET: Duration = Duration::from_millis(500);
const DOZE: Duration = Duration::from_millis(20);

pub(super) struct Relay {
    device: Box<dyn Device>,
    bell: Arc<Bell>,
    tap: Rc<RefCell<Tap>>,
    inbox: Vec<u8>,
    /// Messages as the device will get them: one, or a token and the call that leaves it out.
    ready: VecDeque<Packet>,
    tokens: Tokens,
    files: Files,
    up: bool,
    /// The last step stopped with work left.
    busy: bool,
    last_traffic: Instant,
}

impl Relay {
    pub(super) fn new(mut device: Box<dyn Device>, bell: Arc<Bell>, tap: Rc<RefCell<Tap>>) -> Self {
        device.link().restart(SystemClock.now(), MAX_MESSAGE);
        Self {
            device,
            inbox: vec![0; inbox_bytes(MAX_MESSAGE)],
            ready: VecDeque::new(),
            tokens: Tokens::default(),
            files: Files::new(bell.clone()),
            bell,
            tap,
            up: false,
            busy: false,
            last_traffic: Instant::now(),
        }
    }

    pub(super) fn counters(&mut self) -> Counters {
        *self.device.link().counters()
    }

    /// Whether the link is down, and can come up only if the device is opened again.
    pub(super) fn is_orphaned(&self) -> bool {
        !self.up && self.device.is_replaced()
    }

    /// Moves what can move now. Returns early when the link comes up, with its limit, or goes down.
    pub(super) fn step(&mut self, hub: &mut Hub) -> Option<Result<usize, LinkError>> {
        self.busy = true;
        for _ in 0..BATCH {
            match self.device.link().poll(SystemClock.now(), &mut self.inbox) {
                Event::Message { len } => {
                    let packet = Packet::copy(&self.inbox[..len]);
                    self.inbox[..len].fill(0);
                    (self.tap.borrow_mut()).message(Direction::FromDevice, &packet.bytes);
                    self.take_from_device(packet, hub);
                }
                Event::Up { max_message } => {
                    self.up = true;
                    return Some(Ok(max_message));
                }
                Event::Down(error) => {
                    self.tap.borrow_mut().down();
                    hub.reset();
                    self.ready.clear();
                    (self.tokens, self.files) = (Tokens::default(), Files::new(self.bell.clone()));
                    self.up = false;
                    return Some(Err(error));
                }
                Event::Idle | Event::Partial => {
                    self.busy = false;
                    break;
                }
            }
        }
        self.files.collect(hub);
        self.busy |= (0..BATCH).all(|_| self.feed_device(hub));
        None
    }

    fn take_from_device(&mut self, packet: Packet, hub: &mut Hub) {
        self.last_traffic = Instant::now();
        let Some(header) = packet.parts().map(|parts| parts.header) else {
            // The hub ends the session that it names.
            return hub.push(packet);
        };
        self.note_session(&header, header.session ^ 1);
        if self.files.intercept(&packet, hub) {
            return;
        }
        let mut packet = match self.tokens.restore(&packet) {
            Ok(whole) => whole.unwrap_or(packet),
            Err(status) => return hub.refuse(&packet, status),
        };
        match self.files.send_home(&mut packet, hub) {
            Ok(()) => hub.push(packet),
            Err(status) => hub.refuse(&packet, status),
        }
    }

    /// Forgets a session's tokens and files when it begins or ends. `key` is as the bridge sends it.
    fn note_session(&mut self, header: &Header, key: u8) {
        if header.kind == Kind::Control
            && matches!(header.operation().0, op::OPEN | op::REFUSE | op::CLOSE)
        {
            self.tokens.forget(key);
            self.files.forget(key);
        }
    }

    /// Sends the device one message, or gets one ready. Returns whether there may be more to do.
    fn feed_device(&mut self, hub: &mut Hub) -> bool {
        let link = self.device.link();
        let Some(room) = link.reserve() else {
            return false;
        };
        let Some(packet) = self.ready.pop_front() else {
            let limit = room.len();
            return match hub.pop() {
                Some(packet) => {
                    self.prepare(packet, limit, hub);
                    true
                }
                None => hub.has_more(),
            };
        };
        let secret =
            (packet.parts()).is_some_and(|parts| parts.header.flags & flag::SENSITIVE != 0);
        if let Some(room) = room.get_mut(..packet.bytes.len()) {
            room.copy_from_slice(&packet.bytes);
            link.send(packet.bytes.len(), secret);
            (self.tap.borrow_mut()).message(Direction::ToDevice, &packet.bytes);
        }
        self.last_traffic = Instant::now();
        true
    }

    /// Queues a client's message as the device takes it, or fails it if it is over `limit`.
    fn prepare(&mut self, packet: Packet, limit: usize, hub: &mut Hub) {
        let Some(header) = packet.parts().map(|parts| parts.header) else {
            return;
        };
        let is_bare = packet.parts().is_some_and(|parts| parts.parcel.is_empty());
        if is_bare && let Some(answer) = stats::answer(&header, &self.counters()) {
            return hub.push(answer);
        }
        self.note_session(&header, header.session);
        self.files.set_limit(limit);
        let (token, mut packet) = self.tokens.leave_out(packet, limit);
        self.ready.extend(token);
        let admitted = match packet.bytes.len() <= limit {
            true => self.files.receive(&mut packet),
            false => Err(StatusCode::FAILED_TRANSACTION),
        };
        match admitted {
            Ok(()) => self.ready.push_back(packet),
            Err(status) => hub.bounce(&packet, status),
        }
    }

    /// Sleeps until there may be work, or `deadline`.
    pub(super) fn sleep(&mut self, hub: &mut Hub, deadline: Option<Instant>) {
        let link = self.device.link();
        let flushed = link.is_flushed();
        let due = link.poll_at().map(|at| SystemClock.now().until(at));
        let mut due = due.map(|millis| Duration::from_millis(millis.into()));
        let device = self.device.interest();
        if device.is_none() && flushed && self.last_traffic.elapsed() > QUIET {
            due = due.map(|due| if due.is_zero() { due } else { due.max(DOZE) });
        }
        let left = deadline.map(|deadline| deadline.saturating_duration_since(Instant::now()));
        let timeout = [due, left, self.busy.then_some(Duration::ZERO)];
        let watched: Vec<_> = device.into_iter().chain([self.bell.interest()]).collect();
        hub.wait(&watched, timeout.into_iter().flatten().min());
        self.bell.quieten();
    }

    /// Goes on until the device has all that is waiting for it, for at most `limit`.
    pub(super) fn drain(&mut self, hub: &mut Hub, limit: Duration) {
        let deadline = Instant::now() + limit;
        while self.up && self.step(hub).is_none() && Instant::now() < deadline {
            if !self.busy && self.device.link().is_flushed() {
                return;
            }
            self.sleep(hub, Some(deadline));
        }
    }
}
