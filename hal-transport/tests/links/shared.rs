//! What is particular to shared memory: stale contents, a peer that lies, and caches.

use std::cell::RefCell;
use std::rc::Rc;
use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::Relaxed;

use hal_transport::shared::{Cache, Polled, SharedLink, Side, outbox_bytes};
use hal_transport::sim::SimClock;
use hal_transport::{Clock, Link, LinkError};

use crate::media::{Medium, Shared};
use crate::rig::{Rig, Seen, bytes, messages};

/// Words of side B's control line, and the start of its ring, in a region of 128 words.
const MAGIC: usize = 16;
const REGION: usize = 19;
const WRITTEN: usize = 20;
const READ: usize = 21;
const RING: usize = 80;

fn set(rig: &Rig<Shared>, word: usize, value: u32) {
    rig.medium.region[word].store(value, Relaxed);
}

#[test]
fn every_length_passes_from_every_position_in_the_ring() {
    let mut rig = Rig::connected(Shared::new(64), 200);
    for len in 0..=200_usize {
        for _ in 0..16 {
            rig.carry(0, &bytes(len as u64, len));
            // Empty messages take one word each, and move the next start on by one in all.
            for _ in 0..(16 - len.div_ceil(4) % 16) % 16 {
                rig.carry(0, b"");
            }
        }
    }
}

#[test]
fn a_full_ring_rings_for_room() {
    let mut rig = Rig::connected(Shared::new(64), 1000);
    rig.stream(0, &messages(20, 1000));
    assert!(
        rig.millis() < 200,
        "{} ms: the sender waited for its timer",
        rig.millis()
    );
}

#[test]
fn random_contents_at_power_on_deliver_nothing() {
    for seed in 0..200 {
        let (shared, mut random) = (Shared::new(128), fastrand::Rng::with_seed(seed));
        shared
            .region
            .iter()
            .for_each(|word| word.store(random.u32(..) >> (seed % 32), Relaxed));
        let mut rig = Rig::new(shared, [64; 2]);
        assert_eq!([rig.next(0), rig.next(1)], [Seen::Up(64), Seen::Up(64)]);
        rig.carry(0, b"first");
        rig.carry(1, b"second");
    }
}

#[test]
fn a_dead_peers_unread_messages_are_not_delivered_after_a_reload() {
    let mut rig = Rig::connected(Shared::new(128), 64);
    rig.send(1, b"stale");
    rig.ends[1].is_busy = true;
    for _ in 0..70_000 {
        rig.reset(0);
        rig.run_end(0);
        assert_eq!(rig.ends[0].seen, []);
    }
    rig.reset(1);
    rig.connect();
    rig.carry(1, b"fresh");
}

#[test]
fn a_loader_may_clear_the_region_under_a_running_peer() {
    for was_up in [false, true] {
        let mut rig = Rig::new(Shared::new(128), [64; 2]);
        if was_up {
            rig.connect();
        }
        rig.medium
            .region
            .iter()
            .for_each(|word| word.store(0, Relaxed));
        rig.reset(0);
        rig.pass(10);
        assert_eq!(
            rig.ends[1].seen.contains(&Seen::Down(LinkError::PeerReset)),
            was_up
        );
        rig.connect();
        rig.carry(1, b"fresh");
    }
}

#[test]
fn impossible_positions_and_lengths_are_refused() {
    let lies: [&[(usize, u32)]; 6] = [
        &[(WRITTEN, 48)],
        &[(WRITTEN, u32::MAX)],
        &[(RING, 65), (WRITTEN, 30)],
        &[(RING, u32::MAX), (WRITTEN, 1)],
        &[(READ, 48)],
        &[(READ, u32::MAX)],
    ];
    for lie in lies {
        let mut rig = Rig::connected(Shared::new(128), 64);
        rig.ends[1].is_busy = true;
        lie.iter().for_each(|&(word, value)| set(&rig, word, value));
        for _ in 0..4 {
            rig.try_send(0, &[1; 64]);
        }
        assert_eq!(rig.next(0), Seen::Down(LinkError::Protocol), "{lie:?}");
        rig.reset(1);
        rig.connect();
        rig.carry(0, b"honest again");
    }
}

#[test]
fn a_peer_that_scribbles_everywhere_causes_no_panic_and_no_oversized_message() {
    let mut rig = Rig::connected(Shared::new(128), 64);
    let (mut random, mut messages, mut refusals) = (fastrand::Rng::with_seed(1), 0, 0);
    for _ in 0..80_000 {
        let word = [random.usize(..128), random.usize(MAGIC..=READ)][random.usize(..2)];
        set(&rig, word, random.u32(..) >> random.u32(..32));
        for end in [0, 1] {
            if let Some(room) = rig.ends[end].link.reserve() {
                let len = random.usize(..=room.len());
                rig.try_send(end, &vec![7; len]);
            }
        }
        rig.pass(1);
        for seen in rig.ends.iter_mut().flat_map(|end| end.seen.drain(..)) {
            match seen {
                Seen::Message(message) => {
                    assert!(message.len() <= 64);
                    messages += 1;
                }
                seen => refusals += usize::from(seen == Seen::Down(LinkError::Protocol)),
            }
        }
    }
    assert!(
        messages > 1000 && refusals > 1000,
        "{messages} messages, {refusals} refusals"
    );
}

#[test]
fn a_peer_that_cannot_be_spoken_to_is_reported_once() {
    for (word, value, error) in [
        (MAGIC, 0x534C_4202, LinkError::Version(2)),
        (REGION, 63, LinkError::Protocol),
    ] {
        let mut rig = Rig::new(Shared::new(128), [64; 2]);
        rig.ends[1].is_busy = true;
        set(&rig, word, value);
        rig.pass(5000);
        assert_eq!(rig.ends[0].seen, [Seen::Down(error)]);
    }
}

#[test]
fn a_region_that_is_too_small_is_reported() {
    for words in [0, 31, 63] {
        let mut rig = Rig::new(Shared::new(words), [64; 2]);
        rig.pass(5000);
        assert_eq!(rig.ends[0].seen, [Seen::Down(LinkError::Port)]);
    }
}

#[test]
fn a_secret_is_wiped_once_it_is_read_or_the_link_restarts() {
    let secret = u32::from_le_bytes(*b"key!");
    for is_read in [true, false] {
        let shared = Shared::new(128);
        let mut outbox = [0; outbox_bytes(400)];
        let mut link = SharedLink::new(shared.region.clone(), Side::A, &mut outbox, Polled);
        let (mut peer, now) = (shared.link(1, 400), shared.clock().now());
        let holds_secret = || {
            shared
                .region
                .iter()
                .any(|word| word.load(Relaxed) == secret)
        };
        let mut inbox = [0; 408];
        link.restart(now, 400);
        peer.restart(now, 400);
        link.poll(now, &mut []);
        link.reserve()
            .unwrap()
            .copy_from_slice(&b"key!".repeat(100));
        link.send(400, true);
        assert!(holds_secret());
        if is_read {
            for _ in 0..5 {
                peer.poll(now, &mut inbox);
                link.poll(now, &mut []);
            }
            assert_eq!(inbox[..400], b"key!".repeat(100));
        } else {
            link.restart(now, 400);
        }
        assert!(!holds_secret());
        assert_eq!(outbox, [0; outbox_bytes(400)]);
    }
}

/// A write-back cache that does nothing unless it is told to. `view` is all that its side sees.
struct Lazy {
    view: Rc<[AtomicU32]>,
    memory: Rc<RefCell<Vec<u32>>>,
}

impl Lazy {
    /// The words of every line that `words` touches.
    fn lines(&self, words: &[AtomicU32]) -> std::ops::Range<usize> {
        if words.is_empty() {
            return 0..0;
        }
        let start = (words.as_ptr().addr() - self.view.as_ptr().addr()) / 4;
        start / 16 * 16..(start + words.len()).next_multiple_of(16)
    }
}

impl Cache for Lazy {
    fn clean(&mut self, words: &[AtomicU32]) {
        for index in self.lines(words) {
            self.memory.borrow_mut()[index] = self.view[index].load(Relaxed);
        }
    }

    fn invalidate(&mut self, words: &[AtomicU32]) {
        for index in self.lines(words) {
            self.view[index].store(self.memory.borrow()[index], Relaxed);
        }
    }
}

/// Side B believes the region to be larger than side A does.
#[derive(Default)]
struct Cached {
    clock: SimClock,
    memory: Rc<RefCell<Vec<u32>>>,
}

impl Medium for Cached {
    fn clock(&self) -> &SimClock {
        &self.clock
    }

    fn link(&self, end: usize, max_message: usize) -> Box<dyn Link> {
        self.memory.borrow_mut().resize(1000, 0);
        let words = &self.memory.borrow()[..[128, 1000][end]];
        let view: Rc<[AtomicU32]> = words.iter().copied().map(AtomicU32::new).collect();
        let cache = Lazy {
            view: view.clone(),
            memory: self.memory.clone(),
        };
        let (side, outbox) = ([Side::A, Side::B][end], vec![0; outbox_bytes(max_message)]);
        Box::new(SharedLink::with_cache(view, side, outbox, Polled, cache))
    }

    fn interrupts(&self, _: usize) -> bool {
        false
    }
}

#[test]
fn the_hooks_keep_two_caches_coherent_within_the_smaller_region() {
    let mut rig = Rig::connected(Cached::default(), 300);
    for end in [0, 1] {
        for len in 0..=300 {
            rig.carry(0, &bytes(len as u64, len));
            rig.carry(1, &bytes(!len as u64, len));
        }
        rig.pass(15_000);
        rig.reset(end);
        assert_eq!(rig.next(1 - end), Seen::Down(LinkError::PeerReset));
        rig.connect();
    }
    assert!(
        rig.medium.memory.borrow()[128..]
            .iter()
            .all(|&word| word == 0)
    );
}
