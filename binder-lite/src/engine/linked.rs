//! Lets the linker drop what the core does for a client or an async runner, in a program with none.

use core::sync::atomic::AtomicBool;
use core::sync::atomic::Ordering::Relaxed;

/// Whether some endpoint has made a call or read a binder.
pub(crate) static CLIENT: Part = Part::new();

/// Whether some endpoint has the tables for making calls.
pub(crate) static CLIENT_TABLES: Part = Part::new();

/// Whether some endpoint has had an async runner.
pub(crate) static RUNNER: Part = Part::new();

/// A part of the runtime that many programs never use.
///
/// With LTO, a flag that nothing sets is a constant, and the code behind it goes. No field of an
/// endpoint can do that, since its address escapes. An endpoint stays on one thread and sets the
/// flag before it depends on it, so no ordering is needed.
pub(crate) struct Part(AtomicBool);

impl Part {
    const fn new() -> Self {
        Self(AtomicBool::new(false))
    }

    #[inline(always)]
    pub(crate) fn start_using(&self) {
        self.0.store(true, Relaxed);
    }

    #[inline(always)]
    pub(crate) fn is_used(&self) -> bool {
        self.0.load(Relaxed)
    }
}
