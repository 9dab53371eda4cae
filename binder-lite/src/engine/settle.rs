//! Sends what is owed to the peer: answers about sessions, and references given back.
//!
//! Dropping a value cannot wait for room on the link, so debts are noted and paid here.

use aidl_core_nostd::Reader;
use hal_transport::LinkError;

use super::{Core, Phase, STALL_MILLIS, SessionRef, Slot, Use};
use crate::compact::op;
use crate::flatten::Address;

impl Core {
    /// Notes that [`settle`](Self::settle) has work.
    #[inline(never)]
    pub(crate) fn owe(&self) {
        self.owed.set(true);
        self.backlog.set(true);
        self.notify();
    }

    pub(crate) fn is_settled(&self) -> bool {
        !self.owed.get()
    }

    /// Pays now what the link has room for, unless a step is about to.
    pub(crate) fn settle_if_idle(&'static self) {
        // Under an async runner the room may be promised to a reply.
        if !self.notify() && self.depth.get() == 0 && self.owed.get() {
            self.settle();
        }
    }

    /// Pays what the link has room for. Returns whether that changed anything for the next step.
    #[inline(never)]
    pub(super) fn settle(&'static self) -> bool {
        let was_crowded = self.is_crowded();
        self.owed.set(false);
        let paid = self.pay().is_some();
        if !paid {
            self.owed.set(true);
        }
        if paid || !self.is_crowded() && self.refusal.get().is_none() {
            self.stalled.set(false);
            return paid || was_crowded;
        }
        self.endure_stall()
    }

    /// For a runner, which holds calls back while their replies would have no room.
    pub(crate) fn watch_queue(&self, worked: bool) -> bool {
        if !worked && self.queue.get().is_some() && self.is_crowded() && !self.has_room() {
            return self.endure_stall();
        }
        if self.is_settled() {
            self.stalled.set(false);
        }
        worked
    }

    /// This side cannot receive until it has sent. The peer may be in the same state, so in the
    /// end the link is restarted. Returns whether it has been.
    #[inline(always)]
    fn endure_stall(&self) -> bool {
        let now = self.now();
        if !self.stalled.replace(true) {
            self.stall.set(now.after(STALL_MILLIS));
        }
        let is_over = now.has_reached(self.stall.get());
        if is_over {
            self.restart_link(LinkError::Stalled);
        }
        is_over
    }

    /// Gives `None` when the link runs out of room.
    fn pay(&'static self) -> Option<()> {
        if let Some(key) = self.refusal.get() {
            self.control(key, op::REFUSE, [0; 3])?;
            self.refusal.set(None);
        }
        for entry in self.tables.sessions {
            let (op, then) = match entry.phase.get() {
                Phase::Accepting => (op::ACCEPT, Phase::Open),
                Phase::Closing => (op::CLOSE, Phase::Free),
                _ => continue,
            };
            self.control(entry.key.get(), op, [0; 3])?;
            entry.phase.set(then);
        }
        // A slot that needs no message is freed even when one before it has to wait.
        let mut paid = Some(());
        for slot in self.tables.slots {
            if slot.used.get() == Use::Settling {
                paid = self.settle_slot(slot).and(paid);
            }
        }
        (self.hooks())
            .map_or(Some(()), |hooks| hooks.settle(self))
            .and(paid)
    }

    /// Accounts for every object in a finished message, whether or not anyone read it.
    fn settle_slot(&'static self, slot: &'static Slot) -> Option<()> {
        let parcel = slot.parcel(0)?;
        for word in (0..parcel.len() / 4).filter(|word| slot.is_marked(*word)) {
            let mut reader = Reader::new(parcel.get(4 * word..).unwrap_or_default());
            if let Some(session) = slot.session.get().filter(|session| session.is_open())
                && let Ok(Some(address)) = Address::read_any(&mut reader, session)
            {
                self.account(session, address)?;
            }
            slot.unmark(word);
        }
        drop(parcel);
        if let Some(hooks) = self.hooks() {
            hooks.unpin(slot);
        }
        slot.forget_objects();
        self.release(slot);
        Some(())
    }

    /// Keeps or gives back the one reference that came with `address`.
    fn account(&'static self, session: SessionRef, address: Address) -> Option<()> {
        let (op, arguments) = match address {
            Address::Own(id) => match self.tables.exports.get(session, id) {
                Some(export) if session.is_local() => {
                    self.tables.exports.subtract(export, 1);
                    return Some(());
                }
                Some(_) => (op::RETURN, [id, 1, 0]),
                None => return Some(()),
            },
            Address::Peer(id) => {
                if (self.hooks()).is_some_and(|hooks| hooks.keep(session, id)) {
                    return Some(());
                }
                (op::RELEASE, [id, 1, 1])
            }
        };
        self.control(session.key(), op, arguments)
    }
}
