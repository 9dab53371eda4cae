//! Buffers for received messages.

use core::cell::{Cell, RefCell, RefMut};
use core::ops::Range;

use aidl_core_nostd::StatusCode;

use super::{Core, SessionRef};
use crate::binder::Strong;

/// Bytes before the inbox, so that a reply's first word can be put back in front of its parcel.
pub(crate) const HEADROOM: usize = 4;

/// All or part of a slot's bytes, for whoever fills or reads them.
pub(crate) type Buffer = RefMut<'static, [u8]>;

/// Who has a slot.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Use {
    Free,
    /// The link is filling it.
    Inbox,
    /// It holds a transaction that waits for its handler.
    Queued,
    /// A handler or a caller is reading it.
    Held,
    /// The references in it have yet to be counted or given back.
    Settling,
}

/// What must be done before a slot is free, in [`Slot::care`].
mod care {
    /// Account for the objects in it.
    pub(super) const OBJECTS: u8 = 1;
    /// Wipe it.
    pub(super) const SECRET: u8 = 2;
}

/// One buffer, and what is known of the message in it.
// The order of fields keeps them within reach of Thumb's short loads and stores.
#[repr(C)]
pub(crate) struct Slot {
    pub(crate) used: Cell<Use>,
    care: Cell<u8>,
    /// The flags of the message's envelope.
    pub(crate) flags: Cell<u8>,
    /// Where the parcel, as it was carried, starts and ends in the inbox.
    start: Cell<u8>,
    bytes: RefCell<&'static mut [u8]>,
    pub(crate) session: Cell<Option<SessionRef>>,
    end: Cell<usize>,
    /// Why the message cannot be served or was not wholly read.
    pub(crate) fault: Cell<Option<StatusCode>>,
    /// The call to answer, unless `flags` says that it is [`ONEWAY`](Self::ONEWAY).
    pub(crate) call: Cell<u32>,
    pub(crate) code: Cell<u32>,
    /// Held from arrival, because a release may overtake the handler.
    pub(crate) target: Strong,
    /// The next in the queue.
    pub(crate) next: Cell<Option<&'static Slot>>,
    /// One bit for each word of the parcel at which an object starts.
    marks: &'static [Cell<u8>],
}

impl Slot {
    /// In `flags`, beside the envelope's.
    pub(crate) const ONEWAY: u8 = 0x80;

    pub(crate) fn is_oneway(&self) -> bool {
        self.flags.get() & Self::ONEWAY != 0
    }

    /// How many bytes of marks a message of this size needs.
    pub(crate) const fn mark_bytes(max_message: usize) -> usize {
        max_message.div_ceil(32)
    }

    /// Makes a slot over zeroed `memory`, whose tail becomes the marks.
    #[inline]
    pub(crate) fn new(max_message: usize, memory: &'static mut [u8]) -> Self {
        let split = memory.len().saturating_sub(Self::mark_bytes(max_message));
        let (bytes, marks) = memory.split_at_mut_checked(split).unwrap_or_default();
        Self {
            used: Cell::new(Use::Free),
            care: Cell::new(0),
            flags: Cell::new(0),
            start: Cell::new(0),
            bytes: RefCell::new(bytes),
            session: Cell::new(None),
            end: Cell::new(0),
            fault: Cell::new(None),
            call: Cell::new(0),
            code: Cell::new(0),
            target: Strong::default(),
            next: Cell::new(None),
            marks: Cell::from_mut(marks).as_slice_of_cells(),
        }
    }

    /// Stands for this slot in a set. A table's slots are adjacent, and there are at most 32.
    pub(crate) fn bit(&self) -> u32 {
        1 << (core::ptr::from_ref(self).addr() / size_of::<Self>() % 32)
    }

    /// The bytes after the headroom, unless someone has them.
    #[inline(always)]
    pub(crate) fn inbox(&'static self) -> Option<Buffer> {
        let bytes = self.bytes.try_borrow_mut().ok()?;
        RefMut::filter_map(bytes, |bytes| bytes.get_mut(HEADROOM..)).ok()
    }

    /// Notes whose message is in the [`inbox`](Self::inbox), and where its parcel lies there.
    #[inline(always)]
    pub(super) fn describe(&self, session: SessionRef, parcel: Range<usize>) {
        self.session.set(Some(session));
        self.start.set(parcel.start as u8);
        self.end.set(parcel.end);
        self.fault.set(None);
    }

    /// The length of the parcel as it was carried.
    pub(crate) fn parcel_len(&self) -> usize {
        self.end.get().wrapping_sub(self.start.get().into())
    }

    /// The parcel from `offset` on, unless someone has it. The [`HEADROOM`] allows one below 0.
    #[inline(never)]
    pub(crate) fn parcel(&'static self, offset: isize) -> Option<Buffer> {
        let start = usize::from(self.start.get()).wrapping_add_signed(offset);
        let span = HEADROOM.wrapping_add(start)..HEADROOM + self.end.get();
        let bytes = self.bytes.try_borrow_mut().ok()?;
        RefMut::filter_map(bytes, |bytes| bytes.get_mut(span)).ok()
    }

    /// Has the buffer wiped after use.
    pub(crate) fn keep_secret(&self) {
        self.care.set(self.care.get() | care::SECRET);
    }

    pub(crate) fn is_secret(&self) -> bool {
        self.care.get() & care::SECRET != 0
    }

    pub(crate) fn has_objects(&self) -> bool {
        self.care.get() & care::OBJECTS != 0
    }

    /// Every object has been accounted for, and unmarked.
    pub(super) fn forget_objects(&self) {
        self.care.set(self.care.get() & !care::OBJECTS);
    }

    /// Notes an object at this word of the parcel.
    pub(crate) fn mark(&self, word: usize) {
        if let Some(marks) = self.marks.get(word / 8) {
            marks.set(marks.get() | 1 << (word % 8));
            self.care.set(self.care.get() | care::OBJECTS);
        }
    }

    pub(crate) fn unmark(&self, word: usize) {
        if let Some(marks) = self.marks.get(word / 8) {
            marks.set(marks.get() & !(1 << (word % 8)));
        }
    }

    pub(crate) fn is_marked(&self, word: usize) -> bool {
        (self.marks.get(word / 8)).is_some_and(|marks| marks.get() >> (word % 8) & 1 != 0)
    }
}

impl Core {
    /// Takes a free slot for a message that does not come from the link.
    pub(crate) fn take_slot(&self) -> Option<&'static Slot> {
        let slot = (self.tables.slots.iter()).find(|slot| slot.used.get() == Use::Free)?;
        slot.used.set(Use::Held);
        self.inbox.set(None);
        Some(slot)
    }

    /// The slot that holds part of a message, or else a free one.
    #[inline(never)]
    pub(super) fn available_slot(&self) -> Option<&'static Slot> {
        let mut free = None;
        for slot in self.tables.slots {
            match slot.used.get() {
                Use::Inbox => return Some(slot),
                Use::Free => free = Some(slot),
                _ => {}
            }
        }
        free
    }

    /// Whether nothing more can be received until a slot is given up.
    #[inline]
    pub(crate) fn is_crowded(&self) -> bool {
        self.available_slot().is_none()
    }

    /// Ends the use of a slot's message. The slot is free once its references are settled.
    #[inline(always)]
    pub(crate) fn release(&self, slot: &Slot) {
        slot.used.set(Use::Free);
        if slot.care.get() != 0 {
            self.release_with_care(slot);
        }
        self.notify();
    }

    #[inline(never)]
    fn release_with_care(&self, slot: &Slot) {
        if slot.has_objects() {
            slot.used.set(Use::Settling);
            self.inbox.set(None);
            return self.owe();
        }
        if let Ok(mut bytes) = slot.bytes.try_borrow_mut() {
            wipe(&mut bytes);
        }
        slot.care.set(0);
    }
}

/// Zeroes a secret. It is rare, so a plain loop serves, and takes less flash than `fill`.
#[inline(never)]
pub(super) fn wipe(bytes: &mut [u8]) {
    for byte in bytes {
        *byte = 0;
        core::hint::black_box(byte);
    }
}
