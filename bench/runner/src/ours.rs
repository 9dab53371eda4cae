//! Calls binder-lite's servers through a generated proxy, serves its client, and checks every value.

use std::cell::RefCell;
use std::rc::Rc;

use anyhow::{Context, Result, ensure};
use binder_lite::{Encode, Object, Status, Str};
use workload::bench::{BnBench, BpBench, IBench, Reading};
use workload::{CALLS, CHANNEL, EVENT, METHODS, NAME, OBJECTS, SUM, TERMS, WARM_UP, data, reading};

use crate::device::{Device, Meter};
use crate::links;
use crate::measure::{Figures, Subject};

fn echo(bench: &BpBench, data: &[u8]) -> Result<()> {
    ensure!(bench.echo(data)?.get()? == data, "echo gave a wrong reply");
    Ok(())
}

pub(crate) fn call(bench: &BpBench, method: &str) -> Result<()> {
    match method {
        "add" => ensure!(
            bench.add(TERMS.0, TERMS.1)? == SUM,
            "add gave a wrong reply"
        ),
        "echo" => echo(bench, &data::<256>())?,
        "read" => ensure!(
            bench.read(CHANNEL)? == reading(CHANNEL),
            "read gave a wrong reply"
        ),
        "setName" => bench.set_name(NAME)?,
        _ => bench.notify(EVENT)?,
    }
    Ok(())
}

fn connect(subject: &Subject) -> Result<BpBench> {
    Ok(links::over_uart(&subject.device).root()?)
}

pub(crate) fn server(subject: &Subject) -> Result<Figures> {
    let bench = connect(subject)?;
    subject.figures(|method| call(&bench, method))
}

pub(crate) fn shared(subject: &Subject) -> Result<Figures> {
    let bench: BpBench = links::over_shared_memory(&subject.device).root()?;
    subject.figures(|method| call(&bench, method))
}

/// A poll of a connected server that finds nothing.
pub(crate) fn idle_poll(subject: &Subject) -> Result<u64> {
    let _bench = connect(subject)?;
    subject.idle_poll()
}

/// Calls the last of the objects, while holding them all.
pub(crate) fn last_object(subject: &Subject) -> Result<Figures> {
    let mut held = vec![connect(subject)?];
    for index in 1..OBJECTS {
        let next = held[index - 1].as_binder().extension()?;
        held.push(next.context("too few objects")?.cast()?);
    }
    subject.figures(|method| call(&held[OBJECTS - 1], method))
}

/// The instructions for echoing one, five and ten times 256 bytes.
pub(crate) fn echo_growth(subject: &Subject) -> Result<[u64; 3]> {
    let (bench, data) = (connect(subject)?, data::<2560>());
    let cost = |len: usize| {
        subject
            .cost(|| echo(&bench, &data[..len]))
            .map(|cost| cost.instructions)
    };
    Ok([cost(256)?, cost(1280)?, cost(2560)?])
}

/// Serves the client, and reads the meter at every call.
struct Recorder {
    device: Rc<RefCell<Device>>,
    readings: Vec<Meter>,
}

impl Recorder {
    /// An error stops the client, and with it the run.
    fn note(&mut self, is_right: bool) -> binder_lite::Result<()> {
        if is_right {
            self.readings.push(self.device.borrow().meter);
        }
        is_right
            .then_some(())
            .ok_or(Status::illegal_argument("not the workload's"))
    }
}

impl IBench for Recorder {
    fn add(&mut self, a: i32, b: i32) -> binder_lite::Result<i32> {
        self.note((a, b) == TERMS).map(|()| SUM)
    }

    fn echo<'a>(&'a mut self, bytes: &'a [u8]) -> binder_lite::Result<impl Encode<&'a [u8]>> {
        self.note(bytes == data::<256>()).map(|()| bytes)
    }

    fn read(&mut self, channel: i32) -> binder_lite::Result<Reading> {
        self.note(channel == CHANNEL).map(|()| reading(channel))
    }

    fn set_name(&mut self, name: Str<'_>) -> binder_lite::Result<()> {
        self.note(name == NAME)
    }

    fn notify(&mut self, event: i32) -> binder_lite::Result<()> {
        self.note(event == EVENT)
    }
}

pub(crate) fn client(subject: &Subject) -> Result<Figures> {
    const EACH: usize = WARM_UP + CALLS + 1;
    let endpoint = links::over_uart(&subject.device);
    let recorder = Recorder {
        device: subject.device.clone(),
        readings: Vec::new(),
    };
    let object = Object::leak(BnBench::new(recorder));
    endpoint.set_root(object.binder());
    let deadline = endpoint.now().after(1_000_000);
    while object.lock()?.readings.len() < EACH * METHODS.len() {
        ensure!(!endpoint.now().has_reached(deadline), "the client stalled");
        endpoint.poll_or_sleep(deadline);
    }
    let recorder = object.lock()?;
    let costs = recorder
        .readings
        .chunks(EACH)
        .map(|calls| subject.between(calls[WARM_UP], calls[EACH - 1]));
    subject.with_costs(costs.collect())
}
