//! What all three transports have in common.

use hal_transport::sim::{Faults, Line};
use hal_transport::{LinkError, MAX_MESSAGE};

use crate::media::{Medium, Shared, Spi, Uart};
use crate::rig::{Rig, Seen, bytes, messages};

/// Runs each check on each transport.
macro_rules! on_every_transport {
    ($($(#[$attribute:meta])* $check:ident),* $(,)?) => {$(
        mod $check {
            use super::*;

            #[test]
            $(#[$attribute])*
            fn uart() {
                $check(Uart::new(Line::baud(1_000_000), Faults::none(), 3));
            }

            #[test]
            $(#[$attribute])*
            fn spi() {
                $check(Spi::new(Faults::none(), true));
            }

            #[test]
            $(#[$attribute])*
            fn shared() {
                $check(Shared::new(256));
            }
        }
    )*};
}

on_every_transport!(
    every_length_passes,
    the_largest_message_passes,
    a_message_at_any_limit_fits_its_inbox,
    short_messages_pass_from_every_position,
    a_short_message_waits_for_the_link_and_for_room,
    #[ignore = "long: run with --release -- --ignored"]
    every_length_to_64_kib_passes,
    each_side_learns_the_others_limit,
    either_end_may_start_first,
    a_long_handler_loses_nothing,
    a_full_receiver_holds_the_sender_back,
    a_dead_peer_is_reported_and_welcomed_back,
    an_idle_link_stays_up_and_sleeps,
);

fn every_length_passes(medium: impl Medium) {
    let mut rig = Rig::connected(medium, 600);
    for len in 0..=600 {
        rig.carry(0, &bytes(len as u64, len));
        // The two extremes of stuffing: nothing but delimiters, and none.
        rig.carry(1, &vec![0x9D; len]);
        rig.carry(len % 2, &vec![0; len]);
    }
    assert_eq!(rig.ends[0].link.counters().retransmissions, 0);
}

fn the_largest_message_passes(medium: impl Medium) {
    let mut rig = Rig::connected(medium, MAX_MESSAGE);
    rig.carry(0, &bytes(1, MAX_MESSAGE));
    rig.carry(1, &bytes(2, MAX_MESSAGE));
}

fn a_message_at_any_limit_fits_its_inbox(medium: impl Medium) {
    let mut rig = Rig::connected(medium, 0);
    // Below a greeting's length, and around the lengths at which stuffing adds a byte.
    for limit in (0..=20).chain(245..=260).chain(500..=512) {
        rig.resize(limit);
        for end in [0, 1] {
            rig.carry(end, &vec![0x9D; limit]);
            rig.carry(end, &vec![0; limit]);
            rig.carry(1 - end, &bytes(limit as u64, limit));
        }
    }
}

fn short_messages_pass_from_every_position(medium: impl Medium) {
    let mut rig = Rig::connected(medium, 64);
    for round in 0..400 {
        let message = bytes(round as u64, round % 9);
        let mut padded = [0; 8];
        padded[..message.len()].copy_from_slice(&message);
        // As a reply, and with no call before it.
        if round % 2 == 0 {
            rig.carry(1, b"call");
        }
        rig.within(1000, |rig| {
            (rig.ends[0].link).send_short(message.len(), u64::from_le_bytes(padded))
        });
        assert_eq!(rig.next(1), Seen::Message(message));
    }
}

fn a_short_message_waits_for_the_link_and_for_room(medium: impl Medium) {
    let mut rig = Rig::new(medium, [64; 2]);
    assert!(!rig.ends[0].link.send_short(1, 1));
    rig.connect();
    assert!(!rig.ends[0].link.send_short(9, 1));
    rig.ends[1].is_busy = true;
    let sent = (0..255).take_while(|&n| rig.ends[0].link.send_short(1, n));
    let sent = sent.count() as u8;
    assert!((1..255).contains(&sent));
    rig.ends[1].is_busy = false;
    for n in 0..sent {
        assert_eq!(rig.next(1), Seen::Message(vec![n]));
    }
    rig.carry(0, b"nothing came between");
}

fn every_length_to_64_kib_passes(medium: impl Medium) {
    let mut rig = Rig::connected(medium, MAX_MESSAGE);
    rig.tick_micros = 2000;
    for len in 0..=MAX_MESSAGE {
        rig.carry(len % 2, &bytes(len as u64, len));
    }
}

fn each_side_learns_the_others_limit(medium: impl Medium) {
    let mut rig = Rig::new(medium, [1000, 37]);
    assert_eq!([rig.next(0), rig.next(1)], [Seen::Up(37), Seen::Up(1000)]);
    for end in [0, 1] {
        assert_eq!(rig.ends[end].link.reserve().unwrap().len(), 37);
        rig.carry(end, &bytes(0, 37));
    }
}

fn either_end_may_start_first(medium: impl Medium) {
    let mut rig = Rig::new(medium, [64; 2]);
    for late in [0, 1] {
        rig.ends[late].is_busy = true;
        rig.reset(1 - late);
        rig.pass(15_000);
        assert!(rig.ends[1 - late].link.reserve().is_none());
        rig.reset(late);
        rig.within(100, |rig| rig.ends.iter().all(|end| end.is_up));
        rig.connect();
        rig.carry(late, b"hello");
    }
}

fn a_long_handler_loses_nothing(medium: impl Medium) {
    let mut rig = Rig::connected(medium, 64);
    for slow in [0, 1] {
        rig.carry(1 - slow, b"slow call");
        rig.ends[slow].is_busy = true;
        rig.send(1 - slow, b"next call");
        rig.pass(9000);
        rig.ends[slow].is_busy = false;
        rig.carry(slow, b"reply");
        assert_eq!(rig.next(slow), Seen::Message(b"next call".to_vec()));
        rig.pass(3000);
    }
    for end in &rig.ends {
        assert_eq!(end.seen, []);
        assert_eq!(end.link.counters().retransmissions, 0);
    }
}

fn a_full_receiver_holds_the_sender_back(medium: impl Medium) {
    let mut rig = Rig::connected(medium, 100);
    let messages = messages(20, 100);
    let mut sent = 0;
    rig.ends[1].is_full = true;
    for _ in 0..30 {
        sent += usize::from(sent < 19 && rig.try_send(0, &messages[sent]));
        rig.pass(1000);
    }
    assert!(sent < 19 && !rig.ends[0].link.is_flushed());
    rig.carry(1, b"the full end can still send");
    rig.ends[1].is_full = false;
    for message in &messages[..sent] {
        assert_eq!(rig.next(1), Seen::Message(message.clone()));
    }
    rig.stream(0, &messages[sent..]);
}

fn a_dead_peer_is_reported_and_welcomed_back(medium: impl Medium) {
    let mut rig = Rig::connected(medium, 64);
    for dead in [0, 1] {
        rig.carry(dead, b"last words");
        rig.ends[dead].is_busy = true;
        let start = rig.millis();
        assert_eq!(rig.next(1 - dead), Seen::Down(LinkError::Silent));
        let waited = rig.millis() - start;
        assert!(
            (10_000..=12_000).contains(&waited),
            "told after {waited} ms"
        );
        rig.ends[dead].is_busy = false;
        assert_eq!(rig.next(dead), Seen::Down(LinkError::PeerReset));
        rig.connect();
    }
    assert_eq!(rig.ends[0].link.counters().resets, 2);
}

fn an_idle_link_stays_up_and_sleeps(medium: impl Medium) {
    let mut rig = Rig::connected(medium, 64);
    rig.carry(0, b"one message");
    rig.tick_micros = 1000;
    rig.pass(60_000);
    assert!(rig.ends.iter().all(|end| end.seen.is_empty()));
    assert!(rig.ends[1].polls < 60 * 8, "{} wake-ups", rig.ends[1].polls);
}
