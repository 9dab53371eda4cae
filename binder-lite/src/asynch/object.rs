//! Local objects whose handlers are async.

use core::any::Any;
use core::future::pending;
use core::ops::Deref;

use aidl_core_nostd::StatusCode;
use embassy_futures::select::select_array;

use super::workers::Workers;
use crate::binder::{Anchor, Owner};
use crate::object::Place;
use crate::{Binder, Interface, Transaction};

/// The async twin of [`Stub`](crate::Stub).
#[allow(async_fn_in_trait, reason = "an endpoint stays on one thread")]
pub trait AsyncStub: 'static {
    /// The interface that is served.
    fn interface(&self) -> &'static Interface;

    /// Serves one transaction. It awaits [`Transaction::ready`] just before it answers.
    async fn on_transact(&self, transaction: &mut Transaction) -> Result<(), StatusCode>;

    /// The last [`Binder`] to the object, on either side, has gone.
    fn on_unreferenced(&self) {}
}

/// An async object that lives as long as the program, and runs up to `WORKERS` handlers at once.
///
/// Further calls wait their turn. A nested one cannot, and fails with `TOO_DEEP`.
pub struct AsyncObject<S, const WORKERS: usize = 2> {
    anchor: Anchor,
    workers: Workers<WORKERS>,
    stub: S,
}

impl<S, const WORKERS: usize> AsyncObject<S, WORKERS> {
    /// Wraps a stub. Put the result in static memory to get a [`binder`](Self::binder).
    pub const fn new(stub: S) -> Self {
        Self {
            anchor: Anchor::new(),
            workers: Workers::new(),
            stub,
        }
    }

    /// How many [`Binder`]s there are. Each session that holds the object counts once.
    pub fn references(&self) -> u32 {
        self.anchor.references()
    }
}

impl<S: AsyncStub, const WORKERS: usize> AsyncObject<S, WORKERS> {
    /// A reference to the object.
    pub fn binder(&'static self) -> Binder {
        self.anchor.bind(self, Some(self.stub.interface()))
    }

    /// Runs the object's handlers for good. Dropping it fails the calls that are being served.
    pub async fn serve(&self) -> ! {
        let handler = async |call: &mut Transaction| self.stub.on_transact(call).await;
        self.workers.serve(handler).await
    }

    /// Moves `stub` to the heap for good.
    #[cfg(feature = "std")]
    pub fn leak(stub: S) -> &'static Self {
        std::boxed::Box::leak(std::boxed::Box::new(Self::new(stub)))
    }
}

impl<S, const WORKERS: usize> Deref for AsyncObject<S, WORKERS> {
    type Target = S;

    fn deref(&self) -> &S {
        &self.stub
    }
}

impl<S: AsyncStub, const WORKERS: usize> Owner for AsyncObject<S, WORKERS> {
    fn dispatch(&'static self, transaction: &mut Transaction) -> Result<(), StatusCode> {
        self.workers.assign(&self.anchor, transaction)
    }

    fn unreferenced(&'static self) {
        self.stub.on_unreferenced();
    }

    fn is_ready(&self) -> bool {
        self.workers.has_idle()
    }

    fn visit(&self, visit: &mut dyn FnMut(&dyn Any)) {
        visit(&self.stub);
    }
}

/// Room for `N` async objects that are made at run time, each with `WORKERS` of its own.
pub struct AsyncPool<S, const N: usize, const WORKERS: usize = 1>([AsyncPlace<S, WORKERS>; N]);

struct AsyncPlace<S, const WORKERS: usize> {
    place: Place<S>,
    workers: Workers<WORKERS>,
}

impl<S, const N: usize, const WORKERS: usize> AsyncPool<S, N, WORKERS> {
    /// An empty pool. Put it in static memory to [`insert`](Self::insert) objects.
    pub const fn new() -> Self {
        Self(
            [const {
                AsyncPlace {
                    place: Place::new(),
                    workers: Workers::new(),
                }
            }; N],
        )
    }

    /// How many objects are alive.
    pub fn len(&self) -> usize {
        self.0.iter().filter(|it| !it.place.is_vacant()).count()
    }

    /// Whether none is.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }
}

impl<S: AsyncStub, const N: usize, const WORKERS: usize> AsyncPool<S, N, WORKERS> {
    /// Makes an object, or fails with `NO_MEMORY` if `N` are alive.
    pub fn insert(&'static self, stub: S) -> Result<Binder, StatusCode> {
        let vacant = self.0.iter().find(|it| it.place.is_vacant());
        let vacant = vacant.ok_or(StatusCode::NO_MEMORY)?;
        let interface = stub.interface();
        vacant.place.occupy(stub)?;
        Ok(vacant.place.anchor.bind(vacant, Some(interface)))
    }

    /// Runs the handlers of all its objects for good.
    pub async fn serve(&self) -> ! {
        select_array(self.0.each_ref().map(AsyncPlace::serve)).await;
        loop {
            pending::<()>().await;
        }
    }
}

impl<S, const N: usize, const WORKERS: usize> Default for AsyncPool<S, N, WORKERS> {
    fn default() -> Self {
        Self::new()
    }
}

impl<S: AsyncStub, const WORKERS: usize> AsyncPlace<S, WORKERS> {
    #[allow(
        clippy::await_holding_refcell_ref,
        reason = "a handler's job holds a binder, and the stub is replaced only when none is held"
    )]
    async fn serve(&self) {
        let handler = async |call: &mut Transaction| {
            let stub = self.place.stub.try_borrow().ok();
            match stub.as_deref() {
                Some(Some(stub)) => stub.on_transact(call).await,
                _ => Err(StatusCode::DEAD_OBJECT),
            }
        };
        self.workers.serve(handler).await
    }
}

impl<S: AsyncStub, const WORKERS: usize> Owner for AsyncPlace<S, WORKERS> {
    fn dispatch(&'static self, transaction: &mut Transaction) -> Result<(), StatusCode> {
        self.workers.assign(&self.place.anchor, transaction)
    }

    fn unreferenced(&'static self) {
        if let Some(stub) = self.place.vacate() {
            stub.on_unreferenced();
        }
    }

    fn is_ready(&self) -> bool {
        self.workers.has_idle()
    }

    fn visit(&self, visit: &mut dyn FnMut(&dyn Any)) {
        self.place.with(|stub| visit(stub));
    }
}
