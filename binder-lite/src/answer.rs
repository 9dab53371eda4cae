//! The duty to answer a call, and the sending of that answer.

use core::cell::Cell;

use aidl_core_nostd::{StatusCode, Writer};
use hal_transport::LinkError;

use crate::compact::{Header, flag};
use crate::engine::{Current, Fill, Outgoing, STALL_MILLIS, Serve, TOO_LARGE, write_nothing};
use crate::interface::write_word;
use crate::plain::Plain;

/// Beside an answer's flags: it borrows nothing, so other handlers may run while it waits for room.
pub(crate) const LAST: u8 = 0x80;

/// The answer that a transaction still owes. The values are odd if there is one.
#[derive(Clone, Copy, PartialEq, Eq)]
#[repr(u16)]
pub(crate) enum Owed {
    /// None, ever.
    Oneway = 0,
    /// One whose header has the shortest form.
    Plain = 1,
    /// None any more.
    Given = 2,
    Any = 3,
    /// One that is wiped after use.
    Secret = 5,
}

/// The answer to one transaction.
#[repr(C)]
pub(crate) struct Answer {
    pub(crate) to: Outgoing,
    call: u32,
    owed: Cell<Owed>,
    /// How many bytes followed the last argument, which a refusal tells. No parcel has 65,536.
    pub(crate) unread: Cell<u16>,
}

impl Answer {
    #[inline(always)]
    pub(crate) fn new(to: Outgoing, call: u32, owed: Owed) -> Self {
        let (owed, unread) = (Cell::new(owed), Cell::new(0));
        Self {
            to,
            call,
            owed,
            unread,
        }
    }

    /// Moves the duty out of this one.
    pub(crate) fn take(&self) -> Self {
        let owed = self.owed.get();
        if self.is_owed() {
            self.owed.set(Owed::Given);
        }
        Self::new(self.to, self.call, owed)
    }

    #[inline(always)]
    pub(crate) fn is_oneway(&self) -> bool {
        self.owed.get() == Owed::Oneway
    }

    #[inline(always)]
    pub(crate) fn is_owed(&self) -> bool {
        self.owed.get() as u8 & 1 != 0
    }

    #[inline(always)]
    pub(crate) fn current(&self) -> Current {
        Current {
            caller: Some(self.to.session),
            call: self.call,
            unanswered: self.is_owed(),
        }
    }

    /// Answers "no exception", then `word` if `len` is 4, or nothing if both are 0, as [`LAST`].
    ///
    /// Most results are that short, and need no writer.
    #[inline(never)]
    pub(crate) fn send_word(&self, word: u32, len: usize) -> Result<(), StatusCode> {
        let Outgoing { core, session } = self.to;
        if self.owed.get() == Owed::Plain && session.is_open() {
            let header = Plain::reply(session.key(), self.call);
            let message = u64::from(header | word << 16) | u64::from(word >> 16) << 32;
            if core.with_link(|link| link.send_short(Plain::REPLY_LEN + len, message)) == Some(true)
            {
                self.note_given();
                core.notify();
                return Ok(());
            }
        }
        self.send_word_with_writer(word, len)
    }

    #[cold]
    #[inline(never)]
    fn send_word_with_writer(&self, word: u32, len: usize) -> Result<(), StatusCode> {
        self.send(LAST, &mut |writer: &mut Writer<'_>| {
            if len != 0 {
                write_word(writer, word);
            }
        })
    }

    /// Sends what `fill` writes, or else the reason why that failed, which it also returns.
    ///
    /// `flags` are [`flag::WHOLE`] and [`LAST`].
    #[inline(never)]
    pub(crate) fn send(&self, flags: u8, fill: Fill<'_>) -> Result<(), StatusCode> {
        let Outgoing { core, session } = &self.to;
        if !self.is_owed() {
            return Ok(());
        }
        if !session.is_open() {
            self.note_given();
            return Err(StatusCode::DEAD_OBJECT);
        }
        if let Some(hooks) = core.hooks().filter(|_| session.is_local()) {
            let header = self.header(flags);
            self.note_given();
            return hooks.reply_locally(&self.to, &header, fill);
        }
        let sent = core.with_link(|link| {
            let secret = self.owed.get() == Owed::Secret;
            let (len, result) = self.compose(link.reserve()?, flags, fill);
            if len != 0 {
                link.send(len, secret);
                core.notify();
            }
            Some(result)
        });
        match sent.ok_or(StatusCode::WOULD_BLOCK)? {
            Some(result) => result,
            None => self.send_when_there_is_room(flags, fill),
        }
    }

    /// Writes the answer or its failure. Gives its length, or 0 if neither fits, and the failure.
    #[inline(never)]
    fn compose(
        &self,
        room: &mut [u8],
        flags: u8,
        fill: Fill<'_>,
    ) -> (usize, Result<(), StatusCode>) {
        let start = self.write_header(room, flags);
        self.note_given();
        match start.and_then(|start| self.to.core.write_parcel(room, start, &self.to, fill)) {
            Ok(len) => (len, Ok(())),
            Err(status) => (self.write_failure(room, status), Err(status)),
        }
    }

    /// Answers as Android does when a stub fails with `status`.
    #[cold]
    #[inline(never)]
    pub(crate) fn refuse(&self, status: StatusCode) -> Result<(), StatusCode> {
        let unread = self.unread.get().into();
        self.send(flag::WHOLE | LAST, &mut move |writer: &mut Writer<'_>| {
            crate::refusal::write(status, unread, writer);
        })
    }

    /// Fails the call if that needs no waiting. For a handler that will never finish.
    pub(crate) fn abandon(&self) {
        let Outgoing { core, session } = self.to;
        if !self.is_owed() {
            return;
        }
        // Not `note_given`: the running handler, if any, is another one.
        self.owed.set(Owed::Given);
        let status = StatusCode::FAILED_TRANSACTION.get();
        let header = Header::failure(session.key(), self.call, status);
        match core.hooks().filter(|_| session.is_local()) {
            Some(hooks) => _ = hooks.reply_locally(&self.to, &header, &mut write_nothing),
            None => _ = self.to.try_send(&header, &mut write_nothing),
        }
    }

    #[inline(always)]
    fn note_given(&self) {
        self.owed.set(Owed::Given);
        self.to.core.note_answer();
    }

    #[inline(always)]
    fn header(&self, flags: u8) -> Header {
        let secrecy = match self.owed.get() {
            Owed::Secret => flag::SENSITIVE,
            _ => 0,
        };
        Header::reply(self.to.session.key(), flags & !LAST | secrecy, self.call)
    }

    #[inline(always)]
    fn write_header(&self, room: &mut [u8], flags: u8) -> Result<usize, StatusCode> {
        match room.first_chunk_mut() {
            Some(header) if self.owed.get() == Owed::Plain && flags & flag::WHOLE == 0 => {
                *header = (Plain::reply(self.to.session.key(), self.call) as u16).to_le_bytes();
                Ok(header.len())
            }
            _ => self.write_any_header(room, flags),
        }
    }

    #[inline(never)]
    fn write_any_header(&self, room: &mut [u8], flags: u8) -> Result<usize, StatusCode> {
        self.header(flags).write(room).ok_or(TOO_LARGE)
    }

    #[cold]
    #[inline(never)]
    fn write_failure(&self, room: &mut [u8], status: StatusCode) -> usize {
        let header = Header::failure(self.to.session.key(), self.call, status.get());
        header.write(room).unwrap_or(0)
    }

    /// An answer must not be lost, so a link that will not take it is restarted.
    #[cold]
    #[inline(never)]
    fn send_when_there_is_room(&self, flags: u8, fill: Fill<'_>) -> Result<(), StatusCode> {
        let Outgoing { core, session } = self.to;
        let serve = match flags & LAST {
            0 => Serve::Never,
            _ => Serve::WhenStuck,
        };
        let is_over = || (core.has_room() || !session.is_open()).then_some(());
        if (core.wait(core.now().after(STALL_MILLIS), serve, is_over)).is_none() {
            core.restart_link(LinkError::Stalled);
        }
        // There is now room or no session, so this does not come back here.
        self.send(flags, fill)
    }
}
