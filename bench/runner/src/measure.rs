//! Turns a device's running totals into the cost of one call, less the harness's.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::rc::Rc;

use anyhow::Result;
use serde::{Deserialize, Serialize};
use workload::{CALLS, METHODS, WARM_UP};

use crate::device::{Device, Meter};
use crate::image::{self, Build};

/// One system at one optimisation level.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Figures {
    pub(crate) instructions: BTreeMap<String, u64>,
    pub(crate) wire: BTreeMap<String, u64>,
    pub(crate) flash: u64,
    /// Static memory and peak stack.
    pub(crate) ram: u64,
}

#[derive(Clone, Copy)]
pub(crate) struct Cost {
    pub(crate) instructions: u64,
    pub(crate) wire: u64,
}

/// What the empty image costs.
#[derive(Clone, Copy, Default)]
pub(crate) struct Baseline {
    step: u64,
    flash: u64,
    ram: u64,
}

impl Baseline {
    pub(crate) fn of(build: &Build) -> Result<Self> {
        let empty = Subject::boot(build, "empty", Self::default())?;
        let step = empty.idle_poll()?;
        let Figures { flash, ram, .. } = empty.sizes()?;
        Ok(Self { step, flash, ram })
    }
}

/// An image that is being measured.
pub(crate) struct Subject {
    pub(crate) device: Rc<RefCell<Device>>,
    sizes: (u64, u64),
    baseline: Baseline,
}

impl Subject {
    pub(crate) fn boot(build: &Build, image: &str, baseline: Baseline) -> Result<Self> {
        let path = build.path(image);
        Ok(Self {
            device: Rc::new(RefCell::new(Device::boot(&path, None)?)),
            sizes: image::sizes(&path)?,
            baseline,
        })
    }

    /// The cost of each of the counted calls between two readings.
    pub(crate) fn between(&self, start: Meter, end: Meter) -> Cost {
        let harness = (end.steps - start.steps) * self.baseline.step;
        let each = |total: u64| (total + CALLS as u64 / 2) / CALLS as u64;
        Cost {
            instructions: each(end.instructions - start.instructions - harness),
            wire: each(end.wire - start.wire),
        }
    }

    pub(crate) fn cost(&self, mut call: impl FnMut() -> Result<()>) -> Result<Cost> {
        (0..WARM_UP).try_for_each(|_| call())?;
        let start = self.device.borrow().meter;
        (0..CALLS).try_for_each(|_| call())?;
        Ok(self.between(start, self.device.borrow().meter))
    }

    /// The instructions in a step in which nothing arrives.
    pub(crate) fn idle_poll(&self) -> Result<u64> {
        Ok(self
            .cost(|| self.device.borrow_mut().step(&[]))?
            .instructions)
    }

    /// Figures with no calls in them. Nothing can be measured after this.
    pub(crate) fn sizes(&self) -> Result<Figures> {
        let stack = self.device.borrow_mut().stack()?;
        Ok(Figures {
            flash: self.sizes.0 - self.baseline.flash,
            ram: self.sizes.1 + stack - self.baseline.ram,
            ..Figures::default()
        })
    }

    /// The figures of a server, whose methods `call` calls by name.
    pub(crate) fn figures(&self, mut call: impl FnMut(&str) -> Result<()>) -> Result<Figures> {
        let costs = METHODS.iter().map(|method| self.cost(|| call(method)));
        let costs = costs.collect::<Result<Vec<_>>>()?;
        self.device.borrow().check_stored()?;
        self.with_costs(costs)
    }

    pub(crate) fn with_costs(&self, costs: Vec<Cost>) -> Result<Figures> {
        let mut figures = self.sizes()?;
        for (method, cost) in METHODS.into_iter().zip(costs) {
            figures
                .instructions
                .insert(method.into(), cost.instructions);
            figures.wire.insert(method.into(), cost.wire);
        }
        Ok(figures)
    }
}
