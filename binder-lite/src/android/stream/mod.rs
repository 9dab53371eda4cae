//! A link that speaks Binder RPC over ports that never lose a byte.

mod lane;

use core::task::Waker;

use aidl_core_nostd::StatusCode;
use hal_transport::{Counters, Event, Instant, Link, LinkError, Port};
use heapless::Vec;

use self::lane::{Input, Outputs, discard, remove};
use super::Options;
use super::translator::{Output, Progress, Translator};
use super::wire::{DEC_STRONG_LEN, Fault, Greeting, MAX_HEAD};
use crate::compact::{Header, Kind, Parts, op};

/// The most that a command is longer than its parcel and table, with the DEC_STRONG before it.
const OVERHEAD: usize = MAX_HEAD + DEC_STRONG_LEN + 8;

/// The most calls in progress in both directions.
const CALLS: usize = 16;

/// The `N` of a [`StreamLink`] that carries messages of `max_message` bytes.
pub const fn stream_bytes(max_message: usize) -> usize {
    // A binder's entry in the table grows by two bytes, which is under an eighth of its size.
    max_message + max_message.div_ceil(8) + OVERHEAD
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum State {
    Stopped,
    /// [`Event::Up`] is due when the first port is open.
    Down,
    Up,
    /// The session is over, and [`Event::Down`] is due.
    Failed(LinkError),
    /// Binder RPC cannot start again on the same stream, so this lasts until the port closes.
    Spent,
}

/// A [`Link`] that speaks Binder RPC on a reliable stream, such as TCP, USB or a virtual socket.
///
/// It carries one session, which lasts as long as the stream. The link is then down until the
/// first port has closed and opened again, or [`Endpoint::restart`](crate::Endpoint::restart).
///
/// The first port is the client's outgoing connection. With that alone, the server can call the
/// client only from within the client's own two-way calls. A second port is the client's incoming
/// connection, for oneway and later calls.
///
/// `N` is [`stream_bytes`] of the largest message; the link has `2 * PORTS + 2` such buffers.
/// `OBJECTS` must be at least the endpoint's `objects`, and at least its `proxies`.
pub struct StreamLink<P, const N: usize, const PORTS: usize = 1, const OBJECTS: usize = 16> {
    ports: [P; PORTS],
    inputs: [Input<N>; PORTS],
    outputs: Outputs<N, PORTS>,
    /// How many ports are connections of the session.
    joined: usize,
    room: [u8; N],
    /// Local messages that wait for a connection, each after its length.
    parked: Vec<u8, N>,
    session: Option<Translator<OBJECTS, CALLS>>,
    options: Options,
    is_server: bool,
    state: State,
    max_message: usize,
    /// The last poll or send did something, so the next poll may too.
    busy: bool,
    now: Instant,
    counters: Counters,
}

impl<P: Port, const N: usize, const PORTS: usize, const OBJECTS: usize>
    StreamLink<P, N, PORTS, OBJECTS>
{
    /// The largest message that this side can send.
    const ROOM: usize = {
        assert!(matches!(PORTS, 1 | 2), "a stream link has one or two ports");
        assert!(
            N >= stream_bytes(32),
            "size the buffers with `stream_bytes`"
        );
        (N - OVERHEAD) * 8 / 9
    };

    /// Waits for a client's greeting, and serves it the endpoint's root object.
    pub fn server(ports: [P; PORTS], options: Options) -> Self {
        Self::new(ports, options, true)
    }

    /// Greets a server when the endpoint connects.
    pub fn client(ports: [P; PORTS], options: Options) -> Self {
        Self::new(ports, options, false)
    }

    fn new(ports: [P; PORTS], options: Options, is_server: bool) -> Self {
        let incoming = options.incoming && PORTS > 1;
        Self {
            ports,
            inputs: [Input::EMPTY; PORTS],
            outputs: Outputs::EMPTY,
            joined: 0,
            room: [0; N],
            parked: Vec::new(),
            session: None,
            options: options
                .threads(1)
                .incoming(incoming)
                .file_descriptors(false),
            is_server,
            state: State::Stopped,
            max_message: 0,
            busy: true,
            now: Instant::default(),
            counters: Counters::default(),
        }
    }

    fn end_session(&mut self, then: State) {
        self.inputs.iter_mut().for_each(Input::clear);
        (self.outputs.unsent.iter_mut()).for_each(|unsent| discard(unsent, N));
        discard(&mut self.parked, N);
        self.outputs = Outputs::EMPTY;
        (self.session, self.joined, self.state, self.busy) = (None, 0, then, true);
    }

    /// Ends the session if `result` is a fault, or the translator's output did not fit.
    fn check<T>(&mut self, result: Result<T, Fault>) -> Option<T> {
        let error = match result {
            Ok(value) if !self.outputs.overflowed => return Some(value),
            Err(Fault::Closed | Fault::Ended | Fault::Refused) => LinkError::Port,
            _ => LinkError::Protocol,
        };
        self.end_session(State::Failed(error));
        None
    }

    /// Writes what the ports take, and sends parked messages whose turn has come.
    fn transmit(&mut self) -> Result<(), Fault> {
        let mut at = 0;
        loop {
            self.outputs.flush(&mut self.ports);
            let next = self.parked.get(at..).and_then(<[u8]>::split_first_chunk);
            let (Some((len, rest)), Some(session), true) =
                (next, &mut self.session, self.outputs.is_flushed())
            else {
                return Ok(());
            };
            let len = u32::from_le_bytes(*len) as usize;
            let parts = rest
                .get(..len)
                .and_then(Parts::parse)
                .ok_or(Fault::Malformed)?;
            if session.send(&parts, at > 0, &mut self.outputs.sink(&mut []))? == Progress::Done {
                remove(&mut self.parked, at, 4 + len);
                (at, self.busy) = (0, true);
            } else {
                at += 4 + len;
            }
        }
    }

    /// Takes the local message in `room[..len]`.
    fn accept(&mut self, len: usize) -> Result<(), Fault> {
        let message = self.room.get(..len).ok_or(Fault::Malformed)?;
        let parts = Parts::parse(message).ok_or(Fault::Malformed)?;
        let key = parts.header.session;
        let control = (parts.header.kind == Kind::Control).then(|| parts.header.operation().0);
        let out = &mut self.outputs.sink(&mut []);
        match (control, &mut self.session) {
            (Some(op::LOG), _) => {}
            (Some(op::OPEN), None) if !self.is_server => {
                self.session = Some(Translator::connect(key, self.options, out));
                self.joined = 1 + usize::from(self.options.incoming);
            }
            (Some(op::OPEN), _) => out.tell(Header::control(key ^ 1, op::REFUSE, [0; 3])),
            (_, Some(session)) if session.key() == key ^ 1 => {
                if session.send(&parts, !self.parked.is_empty(), out)? == Progress::Done {
                    return Ok(());
                }
                // The room that a call leaves is for the releases and the reply that queue behind it.
                let is_call = parts.header.kind == Kind::Call;
                if is_call && self.parked.len() + 4 + len > Self::ROOM + 4 {
                    session.refuse(&parts, StatusCode::NO_BUFFER, out);
                    return Ok(());
                }
                for bytes in [&(len as u32).to_le_bytes(), message] {
                    self.parked
                        .extend_from_slice(bytes)
                        .map_err(|_| Fault::Backlog)?;
                }
            }
            _ => {}
        }
        Ok(())
    }

    /// Reads a client's greeting on the first port that is not yet a connection.
    fn welcome(&mut self) -> Result<(), Fault> {
        let (Some(port), Some(input)) = (
            self.ports.get_mut(self.joined),
            self.inputs.get_mut(self.joined),
        ) else {
            return Ok(());
        };
        let ready = self.session.as_ref().is_none_or(Translator::is_open);
        if !self.is_server || !ready || !input.fill(port, self.now, Greeting::needed)? {
            return Ok(());
        }
        let greeting = Greeting::parse(&input.bytes)?;
        input.clear();
        let out = &mut self.outputs.sink(&mut []);
        match (&mut self.session, greeting.session) {
            // The id need be no secret: whoever supplies the second port has vouched for it.
            (None, None) => {
                self.session = Some(Translator::serve(
                    0,
                    &greeting,
                    self.options,
                    [1; 32],
                    [0; 2],
                    out,
                ));
            }
            (Some(session), Some(id)) if session.has_id(&id) => {
                session.join(greeting.incoming, out)?
            }
            _ => return Err(Fault::UnknownSession),
        }
        (self.joined, self.busy) = (self.joined + 1, true);
        Ok(())
    }

    /// Takes one command from the peer, and gives the length of the message that it left in `inbox`.
    fn receive(&mut self, inbox: &mut [u8]) -> Result<Option<usize>, Fault> {
        self.welcome()?;
        if let Some(header) = self.outputs.told.pop_front() {
            return Ok(header.write(inbox));
        }
        let can_answer = (self.outputs.unsent.iter()).all(|unsent| unsent.len() + OVERHEAD <= N);
        let lanes = self.ports.iter_mut().zip(&mut self.inputs).enumerate();
        let mut closed = false;
        for (at, (port, input)) in lanes.take(self.joined.max(1)) {
            if let (Some(session), true) = (&mut self.session, can_answer)
                && input.fill(port, self.now, |bytes| session.needed(at, bytes))?
            {
                let out = &mut self.outputs.sink(inbox);
                match session.receive(at, &input.bytes, out)? {
                    Progress::Wait => {}
                    // Oneway calls have one connection here, so the gap can never be filled.
                    Progress::Early => return Err(Fault::Malformed),
                    Progress::Done => {
                        input.clear();
                        self.busy = true;
                        return Ok(out.delivered);
                    }
                }
            }
            closed |= port.is_closed();
        }
        (!closed).then_some(None).ok_or(Fault::Closed)
    }

    fn poll_session(&mut self, inbox: &mut [u8]) -> Result<Option<usize>, Fault> {
        self.transmit()?;
        let received = match inbox.get_mut(..self.max_message) {
            Some(inbox) => self.receive(inbox)?,
            None => None,
        };
        self.transmit().map(|()| received)
    }

    /// Whether the first port is open. A port learns that by reading, so this may `drop_input`.
    fn is_connected(&mut self, drop_input: bool) -> bool {
        let wanted = if drop_input { N } else { 1 };
        for (port, input) in self.ports.iter_mut().zip(&mut self.inputs) {
            let _ = input.fill(port, self.now, |_| Ok(wanted));
            if drop_input || port.is_closed() {
                input.clear();
            }
        }
        self.ports.first().is_some_and(|port| !port.is_closed())
    }
}

impl<P: Port, const N: usize, const PORTS: usize, const OBJECTS: usize> Link
    for StreamLink<P, N, PORTS, OBJECTS>
{
    fn restart(&mut self, now: Instant, max_message: usize) {
        (self.now, self.max_message) = (now, max_message);
        self.end_session(State::Down);
    }

    fn poll(&mut self, now: Instant, inbox: &mut [u8]) -> Event {
        (self.now, self.busy) = (now, false);
        match self.state {
            State::Stopped => {}
            State::Down => {
                if self.is_connected(false) {
                    self.state = State::Up;
                    let max_message = Self::ROOM;
                    return Event::Up { max_message };
                }
            }
            State::Up => {
                let result = self.poll_session(inbox);
                if let Some(Some(end)) = self.check(result) {
                    self.counters.frames_received = self.counters.frames_received.wrapping_add(1);
                    return Event::Message { len: end };
                }
            }
            State::Failed(error) => {
                let closed = self.ports.first().is_some_and(Port::is_closed);
                self.state = if closed { State::Down } else { State::Spent };
                self.counters.resets = self.counters.resets.wrapping_add(1);
                return Event::Down(error);
            }
            State::Spent => {
                if !self.is_connected(true) {
                    self.state = State::Down;
                }
            }
        }
        Event::Idle
    }

    fn reserve(&mut self) -> Option<&mut [u8]> {
        let ready = self.state == State::Up && self.outputs.is_flushed();
        self.room.get_mut(..Self::ROOM).filter(|_| ready)
    }

    fn send(&mut self, len: usize, _: bool) {
        let result = self.accept(len).and_then(|()| self.transmit());
        self.check(result);
        self.room.iter_mut().take(len).for_each(|byte| *byte = 0);
        self.counters.frames_sent = self.counters.frames_sent.wrapping_add(1);
        self.busy = true;
    }

    fn is_flushed(&self) -> bool {
        self.outputs.is_flushed() && self.parked.is_empty()
    }

    fn poll_at(&self) -> Option<Instant> {
        let ports = self.ports.iter().filter_map(|port| port.poll_at(self.now));
        ports
            .chain(self.busy.then_some(self.now))
            .reduce(Instant::earlier)
    }

    fn register(&mut self, waker: &Waker) {
        self.ports.iter_mut().for_each(|port| port.register(waker));
    }

    fn wait(&mut self, millis: u32) -> bool {
        // Only one port can be slept on, so the other is looked at every millisecond.
        let millis = if PORTS > 1 { millis.min(1) } else { millis };
        self.ports.first_mut().is_some_and(|port| port.wait(millis))
    }

    fn counters(&self) -> &Counters {
        &self.counters
    }
}
