//! The objects that each session has been given, and how many times.

use core::cell::Cell;

use super::{SessionEntry, SessionRef};
use crate::binder::{Anchor, Strong};
use crate::compact::object::FILE_ID;
use crate::plain::Plain;

/// One object in one session.
pub(crate) struct Export {
    pub(crate) binder: Strong,
    /// The session's serial. 0 once the peer has let go, though `binder` stays until reaped.
    session: Cell<u32>,
    /// The entry's index plus a multiple of the table's stride, which grows with each release.
    id: Cell<u32>,
    count: Cell<u32>,
    /// How much of `count` is for the message now being written.
    unsent: Cell<u16>,
    /// Whether the token that the peer leaves out of its calls is the object's own.
    knows_token: Cell<bool>,
    /// The [`Plain::key`] of the calls that need no further check.
    plain: Cell<u8>,
    /// The session's place in the table of sessions, or any place while there is no session.
    entry: Cell<&'static SessionEntry>,
}

impl Export {
    pub(crate) fn unused(entry: &'static SessionEntry) -> Self {
        Self {
            binder: Strong::default(),
            session: Cell::new(0),
            id: Cell::new(0),
            count: Cell::new(0),
            unsent: Cell::new(0),
            knows_token: Cell::new(false),
            plain: Cell::new(Plain::NO_KEY),
            entry: Cell::new(entry),
        }
    }

    pub(super) fn knows_token(&self) -> bool {
        self.knows_token.get()
    }

    /// Takes note of the `token` that later calls with the session's `key` leave out.
    #[inline(always)]
    pub(super) fn check_token(&self, key: u8, token: &[u8]) {
        let interface = self.binder.anchor().and_then(Anchor::interface);
        let interface = interface.filter(|it| it.token_len(token).is_some());
        self.knows_token.set(interface.is_some());
        self.plain.set(match interface {
            Some(interface) if !interface.is_sensitive() => Plain::key_of(key),
            _ => Plain::NO_KEY,
        });
    }
}

pub(crate) struct Exports {
    entries: &'static [Export],
    /// The bits of an id that are its entry's index.
    index_mask: u16,
    unreaped: Cell<bool>,
}

impl Exports {
    #[inline]
    pub(crate) fn new(entries: &'static [Export]) -> Self {
        for (export, index) in entries.iter().zip(0..) {
            export.id.set(index);
        }
        Self {
            entries,
            index_mask: (entries.len().next_power_of_two() - 1) as u16,
            unreaped: Cell::new(false),
        }
    }

    /// The object that `session` knows by `id`. No other session's, and no later occupant.
    #[inline(never)]
    pub(crate) fn get(&self, session: SessionRef, id: u32) -> Option<&'static Export> {
        self.with_id(id)
            .filter(|export| export.session.get() == session.serial)
    }

    #[inline(always)]
    fn with_id(&self, id: u32) -> Option<&'static Export> {
        let export = self
            .entries
            .get((id & u32::from(self.index_mask)) as usize)?;
        (export.id.get() == id).then_some(export)
    }

    /// The session and object that a plain call names, if its token is known and it is no secret.
    #[inline(always)]
    pub(super) fn plain_target(&self, plain: Plain) -> Option<(SessionRef, &'static Anchor)> {
        let export = (self.with_id(plain.target())).filter(|it| it.plain.get() == plain.key())?;
        let (entry, serial) = (export.entry.get(), export.session.get());
        Some((SessionRef { entry, serial }, export.binder.anchor()?))
    }

    /// Counts `binder` as sent in the message being written and returns its id, if there is room.
    #[inline(never)]
    pub(crate) fn add(&self, session: SessionRef, object: &'static Anchor) -> Option<u32> {
        let mut entries = self.entries.iter();
        let known = |it: &&Export| it.session.get() == session.serial && it.binder.is(object);
        let export = entries.clone().find(known).or_else(|| {
            let export = entries.find(|export| export.binder.is_empty())?;
            export.binder.fill(object.retain());
            export.session.set(session.serial);
            export.entry.set(session.entry);
            Some(export)
        })?;
        export.count.set(export.count.get().saturating_add(1));
        export.unsent.set(export.unsent.get().saturating_add(1));
        Some(export.id.get())
    }

    /// Keeps or undoes what [`add`](Self::add) counted for a message.
    #[inline]
    pub(crate) fn conclude(&self, sent: bool) {
        for export in self.entries {
            let unsent = export.unsent.take();
            if !sent && unsent > 0 {
                self.subtract(export, unsent.into());
            }
        }
    }

    /// Takes back `amount` references.
    #[inline(never)]
    pub(crate) fn subtract(&self, export: &Export, amount: u32) {
        export.count.set(export.count.get().saturating_sub(amount));
        if export.count.get() == 0 {
            let next = export.id.get().wrapping_add(u32::from(self.index_mask) + 1);
            export.id.set(next & !FILE_ID);
            self.retire(export);
        }
    }

    /// Takes back all that a session held. Ids stay, since no later session knows them.
    pub(super) fn abandon(&self, serial: u32) {
        for export in self.entries {
            if export.session.get() == serial {
                self.retire(export);
            }
        }
    }

    fn retire(&self, export: &Export) {
        export.session.set(0);
        export.count.set(0);
        export.knows_token.set(false);
        export.plain.set(Plain::NO_KEY);
        self.unreaped.set(true);
    }

    #[inline(always)]
    pub(super) fn has_unreaped(&self) -> bool {
        self.unreaped.get()
    }

    /// Drops the objects that peers have let go of. That runs user code, so it waits for a safe point.
    #[inline]
    pub(crate) fn reap(&self) -> bool {
        let unreaped = self.unreaped.take();
        if unreaped {
            for export in self.entries {
                if export.session.get() == 0 {
                    drop(export.binder.take());
                }
            }
        }
        unreaped
    }

    pub(crate) fn any_in(&self, session: SessionRef) -> bool {
        (self.entries.iter()).any(|export| export.session.get() == session.serial)
    }

    pub(crate) fn in_use(&self) -> usize {
        let used = |export: &&Export| !export.binder.is_empty();
        self.entries.iter().filter(used).count()
    }
}
