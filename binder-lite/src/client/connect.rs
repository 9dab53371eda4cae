//! Sessions that this side opens.

use core::fmt;

use aidl_core_nostd::StatusCode;

use super::call::Call;
use super::{Client, FromBinder};
use crate::Endpoint;
use crate::compact::{op, traits};
use crate::engine::{Core, Phase, Serve, SessionRef, Slot, Use, write_nothing};

/// A session that this side opened.
///
/// It closes once this handle has gone and neither side holds an object of the other's.
pub struct Session {
    core: &'static Core,
    session: SessionRef,
}

impl Session {
    /// The peer's root object, as a typed proxy or a [`Binder`](crate::Binder).
    ///
    /// It fails with `NAME_NOT_FOUND` if there is none, and `BAD_TYPE` if it has another interface.
    pub fn root<P: FromBinder>(&self) -> Result<P, StatusCode> {
        let reply = Call::root(self.core, self.session)?.block(&mut write_nothing)?;
        let root = reply.into_binder()?;
        root.ok_or(StatusCode::NAME_NOT_FOUND)?.cast()
    }

    /// As [`root`](Self::root).
    pub async fn root_async<P: FromBinder>(&self) -> Result<P, StatusCode> {
        let call = Call::root(self.core, self.session)?;
        let root = call.run(&mut write_nothing).await?.into_binder()?;
        root.ok_or(StatusCode::NAME_NOT_FOUND)?.cast_async().await
    }

    /// False once the session has ended.
    pub fn is_open(&self) -> bool {
        self.session.is_open()
    }

    /// Ends the session now. Its binders die on both sides.
    pub fn close(self) {
        if self.is_open() {
            self.core.close(self.session.entry, Phase::Closing);
        }
    }
}

impl Drop for Session {
    fn drop(&mut self) {
        if self.is_open() {
            self.session.entry.has_handle.set(false);
        }
        self.core.owe();
        self.core.settle_if_idle();
    }
}

impl fmt::Debug for Session {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut session = f.debug_struct("Session");
        session.field("open", &self.is_open()).finish()
    }
}

/// Asks for a session until the peer answers, again after each reset of the link.
struct Connecting {
    core: &'static Core,
    client: &'static Client,
    asked: Option<Session>,
}

impl Connecting {
    fn new(core: &'static Core) -> Result<Self, StatusCode> {
        let client = core.client()?;
        Ok(Self {
            core,
            client,
            asked: None,
        })
    }

    fn advance(&mut self) -> Option<Result<Session, StatusCode>> {
        let core = self.core;
        if let Some(Session { session, .. }) = self.asked {
            if session.is_open() {
                let open = session.entry.phase.get() == Phase::Open;
                return self.asked.take_if(|_| open).map(Ok);
            }
            if self.client.refused.get() == session.serial {
                return Some(Err(StatusCode::REFUSED));
            }
            self.asked = None;
        }
        let mut entries = core.tables.sessions.iter().zip((1..=u8::MAX).step_by(2));
        let Some((entry, key)) = entries.find(|(entry, _)| entry.phase.get() == Phase::Free) else {
            // What is owed may be the close that frees an entry.
            return core.is_settled().then_some(Err(StatusCode::NO_MEMORY));
        };
        core.control(key, op::OPEN, [0; 3])?;
        core.open(entry, key, Phase::Opening);
        entry.credentials.set([0; 2]);
        entry.has_handle.set(true);
        let session = entry.session();
        self.asked = Some(Session { core, session });
        None
    }
}

impl Endpoint {
    /// Opens a session, after waiting for the link to come up.
    ///
    /// It fails with `TIMED_OUT` if the peer does not answer, in which case
    /// [`link_error`](Self::link_error) may say why, `REFUSED` if the peer has no room, and
    /// `NO_MEMORY` if this side has none.
    pub fn connect(self) -> Result<Session, StatusCode> {
        let mut connecting = Connecting::new(self.0)?;
        let result = self.0.wait_for_caller(Serve::All, || connecting.advance());
        result.unwrap_or(Err(StatusCode::TIMED_OUT))
    }

    /// As [`connect`](Self::connect), while [`run`](Self::run) is running.
    pub async fn connect_async(self) -> Result<Session, StatusCode> {
        let mut connecting = Connecting::new(self.0)?;
        let result = self.0.until(self.0.deadline(), || connecting.advance());
        result.await.unwrap_or(Err(StatusCode::TIMED_OUT))
    }

    /// Opens a session and gets its root object. The session closes with its last object.
    pub fn root<P: FromBinder>(self) -> Result<P, StatusCode> {
        self.connect()?.root()
    }

    /// As [`root`](Self::root), while [`run`](Self::run) is running.
    pub async fn root_async<P: FromBinder>(self) -> Result<P, StatusCode> {
        self.connect_async().await?.root_async().await
    }
}

impl Client {
    /// Closes the sessions that we opened and nothing uses. `None` when the link runs out of room.
    pub(super) fn close_unused(&self, core: &'static Core) -> Option<()> {
        for entry in core.tables.sessions {
            let session = entry.session();
            let may_hold_binder = |slot: &Slot| {
                slot.session.get() == Some(session)
                    && (slot.has_objects()
                        || slot.used.get() == Use::Held && session.peer_has(traits::UNLISTED))
            };
            if matches!(entry.phase.get(), Phase::Opening | Phase::Open)
                && session.we_opened()
                && !entry.has_handle.get()
                && !self.imports.any_in(session)
                && !core.tables.exports.any_in(session)
                && !self.has_call_in(session)
                && !core.tables.slots.iter().any(may_hold_binder)
            {
                core.control(session.key(), op::CLOSE, [0; 3])?;
                core.close(entry, Phase::Free);
            }
        }
        Some(())
    }
}
