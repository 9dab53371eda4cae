//! The peer's objects that this side holds, and the references that it owes for them.

use core::cell::Cell;

use aidl_core_nostd::StatusCode;

use crate::binder::{Anchor, Owner};
use crate::compact::op;
use crate::engine::{Core, SessionRef, Slot};
use crate::message::Held;
use crate::{Binder, Interface, Transaction};

/// Spare references to one object are given back beyond this many, so that no count overflows.
const MOST_SPARE: u32 = 1024;

/// One remote object.
#[derive(Default)]
pub(crate) struct Import {
    anchor: Anchor,
    session: Cell<Option<SessionRef>>,
    id: Cell<u32>,
    /// References that the peer has counted for us.
    received: Cell<u32>,
    /// References sent home and not yet returned. The peer may still read them, so we keep ours.
    sent: Cell<u32>,
    /// The set of slots whose messages can make a [`Binder`] of this again.
    pins: Cell<u32>,
    /// The token that the peer assumes in our calls.
    pub(super) token: Cell<Option<&'static Interface>>,
    /// How much of `sent` is for the message now being written.
    unsent: Cell<u16>,
    stability: Cell<u8>,
}

impl Import {
    /// The object's session, while that is open.
    pub(crate) fn session(&self) -> Option<SessionRef> {
        self.session.get().filter(|session| session.is_open())
    }

    pub(crate) fn is_alive(&self) -> bool {
        self.session().is_some()
    }

    pub(crate) fn id(&self) -> u32 {
        self.id.get()
    }

    pub(crate) fn stability(&self) -> u8 {
        self.stability.get()
    }

    /// Counts a reference as sent to `session`, which must be the object's, and returns its id.
    pub(crate) fn send_home(&self, session: SessionRef) -> Result<u32, StatusCode> {
        if self.session().ok_or(StatusCode::DEAD_OBJECT)? != session {
            return Err(StatusCode::INVALID_OPERATION);
        }
        self.sent.set(self.sent.get().saturating_add(1));
        self.unsent.set(self.unsent.get().saturating_add(1));
        Ok(self.id())
    }

    pub(super) fn take_back(&self, amount: u32) {
        self.sent.set(self.sent.get().saturating_sub(amount));
    }

    pub(super) fn keep(&self) {
        self.received.set(self.received.get().saturating_add(1));
    }

    fn is_unused(&self) -> bool {
        self.anchor.references() == 0
            && self.pins.get() == 0
            && (self.sent.get() == 0 || !self.is_alive())
    }

    fn is_vacant(&self) -> bool {
        self.is_unused() && !self.is_alive()
    }

    fn binder(&'static self) -> Binder {
        self.anchor.bind(self, None)
    }
}

impl Owner for Import {
    fn dispatch(&'static self, _: &mut Transaction) -> Result<(), StatusCode> {
        Err(StatusCode::INVALID_OPERATION)
    }

    fn unreferenced(&'static self) {
        self.anchor.expire();
        if let (0, Some(core)) = (self.pins.get(), self.anchor.core.get()) {
            core.owe();
            core.settle_if_idle();
        }
    }

    fn import(&'static self) -> Option<&'static Import> {
        Some(self)
    }
}

pub(crate) struct Imports {
    entries: &'static [Import],
    /// Stands for any object that died before it was read.
    dead: Import,
}

impl Imports {
    #[inline]
    pub(super) fn new(entries: &'static [Import]) -> Self {
        Self {
            entries,
            dead: Import::default(),
        }
    }

    pub(crate) fn dead(&'static self) -> Binder {
        self.dead.binder()
    }

    pub(super) fn find(&self, session: SessionRef, id: u32) -> Option<&'static Import> {
        (self.entries.iter())
            .find(|import| import.id() == id && import.session.get() == Some(session))
    }

    /// The proxy for an object in `held`, if there is room. It stays while the message does.
    pub(crate) fn pin(
        &self,
        held: &Held,
        session: SessionRef,
        id: u32,
        stability: u8,
    ) -> Option<Binder> {
        let import = self.find(session, id).or_else(|| {
            let import = self.entries.iter().find(|import| import.is_vacant())?;
            import.anchor.core.set(Some(held.core()));
            import.session.set(Some(session));
            import.id.set(id);
            import.stability.set(stability);
            import.received.set(0);
            import.sent.set(0);
            import.token.set(None);
            Some(import)
        })?;
        import.pins.set(import.pins.get() | held.slot().bit());
        Some(import.binder())
    }

    pub(super) fn unpin(&self, slot: &Slot) {
        for import in self.entries {
            import.pins.set(import.pins.get() & !slot.bit());
        }
    }

    pub(super) fn conclude(&self, sent: bool) {
        for import in self.entries {
            let unsent = import.unsent.take();
            if !sent {
                import.take_back(unsent.into());
            }
        }
    }

    /// Gives back the references that are not needed. `None` when the link runs out of room.
    pub(super) fn release_unused(&self, core: &'static Core) -> Option<()> {
        for import in self.entries {
            let Some(session) = import.session() else {
                continue;
            };
            let received = import.received.get();
            if import.is_unused() {
                core.control(session.key(), op::RELEASE, [import.id(), received, 1])?;
                import.session.set(None);
            } else if received > MOST_SPARE {
                core.control(session.key(), op::RELEASE, [import.id(), received - 1, 0])?;
                import.received.set(1);
            }
        }
        Some(())
    }

    pub(super) fn awaits_release(&self) -> bool {
        !self.entries.iter().any(Import::is_vacant) && self.entries.iter().any(Import::is_unused)
    }

    pub(super) fn any_in(&self, session: SessionRef) -> bool {
        (self.entries.iter()).any(|import| import.session.get() == Some(session))
    }

    pub(crate) fn in_use(&self) -> usize {
        let used = |import: &&Import| !import.is_vacant();
        self.entries.iter().filter(used).count()
    }
}
