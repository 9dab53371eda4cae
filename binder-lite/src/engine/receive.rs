//! Takes messages from the link and files them.

use core::cell::RefMut;

use aidl_core_nostd::StatusCode;
use hal_transport::Event;

use super::{Buffer, Core, Phase, SessionEntry, SessionRef, Slot, Use};
use crate::codes::is_method;
use crate::compact::{Header, Kind, Parts, flag, op};
use crate::message::Held;
use crate::plain::Plain;

/// What one poll of the link came to.
#[derive(Clone, Copy, PartialEq, Eq)]
#[repr(usize)]
pub(super) enum Arrival {
    Nothing,
    /// A message or a change of the link's state has been noted.
    Filed,
    /// A transaction arrived, and its handler has run.
    Served,
}

impl Core {
    /// Polls the link once.
    #[inline(never)]
    pub(super) fn receive(&'static self) -> Arrival {
        let now = self.clock.now();
        let Some((slot, mut inbox)) = self.open_inbox() else {
            return self.receive_elsewhere();
        };
        // This is `with_link` written out, which saves instructions on every message.
        let Some(link) = self.link.take() else {
            return Arrival::Nothing;
        };
        let event = link.poll(now, &mut inbox);
        self.link.set(Some(link));
        let Event::Message { len } = event else {
            return self.note_for(slot, inbox, event);
        };
        slot.used.set(Use::Held);
        let Some(message) = inbox.get(..len) else {
            return self.take_any(slot, inbox, len);
        };
        // Each kind has its own copy of the path, in which all that depends on the kind is constant.
        if let Some(call) = Plain::parse_call(message) {
            self.take_plain(slot, inbox, len, call)
        } else if let Some(oneway) = Plain::parse_oneway(message) {
            self.take_plain(slot, inbox, len, oneway)
        } else {
            self.take_any(slot, inbox, len)
        }
    }

    #[inline(always)]
    fn take_plain(
        &'static self,
        slot: &'static Slot,
        inbox: Buffer,
        len: usize,
        plain: Plain,
    ) -> Arrival {
        let Some(way) = self.clear_way(plain) else {
            return self.take_any(slot, inbox, len);
        };
        slot.describe(way.session, plain.len()..len);
        slot.flags.set(u8::from(plain.is_oneway()) * Slot::ONEWAY);
        let parcel = RefMut::map(inbox, |it| it.get_mut(plain.len()..len).unwrap_or_default());
        self.run_at_once(Held::new(self, slot, parcel), plain, way);
        Arrival::Served
    }

    #[inline(always)]
    fn take_any(&'static self, slot: &'static Slot, inbox: Buffer, len: usize) -> Arrival {
        drop(inbox);
        self.file(slot, len, None);
        Arrival::Filed
    }

    #[inline(always)]
    fn open_inbox(&self) -> Option<(&'static Slot, Buffer)> {
        let slot = self.inbox.get()?;
        Some((slot, slot.inbox()?))
    }

    /// Polls the link with another slot, or with none.
    #[inline(never)]
    fn receive_elsewhere(&'static self) -> Arrival {
        // One refusal is remembered, so the peer is held back until it has been sent.
        let slot = (self.available_slot()).filter(|_| self.refusal.get().is_none());
        self.inbox.set(slot);
        if self.open_inbox().is_some() {
            return self.receive();
        }
        let now = self.now();
        let event = self.with_link(|link| link.poll(now, &mut []));
        self.note(event.unwrap_or(Event::Idle))
    }

    #[inline(always)]
    fn note_for(&self, slot: &Slot, inbox: Buffer, event: Event) -> Arrival {
        slot.used.set(match event {
            Event::Partial => Use::Inbox,
            _ => Use::Free,
        });
        drop(inbox);
        self.note(event)
    }

    fn note(&self, event: Event) -> Arrival {
        match event {
            Event::Up { .. } => {
                self.link_up.set(true);
                self.link_error.set(None);
            }
            Event::Down(error) => self.lose_link(error),
            _ => return Arrival::Nothing,
        }
        Arrival::Filed
    }

    /// Acts on the message in the first `len` bytes of the inbox of `slot`.
    ///
    /// A message from this endpoint to itself comes with its session, and with its target's
    /// binder already in the slot.
    #[inline(never)]
    pub(crate) fn file(
        &'static self,
        slot: &'static Slot,
        len: usize,
        local: Option<&'static SessionEntry>,
    ) {
        self.inbox.set(None);
        slot.used.set(Use::Free);
        let inbox = slot.inbox();
        let message = (inbox.as_ref().and_then(|it| it.get(..len))).unwrap_or_default();
        let key = Header::session_of(message);
        let entry = local.or_else(|| self.entry(key?));
        let lawful = Parts::parse(message).is_some_and(|parts| {
            slot.flags.set(parts.header.flags);
            if parts.header.flags & flag::SENSITIVE != 0 {
                slot.keep_secret();
            }
            let session = entry.map(|entry| entry.session());
            match session {
                _ if parts.header.kind == Kind::Control => self.obey(session, &parts),
                // What arrives in the other phases is left over from an earlier session.
                Some(session) if session.takes_calls() => return self.route(slot, session, &parts),
                _ => {}
            }
            true
        });
        if let (false, Some(entry)) = (lawful, entry) {
            self.close(entry, Phase::Closing);
        }
        drop(inbox);
        if slot.used.get() == Use::Free {
            self.release(slot);
        }
    }

    /// Passes on a transaction or a reply. Returns false if it breaks the protocol.
    #[inline(always)]
    fn route(&'static self, slot: &'static Slot, session: SessionRef, parts: &Parts<'_>) -> bool {
        slot.describe(session, parts.start..parts.start + parts.parcel.len());
        for word in parts.objects().map(|offset| offset / 4) {
            if word >= parts.parcel.len() / 4 {
                return false;
            }
            slot.mark(word);
        }
        match parts.header.kind {
            Kind::Reply => (self.hooks()).is_some_and(|hooks| hooks.answer(slot, &parts.header)),
            _ => self.admit(slot, session, &parts.header),
        }
    }

    /// Queues a transaction. Returns false if the session was never given its target.
    #[inline(always)]
    fn admit(&self, slot: &'static Slot, session: SessionRef, header: &Header) -> bool {
        if header.flags & flag::ROOT == 0 && !session.is_local() {
            let Some(export) = self.tables.exports.get(session, header.target()) else {
                return false;
            };
            slot.target.copy(&export.binder);
            // A whole parcel's token is checked when the handler is about to read it.
            if !export.knows_token() && header.flags & flag::WHOLE == 0 && is_method(header.code())
            {
                slot.fault.set(Some(StatusCode::BAD_TYPE));
            }
        }
        slot.flags.set(match header.kind {
            Kind::Call => header.flags & !Slot::ONEWAY,
            _ => header.flags | Slot::ONEWAY,
        });
        slot.call.set(header.call_id());
        slot.code.set(header.code());
        self.enqueue(slot);
        true
    }

    #[inline(always)]
    fn obey(&'static self, session: Option<SessionRef>, parts: &Parts<'_>) {
        let key = parts.header.session;
        let (op, arguments @ [first, second, _]) = parts.header.operation();
        if op == op::OPEN && key & 1 != 0 {
            return self.accept(session.map(|it| it.entry), key, arguments);
        }
        let Some(session @ SessionRef { entry, .. }) = session else {
            return;
        };
        let (phase, export) = (entry.phase.get(), self.tables.exports.get(session, first));
        match (op, export) {
            _ if phase == Phase::Closing => {}
            (op::ACCEPT, _) => {
                entry.traits.set(first as u8);
                if phase == Phase::Opening {
                    entry.phase.set(Phase::Open);
                }
            }
            // The refusal may be of an earlier request, in which case this one stands until closed.
            (op::REFUSE, _) => {
                self.hooks().inspect(|hooks| hooks.refused(session));
                self.close(entry, Phase::Closing);
            }
            (op::CLOSE, _) if phase != Phase::Opening => self.close(entry, Phase::Free),
            (op::RELEASE, Some(export)) => {
                self.tables.exports.subtract(export, second);
                self.owe();
            }
            (op::TOKEN, Some(export)) => export.check_token(key, parts.parcel),
            (op::RETURN, _) => {
                if let Some(hooks) = self.hooks() {
                    hooks.take_back(session, first, second);
                    self.owe();
                }
            }
            _ => {}
        }
    }
}
