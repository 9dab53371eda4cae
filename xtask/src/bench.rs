//! Starts the benchmark, which is a workspace of its own.

use std::process::Command;

use anyhow::Result;
use harness::{Run, cargo, cross, root, target_dir};

#[derive(clap::Args)]
#[group(id = "bench", multiple = false)]
pub(crate) struct Options {
    /// Print only the two systems' figures, as JSON
    #[arg(long)]
    json: bool,
    /// Write the figures that CI compares with, and the chart in the manual
    #[arg(long)]
    record: bool,
    /// Time a call with and without `binderctl bridge`, and measure nothing else
    #[arg(long)]
    bridge: bool,
    /// Print the instructions and flash of each function in binder-lite's server
    #[arg(long)]
    profile: bool,
}

fn runner(subcommand: &str) -> Command {
    let mut command = cargo();
    command
        .current_dir(root().join("bench"))
        .env("CARGO_TARGET_DIR", target_dir())
        .args([subcommand, "--locked", "--package=bench"]);
    command
}

pub(crate) fn run(options: &Options) -> Result<()> {
    let flags = [
        ("--json", options.json),
        ("--record", options.record),
        ("--bridge", options.bridge),
        ("--profile", options.profile),
    ];
    let given = flags
        .iter()
        .filter(|(_, given)| *given)
        .map(|(flag, _)| flag);
    let profile = options.bridge.then_some("--release");
    runner("run").args(profile).arg("--").args(given).run()
}

/// Lints the benchmark, and fails if a figure has grown by more than 3%.
pub(crate) fn check() -> Result<()> {
    runner("clippy")
        .args(["--all-targets", "--", "-Dwarnings"])
        .run()?;
    cross::cargo("clippy", "thumbv7m-none-eabi", &root().join("bench"))?
        .args(["--locked", "--package=bench-firmware", "--", "-Dwarnings"])
        .run()?;
    runner("test").run()?;
    runner("run").args(["--", "--check"]).run()
}
