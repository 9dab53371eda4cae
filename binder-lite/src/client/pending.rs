//! The table that matches replies to calls.
//!
//! A call's number is its entry's index plus a multiple of the table's length. That multiple grows
//! past each call that is given up, so a late reply matches nothing, and is 0 when none is due.

use core::cell::Cell;

use aidl_core_nostd::StatusCode;

use super::Client;
use crate::Message;
use crate::compact::{Header, flag};
use crate::engine::{Core, SessionRef, Slot, Use};

#[derive(Clone, Copy)]
pub(super) enum Outcome {
    Replied(&'static Slot),
    Failed(StatusCode),
}

/// The transport status that a reply carries in place of a parcel, if it does.
pub(super) fn failure_in(reply: &Header) -> Option<StatusCode> {
    (reply.flags & flag::FAILED != 0)
        .then(|| StatusCode::new(reply.status()).unwrap_or(StatusCode::UNKNOWN_ERROR))
}

/// One call that has been sent.
#[derive(Default)]
pub(crate) struct Pending {
    /// `None` while the entry is free.
    session: Cell<Option<SessionRef>>,
    id: Cell<u32>,
    outcome: Cell<Option<Outcome>>,
}

impl Pending {
    pub(super) fn begin(&self, session: SessionRef, id: u32) {
        self.session.set(Some(session));
        self.id.set(id);
    }

    /// Frees the entry and gives the call's result, if it has one yet.
    pub(super) fn collect(&self, core: &'static Core) -> Option<Result<Message, StatusCode>> {
        let result = match self.outcome.take() {
            Some(Outcome::Replied(slot)) => Ok(Message::reply(core, slot)),
            Some(Outcome::Failed(status)) => Err(status),
            None if self.session.get().is_some_and(SessionRef::is_open) => return None,
            None => Err(StatusCode::DEAD_OBJECT),
        };
        self.session.set(None);
        Some(result)
    }
}

impl Client {
    /// A free entry, and the number of a call that takes it.
    pub(super) fn vacancy(&self, session: SessionRef) -> Option<(&'static Pending, u32)> {
        let mut entries = self.pending.iter().zip(0..);
        let (pending, index) = entries.find(|(pending, _)| pending.session.get().is_none())?;
        Some((pending, session.entry.first_call.get().wrapping_add(index)))
    }

    /// Records how call `id` ended. Returns false if no such reply can be due.
    pub(super) fn resolve(&self, session: SessionRef, id: u32, outcome: Outcome) -> bool {
        let waiting = self.pending.iter().find(|pending| {
            pending.id.get() == id
                && pending.session.get() == Some(session)
                && pending.outcome.get().is_none()
        });
        if let Some(pending) = waiting {
            if let Outcome::Replied(slot) = outcome {
                slot.used.set(Use::Held);
            }
            pending.outcome.set(Some(outcome));
            return true;
        }
        let Some(late) = session.entry.late.get().checked_sub(1) else {
            return false;
        };
        session.entry.late.set(late);
        if late == 0 {
            session.entry.first_call.set(0);
        }
        true
    }

    /// Gives up on a call. Its reply is dropped when it comes.
    pub(super) fn abandon(&self, core: &'static Core, pending: &Pending) {
        if pending.collect(core).is_some() {
            return;
        }
        if let Some(SessionRef { entry, .. }) = pending.session.take() {
            let (id, stride) = (pending.id.get(), self.pending.len() as u32);
            let beyond = (id - id.checked_rem(stride).unwrap_or(0)).wrapping_add(stride);
            entry.first_call.set(entry.first_call.get().max(beyond));
            entry.late.set(entry.late.get().saturating_add(1));
        }
    }

    pub(super) fn has_call_in(&self, session: SessionRef) -> bool {
        (self.pending.iter()).any(|pending| pending.session.get() == Some(session))
    }

    pub(crate) fn calls_in_use(&self) -> usize {
        let used = |pending: &&Pending| pending.session.get().is_some();
        self.pending.iter().filter(used).count()
    }
}
