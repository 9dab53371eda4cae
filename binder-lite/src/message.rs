//! A received parcel, which keeps its buffer until it is dropped.

use core::fmt;

use aidl_core_nostd::{Context, Reader, StatusCode};

use crate::compact::{flag, traits};
use crate::engine::{Buffer, CLIENT, Core, HEADROOM, Slot};

/// A slot's message while it is being read. It is the context of its readers.
pub(crate) struct Held {
    /// What there is to read. It ends where the carried parcel does, and is dropped first.
    parcel: Buffer,
    claim: Claim,
}

/// Gives a slot back when it is dropped.
struct Claim {
    core: &'static Core,
    slot: &'static Slot,
}

impl Drop for Claim {
    #[inline(always)]
    fn drop(&mut self) {
        self.core.release(self.slot);
    }
}

impl Held {
    #[inline(always)]
    pub(crate) fn new(core: &'static Core, slot: &'static Slot, parcel: Buffer) -> Self {
        let claim = Claim { core, slot };
        Self { parcel, claim }
    }

    #[inline(always)]
    pub(crate) fn core(&self) -> &'static Core {
        self.claim.core
    }

    #[inline(always)]
    pub(crate) fn slot(&self) -> &'static Slot {
        self.claim.slot
    }

    #[inline(always)]
    pub(crate) fn reader(&self) -> Reader<'_> {
        Reader::with_context(&self.parcel, self)
    }

    /// Fails if a binder in it found no free proxy.
    #[inline(always)]
    pub(crate) fn end(&self) -> Result<(), StatusCode> {
        let fault = self.slot().fault.get().filter(|_| CLIENT.is_used());
        fault.map_or(Ok(()), Err)
    }

    /// Does what dropping does, in a way that the compiler inlines.
    #[inline(always)]
    pub(crate) fn release(self) {
        self.core().release(self.into_slot());
    }

    /// Stops reading, and leaves the message in its slot.
    #[inline(always)]
    pub(crate) fn into_slot(self) -> &'static Slot {
        drop(self.parcel);
        core::mem::ManuallyDrop::new(self.claim).slot
    }

    /// The word of the carried parcel at which `span` starts, if it is part of this message.
    pub(crate) fn word_at(&self, span: &[u8]) -> Option<usize> {
        let end = self.parcel.as_ptr_range().end.addr();
        let left = end.checked_sub(span.as_ptr().addr())?;
        let offset = self.slot().parcel_len().checked_sub(left)?;
        (left > 0 && offset % 4 == 0).then_some(offset / 4)
    }
}

impl Context for Held {
    fn has_object_in(&self, span: &[u8]) -> bool {
        // A reply's restored first word lies before the carried parcel.
        let first = self.word_at(span).unwrap_or(0);
        self.slot().has_objects()
            && (first..first + span.len().div_ceil(4)).any(|word| self.slot().is_marked(word))
    }
}

/// The reply to a transaction. It holds one of the endpoint's buffers until it is dropped.
pub struct Message(Option<Held>);

impl Message {
    /// What a oneway transaction gives.
    pub(crate) const NONE: Self = Self(None);

    pub(crate) fn reply(core: &'static Core, slot: &'static Slot) -> Self {
        let left_out = match slot.flags.get() & flag::WHOLE {
            0 => HEADROOM as isize,
            _ => 0,
        };
        Self(slot.parcel(-left_out).map(|mut parcel| {
            if let (Some(status), 1..) = (parcel.first_chunk_mut(), left_out) {
                *status = [0; HEADROOM];
            }
            Held::new(core, slot, parcel)
        }))
    }

    /// Reads the reply from its start, which for a method is the status.
    #[inline]
    pub fn reader(&self) -> Reader<'_> {
        self.0.as_ref().map_or(Reader::new(&[]), Held::reader)
    }

    /// Call this after reading. It fails with `NO_MEMORY` if a binder found no free proxy.
    #[inline]
    pub fn end(&self) -> Result<(), StatusCode> {
        self.0.as_ref().map_or(Ok(()), Held::end)
    }
}

impl Drop for Message {
    fn drop(&mut self) {
        if let Some((core, slot)) = self.0.take().map(|held| (held.core(), held.slot())) {
            // The session may have stayed open only for a binder that this might have held.
            if (slot.session.get()).is_some_and(|session| session.peer_has(traits::UNLISTED)) {
                core.owe();
            }
            core.settle_if_idle();
        }
    }
}

impl fmt::Debug for Message {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Message({} bytes)", self.reader().rest().len())
    }
}
