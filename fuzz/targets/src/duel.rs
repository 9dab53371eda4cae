//! Two links facing each other, with an input that chooses what happens to them.
//!
//! While nobody lies, each end must get the other's messages whole, once and in order. Whatever
//! has happened, they must work again once the trouble is over and a liar has restarted.

use binder_lite::transport::{Event, inbox_bytes};
use binder_lite::{Instant, Link};

use crate::script::{number, step, steps};

pub(crate) const MESSAGE: usize = 300;

const SEND: u8 = 0;
const POLL: u8 = 1;
const POLL_WITHOUT_INBOX: u8 = 2;
const WAIT: u8 = 3;
const RESTART: u8 = 4;
/// This and the rest are for the target to carry out.
pub(crate) const MEDDLE: u8 = 5;
const OPERATIONS: u8 = 8;
/// The bit of an operation that chooses the end.
pub(crate) const SECOND_END: u8 = 8;

struct End<L> {
    link: L,
    inbox: [u8; inbox_bytes(MESSAGE)],
    /// Every message, and whether it was the first since the link came up.
    sent: Vec<(Vec<u8>, bool)>,
    has_sent: bool,
    /// The number of the last message received, and whether that was since the link came up.
    last: Option<(usize, bool)>,
}

pub(crate) struct Duel<L> {
    ends: [End<L>; 2],
    now: Instant,
    /// The peer has sent what no accident could, so messages may be anything.
    pub(crate) lied: bool,
}

impl<L: Link> Duel<L> {
    pub(crate) fn new(links: [L; 2]) -> Self {
        let now = Instant::from_millis(u32::MAX - 1000);
        let ends = links.map(|mut link| {
            link.restart(now, MESSAGE);
            End {
                link,
                inbox: [0; inbox_bytes(MESSAGE)],
                sent: Vec::new(),
                has_sent: false,
                last: None,
            }
        });
        let lied = false;
        Self { ends, now, lied }
    }

    /// Plays `input`. `meddle` gets the operation less [`MEDDLE`], the end and the step's data.
    pub(crate) fn play(&mut self, input: &[u8], meddle: impl Fn(&mut Self, u8, usize, &[u8])) {
        for (operation, data) in steps(input) {
            let end = usize::from(operation & SECOND_END != 0);
            match operation % OPERATIONS {
                SEND => self.send(end, number(data, 0, 2) as usize, data),
                POLL => self.poll(end, true),
                POLL_WITHOUT_INBOX => self.poll(end, false),
                WAIT => self.now = self.now.after(number(data, 0, 2)),
                RESTART => self.restart(end),
                other => meddle(self, other - MEDDLE, end, data),
            }
        }
    }

    /// Checks that a new message gets through each way, within a simulated minute.
    pub(crate) fn recover(&mut self) {
        if self.lied {
            self.restart(1);
        }
        let old = self.ends.each_ref().map(|end| end.sent.len());
        for _ in 0..1200 {
            for end in [0, 1] {
                (0..4).for_each(|_| self.poll(end, true));
                self.send(end, 8, &[]);
            }
            let is_new = |end: usize| {
                let last = self.ends[end].last;
                last.is_some_and(|(number, _)| number >= old[1 - end])
            };
            if is_new(0) && is_new(1) {
                return;
            }
            self.now = self.now.after(50);
        }
        panic!("the link did not recover");
    }

    fn restart(&mut self, end: usize) {
        self.ends[end].link.restart(self.now, MESSAGE);
    }

    /// Sends a message that starts with its number and goes on with `pattern`, if there is room.
    fn send(&mut self, end: usize, len: usize, pattern: &[u8]) {
        let end = &mut self.ends[end];
        let Some(room) = end.link.reserve().filter(|room| room.len() >= 4) else {
            return;
        };
        let len = (len % (MESSAGE + 1)).clamp(4, room.len());
        let rest = pattern.iter().copied().chain([0x9d]).cycle();
        let number = (end.sent.len() as u32).to_le_bytes();
        let message: Vec<u8> = number.into_iter().chain(rest).take(len).collect();
        room[..len].copy_from_slice(&message);
        end.link.send(len, len % 2 == 1);
        end.sent.push((message, !end.has_sent));
        end.has_sent = true;
    }

    fn poll(&mut self, end: usize, has_inbox: bool) {
        let [first, second] = &mut self.ends;
        let (end, peer) = if end == 0 {
            (first, second)
        } else {
            (second, first)
        };
        let inbox = if has_inbox {
            &mut end.inbox[..]
        } else {
            &mut []
        };
        match end.link.poll(self.now, inbox) {
            Event::Up { .. } => {
                end.has_sent = false;
                end.last = end.last.map(|(number, _)| (number, false));
            }
            Event::Message { len } => {
                let message = &inbox[..len];
                assert!(message.len() <= MESSAGE);
                let number = number(message, 0, 4) as usize;
                let sent = peer.sent.get(number).filter(|(sent, _)| sent == message);
                if !self.lied {
                    let (_, is_first) = sent.expect("a message was damaged");
                    match end.last {
                        Some((last, true)) => assert!(number == last + 1 && !is_first),
                        last => assert!(*is_first && last.is_none_or(|(last, _)| number > last)),
                    }
                }
                end.last = sent.map(|_| (number, true)).or(end.last);
            }
            _ => {}
        }
    }
}

/// Conversations with each of `meddling`'s steps in the middle.
pub(crate) fn seeds(meddling: &[Vec<u8>]) -> Vec<Vec<u8>> {
    let polls = [step(POLL, &[]), step(POLL | SECOND_END, &[])].concat();
    let sends = [
        step(SEND, &[20, 0, 7]),
        step(SEND | SECOND_END, &[43, 1, 0]),
        step(SEND, &[255, 0]),
    ]
    .concat();
    let own = [step(RESTART, &[]), step(POLL_WITHOUT_INBOX, &[])];
    let seeds = meddling.iter().chain(&own).map(|trouble| {
        let wait = step(WAIT, &[60, 0]);
        let round = [&sends, trouble, &polls, &wait, &polls, &polls].map(Vec::as_slice);
        [polls.repeat(5), round.concat().repeat(2)].concat()
    });
    seeds.collect()
}
