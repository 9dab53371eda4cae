//! The wire format, pinned. The frames were made by the Python function in `docs/wire-format.md`,
//! which shares nothing with the link's encoder. The link has epoch 1, and its peer 0x1234.

use std::sync::atomic::Ordering::Relaxed;

use embedded_hal::spi::SpiDevice;
use hal_transport::sim::{Faults, Line, WireEnd};
use hal_transport::{Clock, Instant, LinkError, Port};

use crate::media::{Medium, Shared, Spi, Uart};
use crate::rig::{Rig, Seen};

const CALLING: &str = "8d 01 20 01 00 01 00 00 00 00 10 f1 d0 a2 20 d4 9d";
const PEER_CALLING: &str = "8d 01 2c 01 00 34 12 00 00 ff ff f1 f5 b0 27 1d 9d";
const HEARD: &str = "8d 01 20 01 00 01 00 34 12 00 10 f2 38 72 98 e3 9d";
const PEER_CONFIRMED: &str = "8d 01 2c 01 00 34 12 01 00 ff ff f3 69 f8 49 ce 9d";
const ACK_0: &str = "9b 80 ac 6c 8e 2d 9d";
const PEER_CALL: &str = "8f 01 00 00 01 a0 86 01 00 f9 ff ff ff 00 4a 1e 3b 5c 9d";
const REPLY: &str = "91 80 00 99 86 01 00 01 ab c3 af 65 9d";
const PEER_STUFFED: &str = "9c 9f 01 9c 9b 49 2c 47 2c 69 9d";
const ACK_2: &str = "9b 82 82 0d 80 c3 9d";
const LONG: &str = "62 55*254 91 55*6 0a c5 e4 08 d0 9d";
const LONG_URGENT: &str = "62 55*254 91 55*6 4a 55 a5 d4 a6 9d";
const PROBE: &str = "9b a2 4a 2d ee f8 9d";
const PEER_ANSWER: &str = "9b b1 a2 7e 65 6e 9d";
const PEER_PROBE: &str = "9b aa 4d b7 00 e4 9d";
const ANSWER: &str = "9b ba 1c b5 82 eb 9d";
const REJECT: &str = "9b 92 e6 1d 37 de 9d";
const PEER_VERSION_2: &str = "b8 02 61 6e 79 74 68 69 6e 67 20 61 74 20 61 6c 6c 2c 20 6f 66 20 61 6e 79 20 6c 65 6e 67 74 68 f1 8e 75 d2 9b 9d";
const PEER_TOO_LONG: &str = "62 55*254 b4 55*35 00 5e 86 90 10 9d";
const SPI_CALLING: &str = "6b 12 9d 8d 01 20 01 00 01 00 00 00 ff ff f1 1e 79 5e b3 9d 00*44";

/// Bytes in hexadecimal. `55*3` is three of them.
fn hex(text: &str) -> Vec<u8> {
    let run = |word: &str| {
        let (byte, count) = word.split_once('*').unwrap_or((word, "1"));
        vec![u8::from_str_radix(byte, 16).unwrap(); count.parse().unwrap()]
    };
    text.split(' ').flat_map(run).collect()
}

fn drain(port: &mut WireEnd) -> Vec<u8> {
    let mut bytes = [0; 1000];
    let count = port.read(Instant::default(), &mut bytes);
    bytes[..count].to_vec()
}

/// A link at end 0, and a script that plays its peer.
struct Script {
    rig: Rig<Uart>,
    peer: WireEnd,
}

impl Script {
    fn calling() -> Self {
        let line = Line::baud(10_000_000).transmit_buffer(1000);
        let mut rig = Rig::new(Uart::new(line, Faults::none(), 2), [288; 2]);
        rig.ends[1].is_busy = true;
        rig.medium.clock().advance_micros(100);
        // The other end's own hello is not part of the script.
        assert_eq!(
            drain(&mut rig.medium.port(0)),
            [&[0x9D], &hex(CALLING)[..]].concat()
        );
        let peer = rig.medium.port(1);
        let mut script = Self { rig, peer };
        script.expect(&["9d", CALLING]);
        script
    }

    fn connected() -> Self {
        let mut script = Self::calling();
        script.say(PEER_CALLING);
        script.expect(&["9d", HEARD]);
        script.say(PEER_CONFIRMED);
        script.expect(&[ACK_0]);
        assert_eq!(script.rig.next(0), Seen::Up(300));
        script
    }

    fn say(&mut self, frame: &str) {
        self.peer.write(&hex(frame));
    }

    #[track_caller]
    fn expect(&mut self, frames: &[&str]) {
        self.rig.pass(2);
        let expected: Vec<u8> = frames.iter().flat_map(|frame| hex(frame)).collect();
        assert_eq!(drain(&mut self.peer), expected);
    }
}

#[test]
fn a_whole_conversation() {
    let mut script = Script::connected();
    script.say(PEER_CALL);
    assert_eq!(
        script.rig.next(0),
        Seen::Message(hex("01 00 00 01 a0 86 01 00 f9 ff ff ff"))
    );
    script.rig.send(0, &hex("80 00 99 86 01 00"));
    script.expect(&[REPLY]);

    script.say(PEER_STUFFED);
    assert_eq!(script.rig.next(0), Seen::Message(hex("9d 01 9d 9d")));
    script.expect(&[ACK_2]);

    // Nothing is sent again until the peer has said what it lacks.
    script.rig.send(0, &hex("55*260"));
    script.expect(&[LONG]);
    script.rig.pass(50);
    script.expect(&["9d", PROBE]);
    script.say(PEER_ANSWER);
    script.expect(&[LONG_URGENT]);

    script.say(PEER_PROBE);
    script.expect(&[ANSWER]);
    script.say(PEER_CALL);
    script.expect(&[REJECT]);
    assert_eq!(script.rig.ends[0].seen, []);

    let counters = script.rig.ends[0].link.counters();
    assert_eq!((counters.frames_sent, counters.frames_received), (10, 6));
    assert_eq!(
        (counters.checksum_failures, counters.retransmissions),
        (1, 1)
    );
}

#[test]
fn a_reply_that_is_lost_is_probed_for_a_time_out_after_its_handler() {
    let mut script = Script::connected();
    script.say(PEER_CALL);
    script.rig.next(0);
    script.rig.ends[0].is_busy = true;
    script.rig.pass(700);
    script.rig.send(0, &hex("80 00 99 86 01 00"));
    script.rig.ends[0].is_busy = false;
    script.expect(&[REPLY]);
    script.rig.pass(44);
    assert_eq!(drain(&mut script.peer), []);
    script.rig.pass(6);
    assert_eq!(drain(&mut script.peer)[..3], hex("9d 9b a1"));
}

#[test]
fn no_flipped_bit_or_missing_byte_gets_a_wrong_message_through() {
    let call = hex(PEER_CALL);
    for position in 0..call.len() {
        for bit in 0..=8 {
            let mut damaged = call.clone();
            match bit {
                8 => drop(damaged.remove(position)),
                _ => damaged[position] ^= 1 << bit,
            }
            let mut script = Script::connected();
            script.peer.write(&damaged);
            script.rig.pass(2);
            assert_eq!(script.rig.ends[0].seen, [], "byte {position}, bit {bit}");
        }
    }
}

#[test]
fn another_version_is_refused_by_name() {
    let mut script = Script::calling();
    script.say(PEER_VERSION_2);
    assert_eq!(script.rig.next(0), Seen::Down(LinkError::Version(2)));
    let text = LinkError::Version(2).to_string();
    assert!(
        text.contains("version 2") && text.contains("version 1"),
        "{text}"
    );
    // The link goes on calling, which is how the peer learns its version.
    script.rig.pass(50);
    script.expect(&["9d", CALLING]);
}

#[test]
fn a_message_over_the_limit_takes_the_link_down() {
    let mut script = Script::connected();
    script.rig.ends[0].inbox.push(0);
    script.say(PEER_TOO_LONG);
    assert_eq!(script.rig.next(0), Seen::Down(LinkError::Protocol));
}

#[test]
fn a_message_over_the_inbox_is_damage() {
    let mut script = Script::connected();
    script.say(PEER_TOO_LONG);
    script.rig.pass(2);
    assert_eq!(script.rig.ends[0].seen, []);
    assert_eq!(script.rig.ends[0].link.counters().checksum_failures, 1);
    script.say(PEER_CALL);
    assert!(matches!(script.rig.next(0), Seen::Message(_)));
}

#[test]
fn an_spi_transfer_wraps_the_same_stream() {
    let spi = Spi::new(Faults::none(), true);
    let mut peripheral = spi.link(1, 288);
    peripheral.restart(spi.clock().now(), 288);
    let mut transfer = hex("c5 00*63");
    spi.bus
        .controller()
        .transfer_in_place(&mut transfer)
        .unwrap();
    assert_eq!(transfer, hex(SPI_CALLING));
}

#[test]
fn the_layout_of_shared_memory() {
    let mut rig = Rig::connected(Shared::new(70), 288);
    rig.carry(0, b"hello");
    rig.carry(1, b"");
    let mut expected = [0; 70];
    expected[..6].copy_from_slice(&[0x534C_4201, 0x0001_0001, 288, 70, 3, 1]);
    expected[16..22].copy_from_slice(&[0x534C_4201, 0x0001_0001, 288, 70, 1, 3]);
    expected[32..35].copy_from_slice(&[5, 0x6C6C_6568, 0x6F]);
    let words: Vec<u32> = rig
        .medium
        .region
        .iter()
        .map(|word| word.load(Relaxed))
        .collect();
    assert_eq!(words, expected);
}
