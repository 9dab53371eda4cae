//! The calling side: proxies, calls in flight, and death recipients.

mod call;
mod connect;
mod death;
mod imports;
mod loopback;
mod pending;
mod proxy;

use core::cell::Cell;

use aidl_core_nostd::StatusCode;

pub use connect::Session;
pub use death::DeathRecipient;
pub(crate) use death::Mourner;
pub(crate) use imports::{Import, Imports};
pub(crate) use pending::Pending;
pub use proxy::FromBinder;

use crate::compact::Header;
use crate::engine::{
    CLIENT, CLIENT_TABLES, Core, Fill, Outgoing, SessionEntry, SessionRef, Slot, Use,
};
use pending::{Outcome, failure_in};

/// What the core asks of the client. It is a trait so that a plain server links none of it.
pub(crate) trait ClientSide {
    /// A session has closed.
    fn bereave(&self);

    /// Tells each recipient whose object has died. Returns whether any may have.
    fn tell_deaths(&self) -> bool;

    /// The peer has no room for `session`.
    fn refused(&self, session: SessionRef);

    /// Gives the reply in `slot` to its call. Returns false if no call was made.
    fn answer(&self, slot: &'static Slot, header: &Header) -> bool;

    /// The peer has finished with `amount` references that were sent home to it.
    fn take_back(&self, session: SessionRef, id: u32, amount: u32);

    /// Answers a call that this side made to itself.
    fn reply_locally(
        &self,
        to: &Outgoing,
        header: &Header,
        fill: Fill<'_>,
    ) -> Result<(), StatusCode>;

    /// Keeps or undoes the references that the last message sent home.
    fn conclude(&self, sent: bool);

    /// Releases unused proxies and closes unused sessions. `None` when the link runs out of room.
    fn settle(&self, core: &'static Core) -> Option<()>;

    /// The message in `slot` will not be read again.
    fn unpin(&self, slot: &Slot);

    /// Counts a received reference, if there is a proxy to hold it.
    fn keep(&self, session: SessionRef, id: u32) -> bool;

    /// Whether the table of proxies is full only until a release has been sent.
    fn awaits_release(&self) -> bool;

    /// Whether some call waits for room or for its reply.
    fn is_calling(&self) -> bool;
}

pub(crate) struct Client {
    /// Itself, from its first use.
    hooks: Cell<Option<&'static dyn ClientSide>>,
    /// A session has closed since death recipients were last told.
    bereaved: Cell<bool>,
    /// The serial of the last session that the peer refused.
    refused: Cell<u32>,
    pub(crate) imports: Imports,
    pending: &'static [Pending],
    mourners: &'static [Mourner],
    /// The session in which this side calls its own objects.
    local: SessionEntry,
    /// How many calls have begun and not ended.
    calling: Cell<usize>,
    /// The time-out of the caller that is running, if it is not the endpoint's.
    pub(crate) timeout: Cell<Option<u32>>,
}

impl Client {
    #[inline]
    pub(crate) fn new(
        imports: &'static [Import],
        pending: &'static [Pending],
        mourners: &'static [Mourner],
    ) -> Self {
        CLIENT_TABLES.start_using();
        Self {
            hooks: Cell::new(None),
            bereaved: Cell::new(false),
            refused: Cell::new(0),
            imports: Imports::new(imports),
            pending,
            mourners,
            local: SessionEntry::local(),
            calling: Cell::new(0),
            timeout: Cell::new(None),
        }
    }

    pub(crate) fn start_using(&'static self) {
        CLIENT.start_using();
        self.hooks.set(Some(self));
    }

    #[inline(always)]
    pub(crate) fn hooks(&self) -> Option<&'static dyn ClientSide> {
        self.hooks.get()
    }

    pub(crate) fn call_capacity(&self) -> usize {
        self.pending.len()
    }
}

impl ClientSide for Client {
    fn bereave(&self) {
        self.bereaved.set(true);
    }

    fn tell_deaths(&self) -> bool {
        let bereaved = self.bereaved.take();
        if bereaved {
            self.mourners.iter().for_each(Mourner::tell_if_dead);
        }
        bereaved
    }

    fn refused(&self, session: SessionRef) {
        self.refused.set(session.serial);
    }

    fn answer(&self, slot: &'static Slot, header: &Header) -> bool {
        let outcome = failure_in(header).map_or(Outcome::Replied(slot), Outcome::Failed);
        (slot.session.get()).is_some_and(|session| self.resolve(session, header.call_id(), outcome))
    }

    fn take_back(&self, session: SessionRef, id: u32, amount: u32) {
        if let Some(import) = self.imports.find(session, id) {
            import.take_back(amount);
        }
    }

    fn reply_locally(
        &self,
        to: &Outgoing,
        header: &Header,
        fill: Fill<'_>,
    ) -> Result<(), StatusCode> {
        self.loop_reply(to, header, fill)
    }

    fn conclude(&self, sent: bool) {
        self.imports.conclude(sent);
    }

    fn settle(&self, core: &'static Core) -> Option<()> {
        self.imports.release_unused(core)?;
        self.close_unused(core)
    }

    fn unpin(&self, slot: &Slot) {
        self.imports.unpin(slot);
    }

    fn keep(&self, session: SessionRef, id: u32) -> bool {
        self.imports.find(session, id).map(Import::keep).is_some()
    }

    fn awaits_release(&self) -> bool {
        self.imports.awaits_release()
    }

    fn is_calling(&self) -> bool {
        self.calling.get() > 0
    }
}

/// Whether every buffer is being read, so that no reply can arrive.
fn all_held(core: &Core) -> bool {
    (core.tables.slots.iter()).all(|slot| slot.used.get() == Use::Held)
}
