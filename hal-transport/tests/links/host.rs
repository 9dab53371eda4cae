//! Links over a host's descriptors.

use std::os::unix::net::UnixStream;
use std::thread;

use hal_transport::host::{self, FdPort, SharedFile, SystemClock};
use hal_transport::shared::Side;
use hal_transport::{Clock, Event, Link, LinkError, MAX_MESSAGE, inbox_bytes};

/// Blocks until the link has something to report.
fn next_event(link: &mut impl Link, inbox: &mut [u8]) -> Event {
    let deadline = SystemClock.now().after(60_000);
    loop {
        let now = SystemClock.now();
        assert!(!now.has_reached(deadline), "the link hung");
        match link.poll(now, inbox) {
            Event::Idle | Event::Partial => {
                let wake_at = link.poll_at().unwrap();
                if !link.wait(now.until(wake_at)) {
                    SystemClock.sleep_until(wake_at);
                }
            }
            event => return event,
        }
    }
}

fn connect(mut link: impl Link) -> (impl Link, Vec<u8>) {
    let mut inbox = vec![0; inbox_bytes(MAX_MESSAGE)];
    link.restart(SystemClock.now(), MAX_MESSAGE);
    let max_message = MAX_MESSAGE;
    assert_eq!(next_event(&mut link, &mut inbox), Event::Up { max_message });
    (link, inbox)
}

fn send(link: &mut impl Link, message: &[u8]) {
    link.reserve().unwrap()[..message.len()].copy_from_slice(message);
    link.send(message.len(), false);
}

/// Echoes messages until the link goes down, and returns why it did.
fn echo(link: impl Link) -> LinkError {
    let (mut link, mut inbox) = connect(link);
    loop {
        match next_event(&mut link, &mut inbox) {
            Event::Message { len: end } => send(&mut link, &inbox[..end]),
            Event::Down(error) => return error,
            event => panic!("unexpected {event:?}"),
        }
    }
}

fn call_with_many_sizes(link: impl Link) -> impl Link {
    let (mut link, mut inbox) = connect(link);
    for len in (0..600).chain([MAX_MESSAGE]) {
        let message: Vec<u8> = (0..len).map(|i| (i * len / 3) as u8).collect();
        send(&mut link, &message);
        let Event::Message { len: end } = next_event(&mut link, &mut inbox) else {
            panic!("no reply to {len} bytes");
        };
        assert_eq!(inbox[..end], message);
    }
    assert_eq!(link.counters().retransmissions, 0);
    link
}

#[test]
fn a_socket_carries_calls_and_reports_its_closing() {
    let (near, far) = UnixStream::pair().unwrap();
    let server = thread::spawn(|| echo(host::link(FdPort::new(far).unwrap())));
    call_with_many_sizes(host::link(FdPort::new(near).unwrap()));
    assert_eq!(server.join().unwrap(), LinkError::Port);
}

#[test]
fn two_mappings_of_one_file_carry_calls() {
    let path = std::env::temp_dir().join(format!("hal-transport-{}", std::process::id()));
    std::fs::write(&path, [0xA5; 9000]).unwrap();
    let device = SharedFile::open(&path, 100, Some(4096)).unwrap();
    let host = SharedFile::open(&path, 100, None).unwrap();
    let refusals =
        [(2, None), (8900, None), (10_000, None), (0, Some(9001))].map(|(offset, len)| {
            SharedFile::open(&path, offset, len)
                .err()
                .map(|error| error.kind())
        });
    std::fs::remove_file(&path).unwrap();
    assert_eq!(refusals, [Some(std::io::ErrorKind::InvalidInput); 4]);

    let server = thread::spawn(|| echo(host::shared_link(device, Side::A)));
    let mut link = call_with_many_sizes(host::shared_link(host, Side::B));
    link.restart(SystemClock.now(), MAX_MESSAGE);
    assert_eq!(server.join().unwrap(), LinkError::PeerReset);
}
