//! Takes messages from the link and files them.

use aidl_core_nostd::StatusCode;
use hal_transport::Event;

use super::exports::Token;
use super::{Core, HEADROOM, Phase, Serve, SessionRef, Slot, Use};
use crate::Binder;
use crate::codes::is_method;
use crate::compact::{Header, Kind, Parts, Plain, flag, op};
use crate::message::Held;

/// What one poll of the link came to.
#[derive(Clone, Copy, PartialEq, Eq)]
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
    pub(super) fn receive(&'static self, serve: Serve) -> Arrival {
        let Ok(mut link) = self.link.try_borrow_mut() else {
            return Arrival::Nothing;
        };
        let now = self.clock.now();
        // One refusal is remembered, so the peer is held back until it has been sent.
        let slot = match self.refusal.get() {
            None => self.inbox.take().or_else(|| self.free_slot()),
            Some(_) => None,
        };
        let Some(slot) = slot else {
            let event = link.poll(now, &mut []);
            drop(link);
            return self.note(event);
        };
        let bytes = slot.bytes.take();
        let Some(inbox) = bytes.get_mut(HEADROOM..) else {
            return Arrival::Nothing;
        };
        let event = link.poll(now, inbox);
        drop(link);
        let Event::Message { len: end } = event else {
            slot.bytes.set(bytes);
            slot.used.set(Use::Free);
            if event == Event::Partial {
                slot.used.set(Use::Inbox);
                self.inbox.set(Some(slot));
            }
            return self.note(event);
        };
        if serve == Serve::All
            && let Some(message) = inbox.get(..end)
            && let Some(plain) = Plain::parse(message)
            && let Some((session, target)) = self.clear_way(plain)
            && target.is_ready()
        {
            slot.flags.set(0);
            slot.fault.set(None);
            slot.session.set(Some(session));
            slot.start.set(HEADROOM + plain.len());
            slot.end.set(HEADROOM + end);
            self.run_at_once(
                Held::with_bytes(self, slot, bytes),
                session,
                plain,
                target.retain(),
            );
            return Arrival::Served;
        }
        slot.used.set(Use::Free);
        self.file(slot, bytes, HEADROOM, HEADROOM + end, None);
        Arrival::Filed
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

    /// Acts on the message in `bytes[start..end]` and gives `bytes` back to its free `slot`.
    ///
    /// A message from this endpoint to itself comes with its session, and with its target's
    /// binder already in the slot.
    #[inline(never)]
    pub(crate) fn file(
        &'static self,
        slot: &'static Slot,
        bytes: &'static mut [u8],
        start: usize,
        end: usize,
        local: Option<SessionRef>,
    ) {
        let parts = bytes.get(start..end).and_then(Parts::parse);
        slot.flags.set(parts.map_or(0, |parts| parts.header.flags));
        match parts {
            Some(parts) => {
                slot.start.set(start + parts.start);
                slot.end.set(start + parts.start + parts.parcel.len());
                self.route(slot, &parts, local);
            }
            None => self.reject(bytes.get(start..end).unwrap_or_default()),
        }
        slot.bytes.set(bytes);
        if slot.used.get() == Use::Free {
            self.release(slot);
        }
    }

    /// Ends the session that a malformed message names, since a part of it is now lost.
    #[cold]
    fn reject(&self, message: &[u8]) {
        if let Some(entry) = Header::session_of(message).and_then(|key| self.entry(key)) {
            self.close(entry, Phase::Closing);
        }
    }

    #[inline]
    fn route(&'static self, slot: &'static Slot, parts: &Parts<'_>, local: Option<SessionRef>) {
        let header = &parts.header;
        if header.kind == Kind::Control {
            return self.obey(parts);
        }
        let Some(entry) = (local.map(|local| local.entry)).or_else(|| self.entry(header.session))
        else {
            return;
        };
        // What arrives in the other phases is left over from an earlier session with this key.
        if !matches!(entry.phase.get(), Phase::Open | Phase::Accepting) {
            return;
        }
        let session = entry.session();
        slot.session.set(Some(session));
        slot.fault.set(None);
        for word in parts.objects().map(|offset| offset / 4) {
            if word >= parts.parcel.len() / 4 {
                return self.close(entry, Phase::Closing);
            }
            slot.mark(word);
        }
        let lawful = match header.kind {
            Kind::Reply => (self.hooks.get()).is_some_and(|hooks| hooks.answer(slot, header)),
            _ => self.admit(slot, session, parts),
        };
        if !lawful {
            self.close(entry, Phase::Closing);
        }
    }

    /// Queues a transaction. Returns false if the session was never given its target.
    #[inline]
    fn admit(&self, slot: &'static Slot, session: SessionRef, parts: &Parts<'_>) -> bool {
        let header = &parts.header;
        if header.flags & flag::ROOT == 0 && slot.target.is_empty() {
            let Some(export) = self.tables.exports.get(session, header.target()) else {
                return false;
            };
            slot.target.copy(&export.binder);
            // A whole parcel's token is checked when the handler is about to read it.
            if export.token.get() == Token::Wrong
                && header.flags & flag::WHOLE == 0
                && is_method(header.code())
            {
                slot.fault.set(Some(StatusCode::BAD_TYPE));
            }
        }
        let two_way = header.kind == Kind::Call;
        slot.call.set(two_way.then_some(header.call_id()));
        slot.code.set(header.code());
        self.enqueue(slot);
        true
    }

    fn obey(&'static self, parts: &Parts<'_>) {
        let key = parts.header.session;
        let (op, arguments @ [first, second, _]) = parts.header.operation();
        if op == op::OPEN && key & 1 != 0 {
            return self.accept(key, arguments);
        }
        let Some(entry) = self.entry(key) else {
            return;
        };
        let session = entry.session();
        let export = self.tables.exports.get(session, first);
        match (op, entry.phase.get(), export) {
            (_, Phase::Closing, _) | (op::CLOSE, Phase::Opening, _) => {}
            (op::ACCEPT, phase, _) => {
                entry.traits.set(first as u8);
                if phase == Phase::Opening {
                    entry.phase.set(Phase::Open);
                }
            }
            // The refusal may be of an earlier request, in which case this one stands until closed.
            (op::REFUSE, ..) => {
                self.refused.set(session.serial);
                self.close(entry, Phase::Closing);
            }
            (op::CLOSE, ..) => self.close(entry, Phase::Free),
            (op::RELEASE, _, Some(export)) => {
                self.tables.exports.subtract(export, second);
                self.owe();
            }
            (op::TOKEN, _, Some(export)) => {
                let interface = export.binder.get().as_ref().and_then(Binder::interface);
                let mut token = aidl_core_nostd::Reader::new(parts.parcel);
                export.token.set(
                    match interface.filter(|interface| interface.read_token(&mut token)) {
                        None => Token::Wrong,
                        Some(interface) if interface.is_sensitive() => Token::Sensitive,
                        Some(_) => Token::Plain,
                    },
                );
            }
            (op::RETURN, ..) => {
                if let Some(hooks) = self.hooks.get() {
                    hooks.take_back(session, first, second);
                    self.owe();
                }
            }
            _ => {}
        }
    }
}
