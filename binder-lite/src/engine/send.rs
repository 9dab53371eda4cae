//! Encodes messages straight into the link's buffer.

use core::any::Any;

use aidl_core_nostd::{StatusCode, Writer};

use super::slot::wipe;
use super::{Core, SessionRef};
use crate::compact::{self, Header, flag};

pub(crate) const TOO_LARGE: StatusCode = StatusCode::FAILED_TRANSACTION;

/// Writes a message's parcel. It runs at most once, and can make no call.
pub(crate) type Fill<'a> = &'a mut dyn Filler;

/// `FnMut` without the second copy of each closure that `dyn FnMut` links for `call_once`.
pub(crate) trait Filler {
    fn fill(&mut self, writer: &mut Writer<'_>);
}

impl<F: FnMut(&mut Writer<'_>)> Filler for F {
    fn fill(&mut self, writer: &mut Writer<'_>) {
        self(writer);
    }
}

/// The [`Fill`] of a message with no parcel.
pub(crate) fn write_nothing(_: &mut Writer<'_>) {}

/// The way into a session. As a writer's context, it is where the parcel's objects are given.
#[derive(Clone, Copy)]
pub(crate) struct Outgoing {
    pub(crate) core: &'static Core,
    pub(crate) session: SessionRef,
}

impl Outgoing {
    /// Sends a message to the peer, or gives `None` if the link has no room for it now.
    pub(crate) fn try_send(
        &self,
        header: &Header,
        fill: Fill<'_>,
    ) -> Option<Result<(), StatusCode>> {
        match self.session.is_open() {
            true => self.core.try_send(header, self, fill),
            false => Some(Err(StatusCode::DEAD_OBJECT)),
        }
    }

    /// Writes the parcel after a header of `start` bytes, and returns the message's length.
    #[inline(never)]
    pub(crate) fn write_parcel(
        &self,
        room: &mut [u8],
        start: usize,
        fill: Fill<'_>,
    ) -> Result<usize, StatusCode> {
        self.core.write_parcel(room, start, self, fill)
    }
}

impl Core {
    /// Sends a message whose writer has `context`, or gives `None` if the link has no room now.
    #[inline(never)]
    pub(crate) fn try_send(
        &self,
        header: &Header,
        context: &dyn Any,
        fill: Fill<'_>,
    ) -> Option<Result<(), StatusCode>> {
        let secret = header.flags & flag::SENSITIVE != 0;
        let sent = self.send_with(secret, |room| {
            let start = header.write(room).ok_or(TOO_LARGE)?;
            self.write_parcel(room, start, context, fill)
        });
        sent.unwrap_or(Some(Err(StatusCode::WOULD_BLOCK)))
    }

    /// Sends a control message that has no parcel, if there is room.
    #[inline(never)]
    pub(crate) fn control(&self, key: u8, op: u32, arguments: [u32; 3]) -> Option<()> {
        let header = Header::control(key, op, arguments);
        (self.send_with(false, |room| header.write(room).ok_or(())))??.ok()
    }

    /// Sends as many bytes as `write` says that it put in the link's room.
    ///
    /// It gives `None` if the link is in use, and `Some(None)` if that has no room now.
    #[inline(always)]
    pub(crate) fn send_with<E>(
        &self,
        secret: bool,
        write: impl FnOnce(&mut [u8]) -> Result<usize, E>,
    ) -> Option<Option<Result<(), E>>> {
        self.with_link(|link| {
            Some(write(link.reserve()?).map(|len| {
                link.send(len, secret);
                self.notify();
            }))
        })
    }

    pub(crate) fn has_room(&self) -> bool {
        self.with_link(|link| link.reserve().is_some()) == Some(true)
    }

    /// Writes the parcel after a header of `start` bytes, and returns the message's length.
    #[inline(always)]
    pub(crate) fn write_parcel(
        &self,
        room: &mut [u8],
        start: usize,
        context: &dyn Any,
        fill: Fill<'_>,
    ) -> Result<usize, StatusCode> {
        let mut writer = Writer::with_context(room.get_mut(start..).unwrap_or_default(), context);
        fill.fill(&mut writer);
        let (len, objects) = (start + writer.position(), writer.object_count());
        let result = match writer.error() {
            None if objects == 0 => return Ok(len),
            None => compact::finish(room, len, objects).ok_or(TOO_LARGE),
            Some(error) => Err(error),
        };
        self.conclude(room, result.is_ok());
        result
    }

    /// Keeps the references that the message in `room` counted, or else undoes it.
    #[inline(never)]
    fn conclude(&self, room: &mut [u8], is_whole: bool) {
        self.tables.exports.conclude(is_whole);
        if let Some(hooks) = self.hooks() {
            hooks.conclude(is_whole);
        }
        if !is_whole {
            // The link wipes only what it sent, and this may be part of a secret.
            wipe(room);
            self.owe();
        }
    }
}
