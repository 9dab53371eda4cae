//! The objects that each session has been given, and how many times.

use core::cell::Cell;

use aidl_core_nostd::Reader;

use super::{SessionEntry, SessionRef};
use crate::Binder;
use crate::binder::{Anchor, Strong};
use crate::compact::Plain;
use crate::compact::object::FILE_ID;

/// One object in one session.
#[derive(Default)]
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
    /// The first byte of the calls that need no further check, inverted so that 0 matches none.
    plain: Cell<u8>,
    /// The session's place in the table of sessions.
    entry: Cell<Option<&'static SessionEntry>>,
}

impl Export {
    pub(super) fn knows_token(&self) -> bool {
        self.knows_token.get()
    }

    /// Takes note of the `token` that later calls with the session's `key` leave out.
    #[inline(always)]
    pub(super) fn check_token(&self, key: u8, token: &[u8]) {
        let interface = self.binder.anchor().and_then(Anchor::interface);
        let interface = interface.filter(|it| it.read_token(&mut Reader::new(token)));
        self.knows_token.set(interface.is_some());
        let is_plain = interface.is_some_and(|it| !it.is_sensitive()) && Plain::can_name(key);
        self.plain.set(if is_plain { !key } else { 0 });
    }
}

pub(crate) struct Exports {
    entries: &'static [Export],
    /// The bits of an id that are its entry's index.
    index_mask: u32,
    unreaped: Cell<bool>,
}

impl Exports {
    #[inline]
    pub(crate) fn new(entries: &'static [Export]) -> Self {
        Self {
            entries,
            index_mask: (entries.len() as u32).next_power_of_two() - 1,
            unreaped: Cell::new(false),
        }
    }

    /// The object that `session` knows by `id`. No other session's, and no later occupant.
    #[inline]
    pub(crate) fn get(&self, session: SessionRef, id: u32) -> Option<&'static Export> {
        let export = self.entries.get((id & self.index_mask) as usize)?;
        (export.id.get() == id && export.session.get() == session.serial).then_some(export)
    }

    /// The session and object that a plain call names, if its token is known and it is no secret.
    #[inline(always)]
    pub(super) fn plain_target(&self, first: u8, id: u32) -> Option<(SessionRef, &'static Anchor)> {
        let export = self.entries.get((id & self.index_mask) as usize)?;
        if export.plain.get() != !first || export.id.get() != id {
            return None;
        }
        Some((export.entry.get()?.session(), export.binder.anchor()?))
    }

    /// Counts `binder` as sent in the message being written and returns its id, if there is room.
    pub(crate) fn add(&self, session: SessionRef, binder: &Binder) -> Option<u32> {
        let mut chosen = None;
        for (index, export) in self.entries.iter().enumerate() {
            if export.session.get() == session.serial && export.binder.is(binder) {
                chosen = Some((index, export));
                break;
            }
            if chosen.is_none() && export.binder.is_empty() {
                chosen = Some((index, export));
            }
        }
        let (index, export) = chosen?;
        if export.binder.is_empty() {
            export.binder.fill(binder.clone());
            export.session.set(session.serial);
            export.id.set(export.id.get() | index as u32);
            export.entry.set(Some(session.entry));
        }
        export.count.set(export.count.get().saturating_add(1));
        export.unsent.set(export.unsent.get().saturating_add(1));
        Some(export.id.get())
    }

    /// Keeps or undoes what [`add`](Self::add) counted for a message.
    #[inline(never)]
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
            let next = export.id.get().wrapping_add(self.index_mask + 1);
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
        export.plain.set(0);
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
