//! Encodes messages straight into the link's buffer.

use aidl_core_nostd::{StatusCode, Writer};
use hal_transport::LinkError;

use super::slot::wipe;
use super::{Core, STALL_MILLIS, Serve, SessionRef};
use crate::compact::{self, Header, flag};

const TOO_LARGE: StatusCode = StatusCode::FAILED_TRANSACTION;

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
    /// Sends a message, or gives `None` if the link has no room for it now.
    #[inline]
    pub(crate) fn try_send(
        &self,
        header: &Header,
        fill: Fill<'_>,
    ) -> Option<Result<(), StatusCode>> {
        match self.core.hooks() {
            _ if !self.session.is_open() => Some(Err(StatusCode::DEAD_OBJECT)),
            Some(hooks) if self.session.is_local() => Some(hooks.reply_locally(self, header, fill)),
            _ => self.core.send_on_link(header, Some(self), fill),
        }
    }

    /// Sends a message that must not be lost. A link that will not take it is restarted.
    #[inline(always)]
    pub(crate) fn deliver(
        &self,
        header: &Header,
        serve: Serve,
        fill: Fill<'_>,
    ) -> Result<(), StatusCode> {
        let core = self.core;
        let deadline = core.now().after(STALL_MILLIS);
        (core.wait(deadline, serve, || self.try_send(header, fill))).unwrap_or_else(|| {
            core.restart_link(LinkError::Stalled);
            Err(StatusCode::DEAD_OBJECT)
        })
    }

    /// Sends a reply of at most one word in the shortest form, if nothing is in the way.
    #[inline(always)]
    pub(crate) fn send_plain_reply(&self, call: u8, word: Option<u32>) -> Option<()> {
        let Self { core, session } = *self;
        session.is_open().then_some(())?;
        let mut link = core.link.try_borrow_mut().ok()?;
        let len = compact::write_plain_reply(link.reserve()?, session.key(), call, word)?;
        link.send(core.clock.now(), len, false);
        core.notify();
        Some(())
    }
}

impl Core {
    /// Sends a message, or gives `None` if the link has no room for it now.
    ///
    /// Only a parcel that goes `to` a session can hold objects.
    #[inline(never)]
    pub(crate) fn send_on_link(
        &self,
        header: &Header,
        to: Option<&Outgoing>,
        fill: Fill<'_>,
    ) -> Option<Result<(), StatusCode>> {
        let Ok(mut link) = self.link.try_borrow_mut() else {
            return Some(Err(StatusCode::WOULD_BLOCK));
        };
        let result = self.encode(link.reserve()?, header, to, fill);
        if let Ok(len) = result {
            link.send(self.clock.now(), len, header.flags & flag::SENSITIVE != 0);
            self.notify();
        }
        Some(result.map(drop))
    }

    /// Sends a control message that has no parcel, if there is room.
    #[inline(never)]
    pub(crate) fn control(&self, key: u8, op: u32, arguments: [u32; 3]) -> Option<()> {
        let header = Header::control(key, op, arguments);
        self.send_on_link(&header, None, &mut write_nothing)?.ok()
    }

    pub(crate) fn has_room(&self) -> bool {
        (self.link.try_borrow_mut()).is_ok_and(|mut link| link.reserve().is_some())
    }

    /// Writes a whole message into `room` and returns its length.
    #[inline(always)]
    pub(crate) fn encode(
        &self,
        room: &mut [u8],
        header: &Header,
        to: Option<&Outgoing>,
        fill: Fill<'_>,
    ) -> Result<usize, StatusCode> {
        let start = header.write(room).ok_or(TOO_LARGE)?;
        let parcel = room.get_mut(start..).ok_or(TOO_LARGE)?;
        let mut writer = match to {
            Some(to) => Writer::with_context(parcel, to),
            None => Writer::new(parcel),
        };
        fill.fill(&mut writer);
        let (len, objects) = (start + writer.position(), writer.object_count());
        let result = match writer.error() {
            None if objects == 0 => return Ok(len),
            None => compact::finish(room, len, objects).ok_or(TOO_LARGE),
            Some(error) => Err(error),
        };
        self.tables.exports.conclude(result.is_ok());
        if let Some(hooks) = self.hooks() {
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
