//! Transactions on a [`Binder`], and the cast to a typed proxy.

use aidl_core_nostd::{StatusCode, Writer};

use super::call::Call;
use crate::engine::{Fill, write_nothing};
use crate::{Binder, Interface, Message, codes};

/// A typed proxy, or [`Binder`] itself.
pub trait FromBinder: Sized {
    /// The interface that the object must have, if any.
    const INTERFACE: Option<&'static Interface>;

    /// Wraps `binder` without asking for its descriptor. Calls fail with `BAD_TYPE` if it is wrong.
    fn from_binder_unchecked(binder: Binder) -> Self;
}

impl FromBinder for Binder {
    const INTERFACE: Option<&'static Interface> = None;

    fn from_binder_unchecked(binder: Binder) -> Self {
        binder
    }
}

impl Binder {
    /// Makes a transaction whose arguments `fill` writes, and serves the endpoint until the reply.
    ///
    /// `flags` are those of [`codes`]. The interface token is not for `fill` to write. It runs at
    /// most once and can make no call. Generated proxies are built on this.
    pub fn transact(
        &self,
        interface: &'static Interface,
        code: u32,
        flags: u32,
        fill: &mut impl FnMut(&mut Writer<'_>),
    ) -> Result<Message, StatusCode> {
        self.call(interface, code, flags, fill)
    }

    fn call(
        &self,
        interface: &'static Interface,
        code: u32,
        flags: u32,
        fill: Fill<'_>,
    ) -> Result<Message, StatusCode> {
        Call::to(self, Some(interface), code, flags)?.block(fill)
    }

    /// As [`transact`](Self::transact), while [`Endpoint::run`](crate::Endpoint::run) is running.
    ///
    /// If the future is dropped after the call was sent, the reply is dropped when it comes.
    pub fn transact_async(
        &self,
        interface: &'static Interface,
        code: u32,
        flags: u32,
        fill: &mut impl FnMut(&mut Writer<'_>),
    ) -> impl Future<Output = Result<Message, StatusCode>> {
        self.call_async(interface, code, flags, fill)
    }

    async fn call_async(
        &self,
        interface: &'static Interface,
        code: u32,
        flags: u32,
        fill: Fill<'_>,
    ) -> Result<Message, StatusCode> {
        Call::to(self, Some(interface), code, flags)?
            .run(fill)
            .await
    }

    /// Checks that the object answers.
    pub fn ping(&self) -> Result<(), StatusCode> {
        match self.is_local() {
            true => Ok(()),
            false => self.ask(codes::PING).map(drop),
        }
    }

    /// As [`ping`](Self::ping).
    pub async fn ping_async(&self) -> Result<(), StatusCode> {
        match self.is_local() {
            true => Ok(()),
            false => self.ask_async(codes::PING).await.map(drop),
        }
    }

    /// Asks for the object's interface descriptor. The reply is that one `String`.
    pub fn descriptor(&self) -> Result<Message, StatusCode> {
        self.ask(codes::INTERFACE)
    }

    /// The object that extends this one, if there is one.
    pub fn extension(&self) -> Result<Option<Self>, StatusCode> {
        self.ask(codes::EXTENSION)?.into_binder()
    }

    /// As [`extension`](Self::extension).
    pub async fn extension_async(&self) -> Result<Option<Self>, StatusCode> {
        self.ask_async(codes::EXTENSION).await?.into_binder()
    }

    /// A typed proxy, or `BAD_TYPE` if the object has another interface.
    pub fn cast<P: FromBinder>(&self) -> Result<P, StatusCode> {
        if let Some(wanted) = self.must_ask(P::INTERFACE)? {
            check(wanted, &self.ask(codes::INTERFACE)?)?;
        }
        Ok(P::from_binder_unchecked(self.clone()))
    }

    /// As [`cast`](Self::cast).
    pub async fn cast_async<P: FromBinder>(&self) -> Result<P, StatusCode> {
        if let Some(wanted) = self.must_ask(P::INTERFACE)? {
            check(wanted, &self.ask_async(codes::INTERFACE).await?)?;
        }
        Ok(P::from_binder_unchecked(self.clone()))
    }

    /// Checks a local object at once, and gives back what a remote one has to be asked about.
    fn must_ask<'a>(
        &self,
        wanted: Option<&'a Interface>,
    ) -> Result<Option<&'a Interface>, StatusCode> {
        match (wanted, self.interface()) {
            (Some(wanted), Some(own)) if wanted.descriptor() == own.descriptor() => Ok(None),
            (Some(_), Some(_)) => Err(StatusCode::BAD_TYPE),
            _ => Ok(wanted),
        }
    }

    fn ask(&self, code: u32) -> Result<Message, StatusCode> {
        Call::to(self, None, code, 0)?.block(&mut write_nothing)
    }

    async fn ask_async(&self, code: u32) -> Result<Message, StatusCode> {
        Call::to(self, None, code, 0)?.run(&mut write_nothing).await
    }
}

fn check(wanted: &Interface, reply: &Message) -> Result<(), StatusCode> {
    let token = wanted.token_len(reply.reader().rest());
    token.map(drop).ok_or(StatusCode::BAD_TYPE)
}

impl Message {
    /// Reads a reply that is one binder.
    pub(super) fn into_binder(self) -> Result<Option<Binder>, StatusCode> {
        let binder = Binder::read(&mut self.reader())?;
        self.end().map(|()| binder)
    }
}
