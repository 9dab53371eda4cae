//! One outgoing transaction, as a state machine that the blocking and async callers both drive.

use core::ptr;

use aidl_core_nostd::{StatusCode, Writer};

use super::loopback::loop_back;
use super::{Client, Import, Pending, all_held};
use crate::codes::{FLAG_CLEAR_BUF, FLAG_ONEWAY, is_method};
use crate::compact::{Header, flag, object, op, traits};
use crate::engine::{Core, Fill, Outgoing, Serve, SessionRef};
use crate::{Binder, Interface, Message};

#[derive(Clone, Copy)]
enum Target<'a> {
    Root,
    Remote(&'static Import),
    Local(&'a Binder),
}

pub(super) struct Call<'a> {
    core: &'static Core,
    client: &'static Client,
    session: SessionRef,
    target: Target<'a>,
    /// The interface whose token the parcel must be taken to start with.
    token: Option<&'static Interface>,
    code: u32,
    /// Bits of [`flag`].
    flags: u8,
    oneway: bool,
    /// The peer's call that this one is made from.
    parent: Option<u32>,
    /// Set once a two-way call has been sent.
    pending: Option<&'static Pending>,
}

impl<'a> Call<'a> {
    /// A request for the root object of `session`.
    pub(super) fn root(core: &'static Core, session: SessionRef) -> Result<Self, StatusCode> {
        let mut call = Self::begin(core, session, Target::Root)?;
        call.flags = flag::ROOT;
        Ok(call)
    }

    /// A transaction, with Android's `flags`.
    pub(super) fn to(
        binder: &'a Binder,
        interface: Option<&'static Interface>,
        code: u32,
        flags: u32,
    ) -> Result<Self, StatusCode> {
        let token = interface.filter(|_| is_method(code));
        if !binder.is_alive() {
            return Err(StatusCode::DEAD_OBJECT);
        }
        let core = binder.0.core.get().ok_or(StatusCode::NO_INIT)?;
        let mut call = match binder.import() {
            Some(import) => {
                let session = import.session().ok_or(StatusCode::DEAD_OBJECT)?;
                Self::begin(core, session, Target::Remote(import))?
            }
            None => {
                let own = binder.interface().map(Interface::descriptor);
                if token.is_some_and(|token| Some(token.descriptor()) != own) {
                    return Err(StatusCode::BAD_TYPE);
                }
                Self::begin(core, core.client()?.local.session(), Target::Local(binder))?
            }
        };
        (call.token, call.code) = (token, code);
        call.oneway = flags & FLAG_ONEWAY != 0;
        call.parent = call.parent.filter(|_| !call.oneway);
        if flags & FLAG_CLEAR_BUF != 0 || interface.is_some_and(Interface::is_sensitive) {
            call.flags = flag::SENSITIVE;
        }
        Ok(call)
    }

    fn begin(
        core: &'static Core,
        session: SessionRef,
        target: Target<'a>,
    ) -> Result<Self, StatusCode> {
        let client = core.client()?;
        // The parcel may need an entry that a peer has already let go of.
        core.tables.exports.reap();
        client.calling.set(client.calling.get().wrapping_add(1));
        let from_handler = core.caller.get() == Some(session) && core.unanswered.get();
        Ok(Self {
            core,
            client,
            session,
            target,
            token: None,
            code: 0,
            flags: 0,
            oneway: false,
            parent: from_handler.then_some(core.call.get()),
            pending: None,
        })
    }

    /// Makes the call, serving the endpoint meanwhile.
    pub(super) fn block(mut self, fill: Fill<'_>) -> Result<Message, StatusCode> {
        let core = self.core;
        let serve = match (self.oneway, self.target) {
            (true, Target::Local(_)) => Serve::WhenCrowded,
            (true, _) => Serve::WhenStuck,
            (false, _) => Serve::All,
        };
        let result = core.wait_for_caller(serve, || self.advance(true, fill));
        result.unwrap_or(Err(StatusCode::TIMED_OUT))
    }

    /// Makes the call while another future runs the endpoint.
    pub(super) async fn run(mut self, fill: Fill<'_>) -> Result<Message, StatusCode> {
        let core = self.core;
        // Handlers that all hold a buffer and all wait for one would never finish.
        let impatient = core.caller.get().is_some();
        let result = core.until(core.deadline(), || self.advance(impatient, fill));
        result.await.unwrap_or(Err(StatusCode::TIMED_OUT))
    }

    /// Sends the call or looks for its reply. An `impatient` one does not wait for a buffer.
    fn advance(&mut self, impatient: bool, fill: Fill<'_>) -> Option<Result<Message, StatusCode>> {
        if let Some(result) = self.pending.and_then(|pending| pending.collect(self.core)) {
            self.pending = None;
            return Some(result);
        }
        if !self.session.is_open() {
            return Some(Err(StatusCode::DEAD_OBJECT));
        }
        if (!self.oneway || self.session.is_local()) && all_held(self.core) {
            return impatient.then_some(Err(StatusCode::NO_BUFFER));
        }
        if self.pending.is_some() {
            return None;
        }
        match self.send(fill)? {
            Ok(()) => self.oneway.then_some(Ok(Message::NONE)),
            Err(status) => Some(Err(status)),
        }
    }

    /// Gives `None` if there is no room yet.
    fn send(&mut self, fill: Fill<'_>) -> Option<Result<(), StatusCode>> {
        let (core, session) = (self.core, self.session);
        let to = Outgoing { core, session };
        let vacancy = match self.client.vacancy(session) {
            _ if self.oneway => None,
            None if self.client.call_capacity() == 0 => return Some(Err(StatusCode::NO_MEMORY)),
            None => return Some(Err(StatusCode::TOO_DEEP)),
            vacancy => vacancy,
        };
        let call = vacancy.map(|(_, id)| id);
        let sent = match self.target {
            Target::Root => to.try_send(&self.header(call, 0, 0), fill)?,
            Target::Remote(import) => self.send_remote(import, call, fill)?,
            Target::Local(binder) => loop_back(&to, Some(binder), &self.header(call, 0, 0), fill)?,
        };
        if let (Ok(()), Some((pending, id))) = (sent, vacancy) {
            pending.begin(session, id);
            self.pending = Some(pending);
        }
        Some(sent)
    }

    fn send_remote(
        &self,
        import: &Import,
        call: Option<u32>,
        fill: Fill<'_>,
    ) -> Option<Result<(), StatusCode>> {
        let (core, session) = (self.core, self.session);
        let to = Outgoing { core, session };
        // The bridge itself answers for a file descriptor.
        if session.peer_has(traits::NESTED_ONLY)
            && self.parent.is_none()
            && import.id() & object::FILE_ID == 0
        {
            return Some(Err(StatusCode::WOULD_BLOCK));
        }
        let Some(token) = self.token else {
            return to.try_send(&self.header(call, import.id(), 0), fill);
        };
        let write_token = |writer: &mut Writer<'_>| writer.write_str(token.descriptor());
        if session.peer_has(traits::WHOLE_TOKENS) {
            let header = self.header(call, import.id(), flag::WHOLE);
            return to.try_send(&header, &mut |writer: &mut Writer<'_>| {
                write_token(writer);
                fill.fill(writer);
            });
        }
        let same =
            |told: &Interface| ptr::eq(told, token) || told.descriptor() == token.descriptor();
        if !import.token.get().is_some_and(same) {
            let header = Header::control(session.key(), op::TOKEN, [import.id(), 0, 0]);
            if let Err(status) = to.try_send(&header, &mut { write_token })? {
                return Some(Err(status));
            }
            import.token.set(Some(token));
        }
        to.try_send(&self.header(call, import.id(), 0), fill)
    }

    fn header(&self, call: Option<u32>, target: u32, flags: u8) -> Header {
        let (key, flags) = (self.session.key(), self.flags | flags);
        let Some(call) = call else {
            return Header::oneway(key, flags, target, self.code);
        };
        let header = Header::call(key, flags, call, target, self.code);
        self.parent
            .map_or(header, |parent| header.nested_in(parent))
    }
}

impl Drop for Call<'_> {
    fn drop(&mut self) {
        let calling = &self.client.calling;
        calling.set(calling.get().wrapping_sub(1));
        if let Some(pending) = self.pending {
            self.client.abandon(self.core, pending);
        }
    }
}
