//! Encodes messages straight into the link's buffer.

use core::cell::Cell;

use aidl_core_nostd::{StatusCode, Writer};
use hal_transport::LinkError;

use super::slot::wipe;
use super::{Core, STALL_MILLIS, Serve, SessionRef};
use crate::compact::{self, Header, flag};

const TOO_LARGE: StatusCode = StatusCode::FAILED_TRANSACTION;

/// Writes a message's parcel. It runs at most once, and can make no call.
pub(crate) type Fill<'a> = &'a mut dyn FnMut(&mut Writer<'_>);

/// The [`Fill`] of a message with no parcel.
pub(crate) fn write_nothing(_: &mut Writer<'_>) {}

/// A writer's context: the session that the objects in its parcel are given to.
pub(crate) struct Outgoing {
    pub(crate) core: &'static Core,
    pub(crate) session: Option<SessionRef>,
    /// A reference has been counted for this message.
    pub(crate) counted: Cell<bool>,
}

impl Core {
    /// Sends a message, or gives `None` if the link has no room for it now.
    ///
    /// Only control messages may have no session.
    #[inline(never)]
    pub(crate) fn try_send(
        &'static self,
        session: Option<SessionRef>,
        header: &Header,
        fill: Fill<'_>,
    ) -> Option<Result<(), StatusCode>> {
        match (session, self.hooks.get()) {
            (Some(session), _) if !session.is_open() => Some(Err(StatusCode::DEAD_OBJECT)),
            (Some(session), Some(hooks)) if session.is_local() => {
                Some(hooks.reply_locally(self, header, fill))
            }
            _ => self.try_send_to_peer(session, header, fill),
        }
    }

    /// As [`try_send`](Self::try_send), for a session that is known to be open and on the link.
    #[inline(always)]
    pub(crate) fn try_send_to_peer(
        &'static self,
        session: Option<SessionRef>,
        header: &Header,
        fill: Fill<'_>,
    ) -> Option<Result<(), StatusCode>> {
        let Ok(mut link) = self.link.try_borrow_mut() else {
            return Some(Err(StatusCode::WOULD_BLOCK));
        };
        let result = self.encode(link.reserve()?, session, header, fill);
        if let Ok(len) = result {
            link.send(self.clock.now(), len, header.flags & flag::SENSITIVE != 0);
            self.notify();
        }
        Some(result.map(drop))
    }

    /// Sends a control message that has no parcel, if there is room.
    #[inline(never)]
    pub(crate) fn control(&'static self, key: u8, op: u32, arguments: [u32; 3]) -> Option<()> {
        let header = Header::control(key, op, arguments);
        self.try_send(None, &header, &mut write_nothing)?.ok()
    }

    /// Sends a message that must not be lost. A link that will not take it is restarted.
    #[inline(never)]
    pub(crate) fn deliver(
        &'static self,
        session: SessionRef,
        header: &Header,
        serve: Serve,
        fill: Fill<'_>,
    ) -> Result<(), StatusCode> {
        let deadline = self.clock.now().after(STALL_MILLIS);
        let attempt = || self.try_send(Some(session), header, fill);
        self.wait(deadline, serve, attempt).unwrap_or_else(|| {
            self.restart_link(LinkError::Stalled);
            Err(StatusCode::DEAD_OBJECT)
        })
    }

    pub(crate) fn has_room(&self) -> bool {
        (self.link.try_borrow_mut()).is_ok_and(|mut link| link.reserve().is_some())
    }

    /// Writes a whole message into `room` and returns its length.
    #[inline(always)]
    pub(crate) fn encode(
        &'static self,
        room: &mut [u8],
        session: Option<SessionRef>,
        header: &Header,
        fill: Fill<'_>,
    ) -> Result<usize, StatusCode> {
        let start = header.write(room).ok_or(TOO_LARGE)?;
        let outgoing = Outgoing {
            core: self,
            session,
            counted: Cell::new(false),
        };
        let mut writer = Writer::with_context(room.get_mut(start..).ok_or(TOO_LARGE)?, &outgoing);
        fill(&mut writer);
        let (len, objects, error) = (
            start + writer.position(),
            writer.object_count(),
            writer.error(),
        );
        match (error, objects, outgoing.counted.get()) {
            (None, 0, false) => Ok(len),
            _ => self.conclude(room, len, objects, error),
        }
    }

    /// Ends a message that has objects, or could not be written.
    #[inline(never)]
    fn conclude(
        &self,
        room: &mut [u8],
        len: usize,
        objects: usize,
        error: Option<StatusCode>,
    ) -> Result<usize, StatusCode> {
        let result =
            error.map_or_else(|| compact::finish(room, len, objects).ok_or(TOO_LARGE), Err);
        self.tables.exports.conclude(result.is_ok());
        if let Some(hooks) = self.hooks.get() {
            hooks.conclude(result.is_ok());
        }
        if result.is_err() {
            // The link wipes only what it sent, and this may be part of a secret.
            wipe(room);
            self.owe();
        }
        result
    }
}
