//! Runs Cargo for a microcontroller.
//!
//! The target's `core` comes from rustup. Where rustup cannot supply it, Debian's compiler builds it
//! once from source, into a toolchain under `target/` that then behaves as rustup's would. Set
//! `XTASK_TOOLCHAIN=debian` to take that route regardless.

use std::collections::HashMap;
use std::env;
use std::ffi::OsString;
use std::fs;
use std::os::unix::fs::{PermissionsExt, symlink};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::{LazyLock, Mutex, PoisonError};
use std::time::Duration;

use anyhow::{Context, Result};
use serde_json::Value;

use crate::install::{self, Tool};
use crate::{Process, Run, target_dir, workspace};

/// Environment variables, by name.
pub type Environment = Vec<(&'static str, OsString)>;

const DEBIAN_RUST: &[Tool] = &[
    Tool::new("/usr/share/doc/rustc-web", "rustc-web"),
    Tool::new("/usr/share/doc/cargo-web", "cargo-web"),
    Tool::new("/usr/share/doc/rust-web-clippy", "rust-web-clippy"),
    Tool::new("/usr/lib/rustlib/src/rust/library", "rust-web-src"),
    Tool::new("ld.lld", "lld"),
];

/// What to add to the environment so that a plain `cargo build --target TARGET` works.
///
/// Installs what is missing. The list is empty when rustup has the target.
pub fn environment(target: &str) -> Result<Environment> {
    static KNOWN: LazyLock<Mutex<HashMap<String, Environment>>> = LazyLock::new(Mutex::default);
    let mut known = KNOWN.lock().unwrap_or_else(PoisonError::into_inner);
    if let Some(environment) = known.get(target) {
        return Ok(environment.clone());
    }
    let _only_installer = workspace::lock("toolchain")?;
    let environment = if use_rustup(target)? {
        Vec::new()
    } else {
        debian_toolchain(target)?
    };
    known.insert(target.to_owned(), environment.clone());
    Ok(environment)
}

/// `cargo SUBCOMMAND --target TARGET`, to be run in `folder` so that its `.cargo/config.toml` applies.
///
/// All firmware shares `target/firmware`, so that a dependency is built once for each target.
pub fn cargo(subcommand: &str, target: &str, folder: &Path) -> Result<Command> {
    let mut command = workspace::cargo();
    command.current_dir(folder).envs(environment(target)?);
    // The host's flags would replace the linker arguments in the folder's configuration.
    command
        .env_remove("RUSTFLAGS")
        .env_remove("CARGO_ENCODED_RUSTFLAGS");
    command.env("CARGO_TARGET_DIR", target_dir().join("firmware"));
    command.args([subcommand, "--target", target]);
    Ok(command)
}

/// Runs a `cargo build` that makes one executable, and keeps it as `target/images/NAME`.
///
/// Cargo's own copy is replaced by the next build of that name, for any board or profile setting.
/// A process builds each `name` once.
pub fn executable(build: &mut Command, name: &str) -> Result<PathBuf> {
    static BUILT: Mutex<Vec<String>> = Mutex::new(Vec::new());
    let names = || BUILT.lock().unwrap_or_else(PoisonError::into_inner);
    let kept = target_dir().join("images").join(name);
    if names().iter().any(|built| built == name) {
        return Ok(kept);
    }
    let is_firmware = build.get_args().any(|argument| argument == "--target");
    let _only_builder = workspace::lock(if is_firmware { "firmware" } else { "host" })?;
    let built = artifacts(build)?
        .iter()
        .rev()
        .find_map(|artifact| artifact["executable"].as_str().map(PathBuf::from))
        .with_context(|| format!("the build of {name} made no executable"))?;

    if fs::read(&kept).ok() != Some(fs::read(&built)?) {
        fs::create_dir_all(kept.parent().context("an image needs a name")?)?;
        // Renamed into place, because another test may be running the old one.
        let fresh = kept.with_extension("new");
        fs::copy(&built, &fresh)?;
        fs::rename(&fresh, &kept)?;
    }
    names().push(name.to_owned());
    Ok(kept)
}

/// Runs a build, showing its progress and errors, and returns Cargo's record of each artifact.
fn artifacts(build: &mut Command) -> Result<Vec<Value>> {
    build.arg("--message-format=json-render-diagnostics");
    let mut process = Process::start(build.stdin(Stdio::null()).stdout(Stdio::piped()))?;
    process.succeed(Duration::from_secs(30 * 60))?;
    let output = process.stdout();
    let messages = output
        .lines()
        .filter_map(|line| serde_json::from_str::<Value>(line).ok());
    Ok(messages
        .filter(|message| message["reason"] == "compiler-artifact")
        .collect())
}

fn use_rustup(target: &str) -> Result<bool> {
    if env::var_os("XTASK_TOOLCHAIN").is_some_and(|choice| choice == "debian") {
        return Ok(false);
    }
    let libraries = Command::new("rustc")
        .args(["--print", "target-libdir", "--target", target])
        .read()?;
    if Path::new(libraries.trim()).is_dir() {
        return Ok(true);
    }
    // Once rustup has failed, asking it again would only slow every command down.
    if install::find_program("rustup").is_none() || debian_folder().exists() {
        return Ok(false);
    }
    eprintln!("Installing with rustup: {target}");
    let added = Process::capture(Command::new("rustup").args(["target", "add", target]))?
        .succeed(Duration::from_secs(300));
    if let Err(error) = &added {
        eprintln!("{error:#}\nUsing Debian's Rust compiler for firmware instead.");
    }
    Ok(added.is_ok())
}

fn debian_folder() -> PathBuf {
    target_dir().join("debian-toolchain")
}

fn debian_toolchain(target: &str) -> Result<Environment> {
    install::tools(DEBIAN_RUST)?;
    // Libraries only work with the compiler that built them.
    let version = Command::new("/usr/bin/rustc").arg("--version").read()?;
    let version = version
        .split_whitespace()
        .nth(1)
        .context("rustc gave no version")?;
    let sysroot = debian_folder().join(version);
    if !sysroot.join("bin/rustc").exists() {
        lay_out(&sysroot)?;
    }
    let libraries = sysroot.join("lib/rustlib").join(target).join("lib");
    if !libraries.exists() {
        eprintln!("Building `core` for {target} with Debian's Rust compiler");
        build_core(target, &libraries)?;
    }
    let path = env::var_os("PATH").unwrap_or_default();
    let path = env::join_paths(
        [sysroot.join("bin")]
            .into_iter()
            .chain(env::split_paths(&path)),
    )?;
    Ok(vec![
        ("PATH", path),
        ("CARGO", sysroot.join("bin/cargo").into()),
        ("RUSTC", sysroot.join("bin/rustc").into()),
        // Clippy's driver stands in for rustc, and looks here.
        ("SYSROOT", sysroot.into()),
    ])
}

/// Makes a toolchain of links to Debian's, to which targets can be added without root.
fn lay_out(sysroot: &Path) -> Result<()> {
    let _ = fs::remove_dir_all(sysroot);
    let (bin, rustlib) = (sysroot.join("bin"), sysroot.join("lib/rustlib"));
    fs::create_dir_all(&bin)?;
    fs::create_dir_all(&rustlib)?;
    for entry in fs::read_dir("/usr/lib/rustlib")? {
        let entry = entry?;
        symlink(entry.path(), rustlib.join(entry.file_name()))?;
    }
    // Debian 12's Cargo fails on any git dependency, so the one that started this is preferred.
    let cargo = env::var_os("CARGO").unwrap_or_else(|| "/usr/bin/cargo".into());
    symlink(cargo, bin.join("cargo"))?;
    for program in ["cargo-clippy", "clippy-driver", "rustdoc"] {
        symlink(Path::new("/usr/bin").join(program), bin.join(program))?;
    }
    symlink("/usr/bin/ld.lld", bin.join("rust-lld"))?;
    let rustc = bin.join("rustc");
    fs::write(
        &rustc,
        "#!/bin/sh\nexec /usr/bin/rustc --sysroot \"${0%/bin/rustc}\" \"$@\"\n",
    )?;
    Ok(fs::set_permissions(
        rustc,
        fs::Permissions::from_mode(0o755),
    )?)
}

fn build_core(target: &str, libraries: &Path) -> Result<()> {
    let project = tempfile::tempdir()?;
    let manifest = "[package]\nname = \"empty\"\nedition = \"2024\"\n[lib]\npath = \"lib.rs\"\n\
                    [profile.release]\ncodegen-units = 1\n[workspace]\n";
    fs::write(project.path().join("Cargo.toml"), manifest)?;
    fs::write(project.path().join("lib.rs"), "#![no_std]\n")?;
    let mut build = Command::new("/usr/bin/cargo");
    build
        .current_dir(project.path())
        .env("CARGO_TARGET_DIR", project.path().join("target"));
    build
        .env("RUSTC", "/usr/bin/rustc")
        .env("RUSTC_BOOTSTRAP", "1");
    // Firmware is linked with LTO, which needs the bitcode.
    build.env("CARGO_ENCODED_RUSTFLAGS", "-Cembed-bitcode=yes");
    build.args(["build", "--release", "-Zbuild-std=core", "--target", target]);

    let staged = libraries.with_extension("new");
    let _ = fs::remove_dir_all(&staged);
    fs::create_dir_all(&staged)?;
    for artifact in artifacts(&mut build)? {
        let name = artifact["target"]["name"].as_str();
        if matches!(name, Some("core" | "compiler_builtins")) {
            let files = artifact["filenames"].as_array().into_iter().flatten();
            for file in files.filter_map(Value::as_str).map(Path::new) {
                fs::copy(file, staged.join(file.file_name().unwrap_or_default()))?;
            }
        }
    }
    Ok(fs::rename(staged, libraries)?)
}
