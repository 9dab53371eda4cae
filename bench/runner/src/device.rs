//! An image running in QEMU, one step at a time.

use std::io::{Read, Write};
use std::mem::offset_of;
use std::os::fd::OwnedFd;
use std::os::unix::net::UnixStream;
use std::path::Path;
use std::process::{Command, Stdio};

use anyhow::{Context, Result, bail, ensure};
use harness::{PATIENCE, Process, install};
use workload::mailbox::{CALIBRATION, Mailbox};

/// An instruction takes a nanosecond, and the timer runs at 25 MHz.
const INSTRUCTIONS_PER_TICK: u32 = 40;
const HEAD: usize = offset_of!(Mailbox, outgoing);

/// Running totals.
#[derive(Clone, Copy, Default)]
pub(crate) struct Meter {
    pub(crate) instructions: u64,
    pub(crate) steps: u64,
    /// Both directions.
    pub(crate) wire: u64,
}

pub(crate) struct Device {
    socket: UnixStream,
    mailbox: [u8; HEAD],
    pub(crate) meter: Meter,
    /// What the device has sent and nobody has taken yet.
    pub(crate) output: Vec<u8>,
    qemu: Process,
}

impl Device {
    /// Runs `image` up to its first step. QEMU logs every instruction to `trace`, if that is given.
    pub(crate) fn boot(image: &Path, trace: Option<&Path>) -> Result<Self> {
        install::tools(&[install::QEMU])?;
        let (socket, theirs) = UnixStream::pair()?;
        socket.set_read_timeout(Some(PATIENCE))?;
        let mut qemu = Command::new("qemu-system-arm");
        qemu.args(["-machine", "mps2-an385", "-display", "none"])
            .args(["-monitor", "none", "-serial", "null"])
            .args(["-icount", "shift=0,sleep=off"])
            .args(["-semihosting-config", "enable=on,target=native", "-kernel"])
            .arg(image)
            .stdin(OwnedFd::from(theirs.try_clone()?))
            .stdout(OwnedFd::from(theirs))
            .stderr(Stdio::piped());
        if let Some(trace) = trace {
            qemu.args(["-singlestep", "-d", "exec,nochain", "-D"])
                .arg(trace);
        }
        let mut device = Self {
            socket,
            mailbox: [0; HEAD],
            meter: Meter::default(),
            output: Vec::new(),
            qemu: Process::start(&mut qemu)?,
        };
        // The command holds the socket's other end, which would hide QEMU's exit.
        drop(qemu);
        device.receive()?;
        let counted = device.word(offset_of!(Mailbox, calibration)) * INSTRUCTIONS_PER_TICK;
        ensure!(
            counted.abs_diff(CALIBRATION) <= 2 * INSTRUCTIONS_PER_TICK,
            "the timer counted {counted} instructions in a loop of {CALIBRATION}"
        );
        Ok(device)
    }

    /// Gives the device `frame`, and lets it run until it has read it and wants the next.
    pub(crate) fn step(&mut self, frame: &[u8]) -> Result<()> {
        self.incoming()[..frame.len()].copy_from_slice(frame);
        self.set_word(offset_of!(Mailbox, incoming_len), frame.len() as u32);
        self.set_word(offset_of!(Mailbox, taken), 0);
        self.meter.wire += frame.len() as u64;
        for _ in 0..=frame.len() {
            self.resume()?;
            if self.word(offset_of!(Mailbox, taken)) as usize == frame.len() {
                return Ok(());
            }
        }
        bail!("the device left a frame unread")
    }

    fn resume(&mut self) -> Result<()> {
        self.set_word(offset_of!(Mailbox, outgoing_len), 0);
        let before = self.word(offset_of!(Mailbox, ticks));
        self.socket.write_all(&self.mailbox)?;
        self.receive()?;
        let ticks = before.wrapping_sub(self.word(offset_of!(Mailbox, ticks)));
        self.meter.instructions += u64::from(ticks) * u64::from(INSTRUCTIONS_PER_TICK);
        self.meter.steps += 1;
        Ok(())
    }

    /// The most stack that the device has used. Asking costs instructions, so ask last.
    pub(crate) fn stack(&mut self) -> Result<u64> {
        self.set_word(offset_of!(Mailbox, stack), 1);
        self.step(&[])?;
        Ok(self.word(offset_of!(Mailbox, stack)).into())
    }

    /// Checks what `setName` and `notify` stored.
    pub(crate) fn check_stored(&self) -> Result<()> {
        let name = &self.mailbox[offset_of!(Mailbox, name)..];
        ensure!(
            name.starts_with(workload::NAME.as_bytes()),
            "the name was not stored"
        );
        let event = self.word(offset_of!(Mailbox, event)).cast_signed();
        ensure!(event == workload::EVENT, "the event was not stored");
        Ok(())
    }

    /// The memory that frames arrive in, which is also the shared region.
    pub(crate) fn incoming(&mut self) -> &mut [u8] {
        &mut self.mailbox[offset_of!(Mailbox, incoming)..]
    }

    fn receive(&mut self) -> Result<()> {
        (self.socket.read_exact(&mut self.mailbox))
            .with_context(|| format!("the firmware stopped. {}", self.qemu.stderr()))?;
        let mut sent = vec![0; self.word(offset_of!(Mailbox, outgoing_len)) as usize];
        self.socket.read_exact(&mut sent)?;
        self.meter.wire += sent.len() as u64;
        self.output.extend(sent);
        Ok(())
    }

    fn word(&self, offset: usize) -> u32 {
        u32::from_le_bytes(std::array::from_fn(|index| self.mailbox[offset + index]))
    }

    fn set_word(&mut self, offset: usize, value: u32) {
        self.mailbox[offset..offset + 4].copy_from_slice(&value.to_le_bytes());
    }
}
