//! Two ends on one medium. An end runs only when its link asked to, or an interrupt woke it, so a
//! missed wake-up shows as a delay or a hang.

use std::collections::VecDeque;

use hal_transport::{Clock, Event, Instant, Link, LinkError, inbox_bytes};

use crate::media::Medium;

/// What a link reported.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Seen {
    Up(usize),
    Down(LinkError),
    Message(Vec<u8>),
}

pub(crate) struct End {
    pub(crate) link: Box<dyn Link>,
    pub(crate) seen: VecDeque<Seen>,
    pub(crate) is_up: bool,
    /// It does not poll, as in a long handler.
    pub(crate) is_busy: bool,
    /// It polls with no inbox.
    pub(crate) is_full: bool,
    pub(crate) polls: u64,
    pub(crate) inbox: Vec<u8>,
    max_message: usize,
    /// Each end's clock starts at zero when it does, so time gives it nothing to tell boots apart.
    booted: u32,
    has_work: bool,
}

impl End {
    fn boot(medium: &impl Medium, end: usize, max_message: usize) -> Self {
        let mut link = medium.link(end, max_message);
        link.restart(Instant::from_millis(0), max_message);
        Self {
            link,
            seen: VecDeque::new(),
            is_up: false,
            is_busy: false,
            is_full: false,
            polls: 0,
            inbox: vec![0; inbox_bytes(max_message)],
            max_message,
            booted: medium.clock().now().as_millis(),
            has_work: true,
        }
    }

    fn now(&self, clock: &impl Clock) -> Instant {
        Instant::from_millis(clock.now().as_millis().wrapping_sub(self.booted))
    }

    fn poll(&mut self, now: Instant) {
        self.polls += 1;
        let inbox = if self.is_full {
            &mut []
        } else {
            &mut self.inbox[..]
        };
        let seen = match self.link.poll(now, inbox) {
            Event::Partial => None,
            Event::Idle => {
                // The link has said that it keeps nothing there.
                inbox.iter_mut().take(64).for_each(|byte| *byte = 0xEE);
                None
            }
            Event::Message { len } => Some(Seen::Message(inbox[..len].to_vec())),
            Event::Up { max_message } => Some(Seen::Up(max_message)),
            Event::Down(error) => Some(Seen::Down(error)),
        };
        self.is_up = match seen {
            Some(Seen::Up(_)) => true,
            Some(Seen::Down(_)) => false,
            _ => self.is_up,
        };
        self.has_work = seen.is_some();
        self.seen.extend(seen);
    }
}

pub(crate) struct Rig<M> {
    pub(crate) medium: M,
    pub(crate) ends: [End; 2],
    pub(crate) tick_micros: u64,
}

impl<M: Medium> Rig<M> {
    pub(crate) fn new(medium: M, max_messages: [usize; 2]) -> Self {
        let ends = [0, 1].map(|end| End::boot(&medium, end, max_messages[end]));
        Self {
            medium,
            ends,
            tick_micros: 250,
        }
    }

    pub(crate) fn connected(medium: M, max_message: usize) -> Self {
        let mut rig = Self::new(medium, [max_message; 2]);
        rig.connect();
        rig
    }

    /// Runs until both ends are up, and forgets what they reported.
    pub(crate) fn connect(&mut self) {
        self.within(30_000, |rig| rig.ends.iter().all(|end| end.is_up));
        self.ends.iter_mut().for_each(|end| end.seen.clear());
    }

    /// The end loses all its memory and starts again.
    pub(crate) fn reset(&mut self, end: usize) {
        let max_message = self.ends[end].max_message;
        self.ends[end] = End::boot(&self.medium, end, max_message);
    }

    /// Both ends start again with another limit, and connect.
    pub(crate) fn resize(&mut self, max_message: usize) {
        self.ends = [0, 1].map(|end| End::boot(&self.medium, end, max_message));
        self.connect();
    }

    pub(crate) fn millis(&self) -> u64 {
        self.medium.clock().nanos() / 1_000_000
    }

    /// Lets one end poll once, if it is awake.
    pub(crate) fn run_end(&mut self, index: usize) {
        let end = &mut self.ends[index];
        let now = end.now(self.medium.clock());
        let is_due = end.link.poll_at().is_some_and(|at| now.has_reached(at));
        if !end.is_busy && (self.medium.interrupts(index) || end.has_work || is_due) {
            end.poll(now);
        }
    }

    pub(crate) fn step(&mut self) {
        self.medium.clock().advance_micros(self.tick_micros);
        self.run_end(0);
        self.run_end(1);
    }

    /// Steps until `done`, and returns how many milliseconds that took.
    #[track_caller]
    pub(crate) fn within(&mut self, millis: u64, mut done: impl FnMut(&mut Self) -> bool) -> u64 {
        let start = self.millis();
        while !done(self) {
            assert!(
                self.millis() - start <= millis,
                "still waiting after {millis} ms"
            );
            self.step();
        }
        self.millis() - start
    }

    pub(crate) fn pass(&mut self, millis: u64) {
        let end = self.millis() + millis;
        while self.millis() < end {
            self.step();
        }
    }

    pub(crate) fn try_send(&mut self, end: usize, message: &[u8]) -> bool {
        let end = &mut self.ends[end];
        let Some(room) = end.link.reserve() else {
            return false;
        };
        room[..message.len()].copy_from_slice(message);
        end.link.send(message.len(), false);
        true
    }

    #[track_caller]
    pub(crate) fn send(&mut self, end: usize, message: &[u8]) {
        self.within(60_000, |rig| rig.try_send(end, message));
    }

    /// The next thing that `end` reports.
    #[track_caller]
    pub(crate) fn next(&mut self, end: usize) -> Seen {
        self.within(120_000, |rig| !rig.ends[end].seen.is_empty());
        self.ends[end].seen.pop_front().unwrap()
    }

    /// Checks that `message` crosses from `end` to the other.
    #[track_caller]
    pub(crate) fn carry(&mut self, end: usize, message: &[u8]) {
        self.send(end, message);
        assert_eq!(self.next(1 - end), Seen::Message(message.to_vec()));
    }

    /// Sends `messages` as fast as the link takes them, and checks that they arrive.
    #[track_caller]
    pub(crate) fn stream(&mut self, end: usize, messages: &[Vec<u8>]) {
        let mut sent = 0;
        self.within(600_000, |rig| {
            while sent < messages.len() && rig.try_send(end, &messages[sent]) {
                sent += 1;
            }
            rig.ends[1 - end].seen.len() >= messages.len()
        });
        for message in messages {
            assert_eq!(self.next(1 - end), Seen::Message(message.clone()));
        }
    }
}

/// `len` bytes that depend on `seed`.
pub(crate) fn bytes(seed: u64, len: usize) -> Vec<u8> {
    let mut bytes = vec![0; len];
    fastrand::Rng::with_seed(seed).fill(&mut bytes);
    bytes
}

/// `count` different messages of `len` bytes.
pub(crate) fn messages(count: u64, len: usize) -> Vec<Vec<u8>> {
    (0..count).map(|seed| bytes(seed, len)).collect()
}
