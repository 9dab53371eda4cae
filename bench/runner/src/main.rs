//! The benchmark, which `cargo xtask bench` runs. `docs/performance.md` has the method.
//!
//! Each image runs in QEMU in lock-step with a real client here, which checks every reply.

mod bridge;
mod chart;
mod device;
mod image;
mod links;
mod measure;
mod ours;
mod peer;
mod profile;
mod record;
mod report;
mod results;

use anyhow::Result;
use clap::Parser;

use crate::results::{Results, Scope};

/// Counts instructions, flash, RAM and wire bytes in QEMU, beside postcard-rpc's.
#[derive(Parser)]
#[command(bin_name = "cargo xtask bench")]
#[group(multiple = false)]
struct Options {
    /// Print only the two systems' figures, as JSON
    #[arg(long)]
    json: bool,
    /// Fail if binder-lite's figures have grown by more than 3% over bench/recorded.json
    #[arg(long)]
    check: bool,
    /// Write bench/recorded.json and the chart in the manual
    #[arg(long)]
    record: bool,
    /// Time a call with and without `binderctl bridge`, and measure nothing else
    #[arg(long)]
    bridge: bool,
    /// Print the instructions and flash of each function in binder-lite's server
    #[arg(long)]
    profile: bool,
}

fn main() -> Result<()> {
    let options = Options::parse();
    if options.bridge {
        return bridge::report();
    }
    if options.profile {
        return profile::report();
    }
    if options.json {
        let systems = Results::measure(Scope::Comparison)?.systems;
        println!("{}", serde_json::to_string_pretty(&systems)?);
        return Ok(());
    }
    let results = Results::measure(if options.check {
        Scope::Watched
    } else {
        Scope::Everything
    })?;
    report::print(&results);
    if options.check {
        record::check(&results)?;
    } else if options.record {
        std::fs::write(
            harness::root().join("docs/performance.svg"),
            chart::svg(&results)?,
        )?;
        record::write(results)?;
    }
    Ok(())
}
