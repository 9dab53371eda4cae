//! Local objects: one that lives for good, or a pool of those made at run time.

use core::any::Any;
use core::cell::RefCell;
use core::ops::Deref;

use aidl_core_nostd::StatusCode;

use crate::binder::{Anchor, Owner};
use crate::{Binder, Interface, Transaction};

/// Decodes transactions and calls a service. The compiler generates one for each interface.
pub trait Stub: 'static {
    /// The interface that is served.
    fn interface(&self) -> &'static Interface;

    /// Serves one transaction, whose token has been checked. Ping and the descriptor never get here.
    ///
    /// An error reaches the caller as a transport status, or as a null-pointer exception for
    /// `UNEXPECTED_NULL`. It may be entered again while it makes a call of its own.
    fn on_transact(&self, transaction: &mut Transaction) -> Result<(), StatusCode>;

    /// Whether it can be entered now. If not, a call waits, or fails with `TOO_DEEP` if nested.
    fn is_ready(&self) -> bool {
        true
    }

    /// The last [`Binder`] to the object, on either side, has gone.
    fn on_unreferenced(&self) {}
}

/// An object that lives as long as the program.
pub struct Object<S> {
    anchor: Anchor,
    stub: S,
}

impl<S> Object<S> {
    /// Wraps a stub. Put the result in static memory to get a [`binder`](Self::binder).
    pub const fn new(stub: S) -> Self {
        Self {
            anchor: Anchor::new(),
            stub,
        }
    }

    /// How many [`Binder`]s there are. Each session that holds the object counts once.
    pub fn references(&self) -> u32 {
        self.anchor.references()
    }
}

impl<S: Stub> Object<S> {
    /// A reference to the object.
    pub fn binder(&'static self) -> Binder {
        self.anchor.bind(self, Some(self.stub.interface()))
    }

    /// Moves `stub` to the heap for good.
    #[cfg(feature = "std")]
    pub fn leak(stub: S) -> &'static Self {
        std::boxed::Box::leak(std::boxed::Box::new(Self::new(stub)))
    }
}

impl<S> Deref for Object<S> {
    type Target = S;

    fn deref(&self) -> &S {
        &self.stub
    }
}

impl<S: Stub> Owner for Object<S> {
    #[inline(never)]
    fn dispatch(&'static self, transaction: &mut Transaction) -> Result<(), StatusCode> {
        match self.stub.is_ready() {
            true => self.stub.on_transact(transaction),
            false => transaction.put_off(&self.anchor),
        }
    }

    fn unreferenced(&'static self) {
        self.stub.on_unreferenced();
    }

    fn is_ready(&self) -> bool {
        self.stub.is_ready()
    }

    fn visit(&self, visit: &mut dyn FnMut(&dyn Any)) {
        visit(&self.stub);
    }
}

/// Room for `N` objects that are made at run time. Each is dropped with its last [`Binder`].
pub struct Pool<S, const N: usize>([Place<S>; N]);

/// One object of a pool.
pub(crate) struct Place<S> {
    pub(crate) anchor: Anchor,
    /// Borrowed only while a binder is held, so it is free when the last one goes.
    pub(crate) stub: RefCell<Option<S>>,
}

impl<S> Place<S> {
    pub(crate) const fn new() -> Self {
        Self {
            anchor: Anchor::new(),
            stub: RefCell::new(None),
        }
    }

    pub(crate) fn is_vacant(&self) -> bool {
        self.stub.try_borrow().is_ok_and(|stub| stub.is_none())
    }

    pub(crate) fn occupy(&self, stub: S) -> Result<(), StatusCode> {
        let place = self.stub.try_borrow_mut();
        *place.map_err(|_| StatusCode::NO_MEMORY)? = Some(stub);
        Ok(())
    }

    pub(crate) fn vacate(&self) -> Option<S> {
        self.anchor.expire();
        self.stub.try_borrow_mut().ok()?.take()
    }

    pub(crate) fn with<R>(&self, f: impl FnOnce(&S) -> R) -> Option<R> {
        self.stub.try_borrow().ok()?.as_ref().map(f)
    }
}

impl<S, const N: usize> Pool<S, N> {
    /// An empty pool. Put it in static memory to [`insert`](Self::insert) objects.
    pub const fn new() -> Self {
        Self([const { Place::new() }; N])
    }

    /// How many objects are alive.
    pub fn len(&self) -> usize {
        self.0.iter().filter(|place| !place.is_vacant()).count()
    }

    /// Whether none is.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }
}

impl<S: Stub, const N: usize> Pool<S, N> {
    /// Makes an object, or fails with `NO_MEMORY` if `N` are alive.
    pub fn insert(&'static self, stub: S) -> Result<Binder, StatusCode> {
        let place = self.0.iter().find(|place| place.is_vacant());
        let place = place.ok_or(StatusCode::NO_MEMORY)?;
        let interface = stub.interface();
        place.occupy(stub)?;
        Ok(place.anchor.bind(place, Some(interface)))
    }
}

impl<S, const N: usize> Default for Pool<S, N> {
    fn default() -> Self {
        Self::new()
    }
}

impl<S: Stub> Owner for Place<S> {
    #[inline(never)]
    fn dispatch(&'static self, transaction: &mut Transaction) -> Result<(), StatusCode> {
        self.with(|stub| match stub.is_ready() {
            true => stub.on_transact(transaction),
            false => transaction.put_off(&self.anchor),
        })
        .unwrap_or(Err(StatusCode::DEAD_OBJECT))
    }

    fn unreferenced(&'static self) {
        if let Some(stub) = self.vacate() {
            stub.on_unreferenced();
        }
    }

    fn is_ready(&self) -> bool {
        self.with(S::is_ready).unwrap_or(true)
    }

    fn visit(&self, visit: &mut dyn FnMut(&dyn Any)) {
        self.with(|stub| visit(stub));
    }
}
