//! Scripts of messages, and what the trace and the capture make of them.

use std::fs;
use std::path::Path;
use std::time::Duration;

use binder_lite::__private::compact::{Header, MAX_HEADER, flag, op};
use binder_lite::Writer;
use tempfile::TempDir;

use super::Direction::{self, FromDevice, ToDevice};
use super::{Event, Options, Sources, Tap, capture};

const SECRET: i32 = 0x5ec2_e7aa;

struct Bench {
    folder: TempDir,
    tap: Tap,
    lines: Vec<String>,
    millis: u64,
}

impl Bench {
    fn new() -> Self {
        let folder = TempDir::new().unwrap();
        fs::write(
            folder.path().join("IAdd.aidl"),
            "interface IAdd { int add(int a, int b); }",
        )
        .unwrap();
        fs::write(
            folder.path().join("IKey.aidl"),
            "@SensitiveData interface IKey { int use(int pin); }",
        )
        .unwrap();
        let sources = Sources {
            include: vec![folder.path().into()],
            elf: None,
        };
        let tap = Tap::new(&Options {
            trace: true,
            capture: Some(folder.path().join("capture")),
            sources,
        })
        .unwrap();
        Self {
            folder,
            tap,
            lines: Vec::new(),
            millis: 0,
        }
    }

    /// Sends a message a millisecond after the last.
    fn send(&mut self, direction: Direction, header: Header, token: Option<&str>, words: &[i32]) {
        let mut bytes = [0; 256];
        let start = header.write(&mut bytes[..MAX_HEADER]).unwrap();
        let mut writer = Writer::new(&mut bytes[start..]);
        token.into_iter().for_each(|token| writer.write_str(token));
        words.iter().for_each(|word| writer.write_i32(*word));
        let end = start + writer.position();
        self.observe(Event::Message {
            direction,
            bytes: &bytes[..end],
            withheld: false,
        });
    }

    fn observe(&mut self, event: Event<'_>) {
        self.millis += 1;
        let lines = self.tap.observe(Duration::from_millis(self.millis), event);
        self.lines.extend(lines.iter().map(|line| plain(line)));
    }

    fn capture(&self) -> Vec<u8> {
        fs::read(self.folder.path().join("capture")).unwrap()
    }

    fn decode(&self, capture: &[u8]) -> anyhow::Result<Vec<String>> {
        let path = self.folder.path().join("copy");
        fs::write(&path, capture)?;
        let (mut replay, mut lines) = (Self::new(), Vec::new());
        capture::read(&path, |time, event| {
            lines.extend(
                replay
                    .tap
                    .observe(time, event)
                    .iter()
                    .map(|line| plain(line)),
            );
            Ok(())
        })?;
        Ok(lines)
    }
}

fn plain(line: &str) -> String {
    anstream::adapter::strip_str(line)
        .to_string()
        .trim_start()
        .into()
}

#[test]
fn calls_meet_their_replies_in_the_trace_and_in_the_capture() {
    let mut bench = Bench::new();
    bench.send(
        ToDevice,
        Header::control(1, op::TOKEN, [7, 0, 0]),
        Some("IAdd"),
        &[],
    );
    bench.send(
        ToDevice,
        Header::call(1, flag::SENSITIVE, 5, 7, 1),
        None,
        &[2, 3],
    );
    bench.send(
        ToDevice,
        Header::call(3, flag::WHOLE, 5, 7, 4),
        Some("I\u{1b}[2J"),
        &[1],
    );
    bench.send(FromDevice, Header::failure(2, 5, -74), None, &[]);
    bench.send(FromDevice, Header::reply(0, 0, 5), None, &[5]);
    bench.send(
        FromDevice,
        Header::oneway(0, flag::WHOLE, 1, 1),
        Some("IAdd"),
        &[1],
    );
    bench.send(ToDevice, Header::call(1, 0, 6, 7, 1), None, &[0, 0]);
    bench.observe(Event::Down);
    assert_eq!(
        bench.lines,
        [
            "0.002000 h1 -> I\\u{1b}[2J.#4(hex:01000000) ! UNKNOWN_TRANSACTION [1.000 ms]",
            "0.001000 h0 -> IAdd.add(a: 2, b: 3) = 5 [3.000 ms]",
            "0.005000 h0 <- IAdd.add(hex:01000000 <argument `b`: NOT_ENOUGH_DATA>) [oneway]",
            "0.006000 h0 -> IAdd.add(a: 0, b: 0) [no reply]",
            "0.007000 the link went down",
        ]
    );
    assert_eq!(bench.decode(&bench.capture()).unwrap(), bench.lines);
}

#[test]
fn a_capture_that_was_stored_in_format_1_still_opens() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../tests/data/stored");
    let capture = fs::read(folder.join("capture-1.pcapng")).unwrap();
    assert_eq!(
        Bench::new().decode(&capture).unwrap(),
        [
            "0.002000 h1 -> I\\u{1b}[2J.#4(hex:01000000) ! UNKNOWN_TRANSACTION [1.000 ms]",
            "0.001000 h0 -> IAdd.add(a: 2, b: 3) = 5 [3.000 ms]",
            "0.005000 h0 <- IAdd.add(hex:01000000 <argument `b`: NOT_ENOUGH_DATA>) [oneway]",
            "0.006000 h0 -> IAdd.add(a: 0, b: 0) [no reply]",
            "0.007000 the link went down",
            "0.008000 h0 -> IKey.use(<sensitive>) = <sensitive> [1.000 ms]",
        ]
    );
}

#[test]
fn secrets_stay_out_whether_the_flag_or_the_type_marks_them() {
    for (token, flags) in [("IKey", 0), ("IUnknown", flag::SENSITIVE)] {
        let mut bench = Bench::new();
        bench.send(
            ToDevice,
            Header::call(1, flag::WHOLE | flags, 0, 1, 1),
            Some(token),
            &[SECRET],
        );
        bench.send(FromDevice, Header::reply(0, 0, 0), None, &[SECRET]);
        assert!(
            bench.lines[0].contains("(<sensitive>) = <sensitive>"),
            "{:?}",
            bench.lines
        );
        assert!(
            !bench
                .capture()
                .windows(4)
                .any(|word| word == SECRET.to_le_bytes())
        );
        assert_eq!(bench.decode(&bench.capture()).unwrap(), bench.lines);
    }
}

#[test]
fn a_capture_that_cannot_be_read_says_why() {
    let mut bench = Bench::new();
    let empty = bench.capture().len();
    bench.observe(Event::Down);
    let mut capture = bench.capture();
    let error = |capture: &[u8]| format!("{:#}", bench.decode(capture).unwrap_err());
    assert!(error(b"not a capture at all").contains("is not a pcapng file"));
    assert!(error(&capture[..capture.len() - 2]).contains("cut off"));
    // The packet follows the 28 bytes that open its block.
    capture[empty + 28] = 2;
    assert!(error(&capture).contains("format version 2"));
}
