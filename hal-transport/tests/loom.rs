//! Every interleaving and memory ordering of the rings. `docs/transports.md` has the command.
#![cfg(loom)]

use std::sync::Arc;

use hal_transport::shared::{Doorbell, Polled, SharedLink, Side, outbox_bytes};
use hal_transport::{ByteRing, Event, Instant, Link, LinkError};
use loom::sync::Notify;
use loom::sync::atomic::AtomicU32;
use loom::thread;

const NOW: Instant = Instant::from_millis(0);
const MAX_MESSAGE: usize = 72;

type Region = Arc<[AtomicU32]>;
type Shared<D> = SharedLink<Region, [u8; outbox_bytes(MAX_MESSAGE)], D>;

fn model(test: impl Fn() + Send + Sync + 'static) {
    let mut builder = loom::model::Builder::new();
    builder.preemption_bound = Some(3);
    builder.max_branches = 10_000;
    builder.check(test);
}

/// The smallest region: each ring holds 15 words.
fn region() -> Region {
    (0..64).map(|_| AtomicU32::new(0)).collect()
}

fn boot<D: Doorbell>(region: &Region, side: Side, doorbell: D) -> Shared<D> {
    let mut link = SharedLink::new(
        region.clone(),
        side,
        [0; outbox_bytes(MAX_MESSAGE)],
        doorbell,
    );
    link.restart(NOW, MAX_MESSAGE);
    link
}

fn connect(a: &mut impl Link, b: &mut impl Link) {
    assert!(matches!(a.poll(NOW, &mut []), Event::Up { .. }));
    assert!(matches!(b.poll(NOW, &mut []), Event::Up { .. }));
}

fn send(link: &mut impl Link, message: &[u8]) {
    link.reserve().unwrap()[..message.len()].copy_from_slice(message);
    link.send(message.len(), false);
}

#[test]
fn the_byte_ring_keeps_order_across_its_wrap() {
    model(|| {
        let ring = Arc::new(ByteRing::<2>::new());
        let writer = Arc::clone(&ring);
        let writer = thread::spawn(move || {
            (1..=4)
                .filter(|&byte| writer.push(byte))
                .collect::<Vec<u8>>()
        });
        let mut read: Vec<u8> = (0..3).filter_map(|_| ring.pop()).collect();
        let written = writer.join().unwrap();
        read.extend(std::iter::from_fn(|| ring.pop()));
        assert_eq!(read, written);
    });
}

/// The message is larger than the ring, and each side sleeps until the other rings. Loom reports
/// a lost ring as a deadlock.
#[test]
fn a_message_crosses_the_wrap_and_no_ring_of_the_doorbell_is_lost() {
    model(|| {
        let message: [u8; MAX_MESSAGE] = std::array::from_fn(|index| index as u8 + 1);
        let (region, bells) = (region(), [(); 2].map(|()| Arc::new(Notify::new())));
        let [for_a, for_b] = bells.clone();
        let mut a = boot(&region, Side::A, move || for_b.notify());
        let mut b = boot(&region, Side::B, move || for_a.notify());
        let [for_a, for_b] = bells;
        connect(&mut a, &mut b);
        let sender = thread::spawn(move || {
            send(&mut a, &message);
            while a.reserve().is_none() {
                for_a.wait();
                assert_eq!(a.poll(NOW, &mut []), Event::Idle);
            }
        });
        let mut inbox = [0; MAX_MESSAGE + 8];
        loop {
            match b.poll(NOW, &mut inbox) {
                Event::Idle | Event::Partial => for_b.wait(),
                event => {
                    break assert_eq!(event, Event::Message { len: MAX_MESSAGE });
                }
            }
        }
        assert_eq!(inbox[..MAX_MESSAGE], message);
        sender.join().unwrap();
    });
}

/// The restart zeroes the sender's position, and wipes the message that the receiver may be reading.
#[test]
fn a_restart_during_a_read_gives_the_message_or_an_error() {
    model(|| {
        let region = region();
        let (mut a, mut b) = (
            boot(&region, Side::A, Polled),
            boot(&region, Side::B, Polled),
        );
        connect(&mut a, &mut b);
        a.reserve().unwrap()[..8].copy_from_slice(b"a secret");
        a.send(8, true);
        let sender = thread::spawn(move || a.restart(NOW, MAX_MESSAGE));
        let mut inbox = [0; MAX_MESSAGE + 8];
        match b.poll(NOW, &mut inbox) {
            Event::Message { len } => assert_eq!(&inbox[..len], b"a secret"),
            event => assert_eq!(event, Event::Down(LinkError::PeerReset)),
        }
        sender.join().unwrap();
    });
}

/// A side that comes up sees the other's limits and fresh positions, whatever the order of booting.
#[test]
fn booting_together_over_stale_contents_delivers_nothing_old() {
    model(|| {
        let region = region();
        let (mut a, mut b) = (
            boot(&region, Side::A, Polled),
            boot(&region, Side::B, Polled),
        );
        connect(&mut a, &mut b);
        send(&mut a, b"old");
        send(&mut b, b"old");
        let reboot = |region: Region, side| {
            let mut link = boot(&region, side, Polled);
            for _ in 0..2 {
                let event = link.poll(NOW, &mut [0; MAX_MESSAGE + 8]);
                let max_message = MAX_MESSAGE;
                assert!(
                    event == Event::Idle || event == Event::Up { max_message },
                    "{event:?}"
                );
            }
        };
        let other = region.clone();
        let other = thread::spawn(move || reboot(other, Side::B));
        reboot(region, Side::A);
        other.join().unwrap();
    });
}
