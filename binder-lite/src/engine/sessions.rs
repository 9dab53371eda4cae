//! The table of sessions, and their opening and closing.

use core::cell::Cell;

use super::{CLIENT, Core};
use crate::compact::object;

/// The serial of the session in which an endpoint calls its own objects.
const LOCAL: u32 = u32::MAX;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) enum Phase {
    #[default]
    Free,
    /// We asked, and the peer has not answered.
    Opening,
    /// The peer asked, and our answer is owed.
    Accepting,
    Open,
    /// It is over, and the peer has yet to be told.
    Closing,
}

#[derive(Default)]
pub(crate) struct SessionEntry {
    /// Tells this session from earlier ones in the same entry. 0 when there is none.
    serial: Cell<u32>,
    pub(crate) phase: Cell<Phase>,
    /// The key as we send it, so odd if we opened the session.
    pub(crate) key: Cell<u8>,
    /// What the peer said of itself.
    pub(crate) traits: Cell<u8>,
    /// The peer's uid plus one and its pid, each 0 if unknown.
    pub(crate) credentials: Cell<[u32; 2]>,
    /// Whether the user holds a [`Session`](crate::Session) for it.
    pub(crate) has_handle: Cell<bool>,
    /// How many replies are due to calls that were given up.
    pub(crate) late: Cell<u32>,
    /// The lowest number that a new call may have.
    pub(crate) first_call: Cell<u32>,
}

impl SessionEntry {
    pub(crate) fn local() -> Self {
        Self {
            serial: Cell::new(LOCAL),
            phase: Cell::new(Phase::Open),
            ..Self::default()
        }
    }

    /// The session that is in this entry now.
    #[inline]
    pub(crate) fn session(&'static self) -> SessionRef {
        SessionRef {
            entry: self,
            serial: self.serial.get(),
        }
    }
}

/// Names one session for good: it never comes to mean the entry's next occupant.
#[derive(Clone, Copy)]
pub(crate) struct SessionRef {
    pub(crate) entry: &'static SessionEntry,
    pub(crate) serial: u32,
}

impl PartialEq for SessionRef {
    fn eq(&self, other: &Self) -> bool {
        self.serial == other.serial && core::ptr::eq(self.entry, other.entry)
    }
}

impl SessionRef {
    #[inline]
    pub(crate) fn is_open(self) -> bool {
        self.entry.serial.get() == self.serial
    }

    #[inline]
    pub(crate) fn is_local(self) -> bool {
        CLIENT.is_used() && self.serial == LOCAL
    }

    pub(super) fn takes_calls(self) -> bool {
        matches!(self.entry.phase.get(), Phase::Open | Phase::Accepting)
    }

    #[inline]
    pub(crate) fn key(self) -> u8 {
        self.entry.key.get()
    }

    pub(crate) fn we_opened(self) -> bool {
        self.key() & 1 != 0
    }

    pub(crate) fn peer_has(self, traits: u8) -> bool {
        self.entry.traits.get() & traits != 0
    }

    /// The options word of the binders that we make in this session.
    pub(crate) fn own_options(self) -> u32 {
        if self.we_opened() {
            object::OF_CLIENT
        } else {
            object::OF_SERVER
        }
    }
}

impl Core {
    /// The entry that a received message's key names.
    #[inline]
    pub(super) fn entry(&self, key: u8) -> Option<&'static SessionEntry> {
        let named =
            |entry: &&SessionEntry| entry.key.get() == key ^ 1 && entry.phase.get() != Phase::Free;
        self.tables.sessions.iter().find(named)
    }

    /// Starts a session in `entry`.
    pub(crate) fn open(&self, entry: &SessionEntry, key: u8, phase: Phase) {
        // Neither 0 nor `LOCAL`.
        let serial = self.sessions_opened.get() % (1 << 31) + 1;
        self.sessions_opened.set(serial);
        entry.serial.set(serial);
        entry.key.set(key);
        entry.late.set(0);
        entry.first_call.set(0);
        entry.phase.set(phase);
    }

    /// Answers the peer's request for a session, which replaces any that is `live` under its key.
    pub(super) fn accept(
        &self,
        live: Option<&SessionEntry>,
        key: u8,
        [traits, credentials @ ..]: [u32; 3],
    ) {
        let free = || (self.tables.sessions.iter()).find(|entry| entry.phase.get() == Phase::Free);
        match live.or_else(free) {
            Some(entry) => {
                self.close(entry, Phase::Free);
                self.open(entry, key ^ 1, Phase::Accepting);
                entry.traits.set(traits as u8);
                entry.credentials.set(credentials);
            }
            None => self.refusal.set(Some(key ^ 1)),
        }
        self.owe();
    }

    /// Ends the session in `entry`, if any, with all its references. `Closing` tells the peer.
    #[inline(never)]
    pub(crate) fn close(&self, entry: &SessionEntry, then: Phase) {
        entry.phase.set(then);
        self.tables.exports.abandon(entry.serial.take());
        self.hooks().inspect(|hooks| hooks.bereave());
        self.owe();
    }
}
