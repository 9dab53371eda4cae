//! Every session recorded from Android's library, played against each link and the bridge.
//!
//! Bytes must match, but for what the protocol leaves to each side: the session's id, the ids of the
//! server's objects, and when and where DEC_STRONGs are sent. Their totals must match.

use std::collections::{BTreeMap, HashMap};
use std::io::Write;
use std::os::unix::net::{UnixListener, UnixStream};
use std::time::Duration;
use std::{fs, thread};

use anyhow::{Context, Result, ensure};
use binder_lite::__private::bridge::Packet;
use binder_lite::__private::compact::Parts;
use binder_lite::android::{Options, UnixLink};
use binder_lite::transport::host::SystemClock;
use binder_lite::transport::{Event, MAX_MESSAGE};
use binder_lite::{Clock, Link};

use crate::raw::{self, DEC_STRONG, TRANSACT, bytes, words};
use crate::servers::{Root, Server};

#[derive(Clone, Copy, PartialEq)]
enum Side {
    Client,
    Server,
}

#[derive(Clone)]
struct Line {
    from: Side,
    connection: usize,
    words: Vec<u32>,
    comment: String,
}

impl Line {
    fn is_command(&self) -> bool {
        ["TRANSACT", "REPLY", "DEC_STRONG"]
            .iter()
            .any(|name| self.comment.starts_with(name))
    }
}

fn transcript(name: &str) -> Result<Vec<Line>> {
    let path = harness::root().join(format!("tests/data/conformance/sessions/{name}.txt"));
    let line = |text: &str| {
        let (who, rest) = text.split_once("> ")?;
        let (hex, comment) = rest.split_once("  # ")?;
        Some(Line {
            from: if who.starts_with('C') {
                Side::Client
            } else {
                Side::Server
            },
            connection: who[1..].parse().map_or(0, |number: usize| number - 1),
            words: words(&hex::decode(hex).ok()?),
            comment: comment.into(),
        })
    };
    let text = fs::read_to_string(path)?;
    let lines = text.lines().filter(|text| !text.starts_with('#'));
    lines
        .map(|text| line(text).context("a malformed line"))
        .collect()
}

/// The options of the recorded server, and of its client.
fn options(name: &str) -> (Options, Options) {
    let threads = if name == "max_threads_2" { 2 } else { 1 };
    let server = Options::new().threads(threads);
    let server = server.max_version((name != "client_v1_server_v0").into());
    let offered = match name {
        "handshake_v0" | "errors_v0" => 0,
        "client_v2_server_v1" => 2,
        _ => 1,
    };
    (
        server,
        Options::new()
            .max_version(offered)
            .incoming(name == "incoming_connection"),
    )
}

/// Plays one side of a transcript, and checks the other.
#[derive(Default)]
struct Player {
    connections: Vec<UnixStream>,
    /// The live ids of the server's objects, by recorded id.
    ids: HashMap<u32, u32>,
    session: Vec<u32>,
    /// By options and live id, what is still to come in DEC_STRONGs.
    owed: BTreeMap<[u32; 2], i64>,
}

impl Player {
    /// Where the ids of the server's objects are in a command.
    fn id_places(line: &Line) -> Vec<usize> {
        let words = &line.words;
        let binder = |at: &usize| matches!(words[*at - 2..], [1, 3, _, 12 | 63, ..]);
        let targeted =
            line.is_command() && matches!(words[..], [TRANSACT | DEC_STRONG, _, _, _, 3, ..]);
        ((6..words.len()).filter(binder).chain(targeted.then_some(5))).collect()
    }

    fn live(&self, line: &Line) -> Vec<u32> {
        let mut words = line.words.clone();
        for at in Self::id_places(line) {
            words[at] = self.ids.get(&words[at]).copied().unwrap_or(words[at]);
        }
        if line.comment.contains("joins by session id") && !self.session.is_empty() {
            words[4..].copy_from_slice(&self.session);
        }
        words
    }

    fn count_release(&mut self, command: &[u32], sign: i64) -> bool {
        let [DEC_STRONG, 16, _, _, options, id, amount, _] = *command else {
            return false;
        };
        *self.owed.entry([options, id]).or_default() += sign * i64::from(amount);
        self.owed.retain(|_, amount| *amount != 0);
        true
    }

    fn expect(&mut self, line: &Line) -> Result<()> {
        if self.count_release(&self.live(line), 1) {
            return Ok(());
        }
        let socket = self.connections[line.connection].try_clone()?;
        let actual = loop {
            if !line.is_command() {
                break words(&raw::read(&socket, 4 * line.words.len())?);
            }
            let command = raw::read_command(&socket)?;
            if !self.count_release(&command, -1) {
                break command;
            }
        };
        ensure!(actual.len() == line.words.len(), "got {actual:x?}");
        for at in Self::id_places(line) {
            self.ids.entry(line.words[at]).or_insert(actual[at]);
        }
        let mut expected = self.live(line);
        if line.comment.ends_with("36 parcel bytes") && expected[expected.len() - 9] == 32 {
            self.session = actual[actual.len() - 8..].to_vec();
            expected.splice(expected.len() - 8.., self.session.clone());
        }
        ensure!(actual == expected, "got {actual:x?}, not {expected:x?}");
        Ok(())
    }

    fn play(
        &mut self,
        lines: &[Line],
        side: Side,
        open: impl Fn() -> Result<UnixStream>,
    ) -> Result<()> {
        for (at, line) in lines.iter().enumerate() {
            if line.connection == self.connections.len() {
                self.connections.push(open()?);
            }
            match line.from == side {
                true => (&self.connections[line.connection]).write_all(&bytes(&self.live(line)))?,
                false => self.expect(line).with_context(|| line.comment.clone())?,
            }
            // Only this keeps a call on another connection behind the oneway call.
            if line.from != side
                && line.comment.starts_with("DEC_STRONG")
                && lines[at - 1].comment.contains("oneway")
            {
                let live = self.live(line);
                self.await_releases(|address| *address == [live[4], live[5]])?;
            }
        }
        self.await_releases(|_| true)
    }

    fn await_releases(&mut self, wanted: impl Fn(&[u32; 2]) -> bool) -> Result<()> {
        let settled = harness::wait_until("DEC_STRONGs", harness::PATIENCE, || {
            for at in 0..self.connections.len() {
                while self.owed.keys().any(&wanted)
                    && rustix::io::ioctl_fionread(&self.connections[at])? > 0
                {
                    let command = raw::read_command(&self.connections[at])?;
                    ensure!(
                        self.count_release(&command, -1),
                        "an extra command: {command:x?}"
                    );
                }
            }
            Ok((!self.owed.keys().any(&wanted)).then_some(()))
        });
        settled.with_context(|| format!("still owed: {:?}", self.owed))
    }
}

/// Android's client, against the conformance service.
fn serve(name: &str, server: &Server) -> Result<()> {
    let mut player = Player::default();
    if name == "no_incoming_connection" {
        // Android's server has no way to give this callback back, and keeps it for good.
        player.owed.insert([1, 1], 1);
    }
    player.play(&transcript(name)?, Side::Client, || {
        raw::connect(&server.socket)
    })?;
    drop(player);
    server.await_usage(|usage| usage == binder_lite::Usage::default())
}

/// Android's server, against a client that is made to send the recorded calls: the recorded client
/// talks to a server's link, whose compact messages go straight into a client's link.
fn call(name: &str) -> Result<()> {
    let lines = transcript(name)?;
    let mut behind = lines.clone();
    if name == "client_v2_server_v1" {
        // Unlike libbinder and this client, rsbinder does not ask for the threads and the id.
        behind.splice(3..3, transcript("handshake_v1")?.drain(3..7));
    }
    // Which of its outgoing connections to use is the client's choice.
    let commands = behind.iter_mut().filter(|line| line.is_command());
    commands
        .filter(|_| name == "max_threads_2")
        .for_each(|line| line.connection = 0);

    let folder = tempfile::tempdir()?;
    let [front, back] = ["front", "back"].map(|name| folder.path().join(name));
    let (server_options, client_options) = options(name);
    let listener = UnixListener::bind(&back)?;
    let mut links = [
        UnixLink::listen(&front, server_options)?,
        UnixLink::connect(&back, client_options.threads(2))?,
    ];
    let (mut client, mut server) = (Player::default(), Player::default());
    thread::scope(|scope| {
        let players = [
            scope.spawn(|| client.play(&lines, Side::Client, || raw::connect(&front))),
            scope.spawn(|| {
                listener.set_nonblocking(true)?;
                let accept = || {
                    harness::wait_until("a connection", harness::PATIENCE, || {
                        Ok(listener.accept().ok())
                    })
                };
                server.play(&behind, Side::Server, || raw::patient(accept()?.0))
            }),
        ];
        let mut inbox = vec![0; MAX_MESSAGE];
        links
            .iter_mut()
            .for_each(|link| link.restart(SystemClock.now(), MAX_MESSAGE));
        links
            .iter_mut()
            .for_each(|link| _ = link.poll(SystemClock.now(), &mut inbox));
        while !players.iter().all(|player| player.is_finished()) {
            match links[0].poll(SystemClock.now(), &mut inbox) {
                Event::Message { len } => {
                    let message = &with_binders_listed(&inbox[..len])?.bytes;
                    links[1].reserve().context("no room")?[..message.len()]
                        .copy_from_slice(message);
                    links[1].send(message.len(), false);
                }
                _ => thread::sleep(Duration::from_micros(200)),
            }
            links.reverse();
        }
        players
            .into_iter()
            .try_for_each(|player| player.join().unwrap())
    })
}

/// An endpoint lists the binders that it sends, and Android before version 2 does not.
fn with_binders_listed(message: &[u8]) -> Result<Packet> {
    let Parts { header, parcel, .. } = Parts::parse(message).context("a malformed message")?;
    let words = words(parcel);
    let binders = (0..words.len()).filter(|at| matches!(words[*at..], [1, 1 | 3, _, 12 | 63, ..]));
    Ok(Packet::new(header, &[parcel], binders.map(|at| 4 * at)))
}

macro_rules! transcripts {
    ($($name:ident: $ports:literal,)*) => {
        $(mod $name {
            use super::*;
            const NAME: &str = stringify!($name);

            #[test]
            fn unix_server() -> Result<()> {
                serve(NAME, &Server::unix(Root::Conformance, options(NAME).0)?)
            }

            #[test]
            fn stream_server() -> Result<()> {
                // A stream has one outgoing connection, and says so.
                let name = if NAME == "max_threads_2" { "max_threads_1" } else { NAME };
                serve(name, &Server::stream::<$ports>(options(NAME).0)?)
            }

            #[test]
            fn bridge() -> Result<()> {
                serve(NAME, &Server::bridged(Root::Conformance, options(NAME).0, None)?)
            }

            #[test]
            fn client() -> Result<()> {
                call(NAME)
            }
        })*

        #[test]
        fn none_is_left_out() -> Result<()> {
            let recorded = fs::read_dir(harness::root().join("tests/data/conformance/sessions"))?;
            assert_eq!(recorded.count(), [$(stringify!($name)),*].len());
            Ok(())
        }
    };
}

transcripts! {
    binder_round_trip: 1,
    callback_deep: 1,
    callback_nested: 1,
    client_v1_server_v0: 1,
    client_v2_server_v1: 1,
    errors_v0: 1,
    errors_v1: 1,
    handshake_v0: 1,
    handshake_v1: 1,
    incoming_connection: 2,
    max_threads_1: 1,
    max_threads_2: 1,
    no_incoming_connection: 1,
    oneway: 1,
    returned_binder: 1,
}
