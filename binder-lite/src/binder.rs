//! Counted references to objects, local or remote.

use core::any::Any;
use core::cell::Cell;
use core::{fmt, mem, ptr};

use aidl_core_nostd::StatusCode;

use crate::client::Import;
use crate::engine::{CLIENT, Core};
use crate::{Interface, Transaction};

/// More than there can be references, so that one addition starts a handler.
const ONEWAY: u32 = 1 << 24;

/// What a [`Binder`] points at: an object's count, and the way to the rest of it.
pub(crate) struct Anchor {
    /// The references, plus [`ONEWAY`] for each of the object's oneway handlers that is running.
    strong: Cell<u32>,
    /// Changes when the object goes, so that a [`Weak`] never reaches the next in its place.
    epoch: Cell<u32>,
    /// The endpoint that carries calls to the object.
    pub(crate) core: Cell<Option<&'static Core>>,
    /// `None` for a remote object.
    interface: Cell<Option<&'static Interface>>,
    owner: Cell<Option<&'static dyn Owner>>,
}

impl Default for Anchor {
    fn default() -> Self {
        Self::new()
    }
}

/// The holder of an [`Anchor`].
pub(crate) trait Owner {
    /// Runs the handler, or hands the transaction to the task that will.
    ///
    /// An owner that is not ready [puts it off](Transaction::put_off).
    fn dispatch(&'static self, transaction: &mut Transaction) -> Result<(), StatusCode>;

    /// The last [`Binder`] has been dropped.
    fn unreferenced(&'static self);

    /// Whether `dispatch` can take a transaction now.
    fn is_ready(&self) -> bool {
        true
    }

    /// Shows a local object's stub to `visit`.
    fn visit(&self, visit: &mut dyn FnMut(&dyn Any)) {
        let _ = visit;
    }

    fn import(&'static self) -> Option<&'static Import> {
        None
    }
}

impl Anchor {
    pub(crate) const fn new() -> Self {
        Self {
            strong: Cell::new(0),
            epoch: Cell::new(0),
            core: Cell::new(None),
            interface: Cell::new(None),
            owner: Cell::new(None),
        }
    }

    /// Makes a reference to `owner`, which holds this anchor.
    #[inline]
    pub(crate) fn bind(
        &'static self,
        owner: &'static dyn Owner,
        interface: Option<&'static Interface>,
    ) -> Binder {
        self.owner.set(Some(owner));
        self.interface.set(interface);
        self.retain()
    }

    #[inline]
    pub(crate) fn retain(&'static self) -> Binder {
        if !self.is_leaked() {
            self.strong.set(self.strong.get().wrapping_add(1));
        }
        Binder(self)
    }

    /// So many references have been forgotten that the object stays for good.
    #[inline(always)]
    fn is_leaked(&self) -> bool {
        self.strong.get() & (ONEWAY / 2) != 0
    }

    pub(crate) fn references(&self) -> u32 {
        self.strong.get() % ONEWAY
    }

    /// Whether one of the object's oneway handlers is running.
    #[inline(always)]
    pub(crate) fn is_in_oneway(&self) -> bool {
        self.strong.get() >= ONEWAY
    }

    /// Notes that one of the object's handlers starts.
    #[inline(always)]
    pub(crate) fn enter(&'static self, oneway: bool) -> Turn {
        let weight = 1 + u32::from(oneway) * ONEWAY;
        self.strong.set(self.strong.get().wrapping_add(weight));
        Turn(self, weight)
    }

    #[inline(always)]
    fn release(&self, weight: u32) {
        self.strong.set(self.strong.get().wrapping_sub(weight));
        if self.strong.get() == 0
            && let Some(owner) = self.owner.get()
        {
            owner.unreferenced();
        }
    }

    #[inline(always)]
    pub(crate) fn owner(&self) -> Option<&'static dyn Owner> {
        self.owner.get()
    }

    /// Cuts off every [`Weak`].
    pub(crate) fn expire(&self) {
        self.epoch.set(self.epoch.get().wrapping_add(1));
    }

    /// A local object's interface.
    #[inline]
    pub(crate) fn interface(&self) -> Option<&'static Interface> {
        self.interface.get()
    }

    pub(crate) fn import(&self) -> Option<&'static Import> {
        self.owner().filter(|_| CLIENT.is_used())?.import()
    }

    #[inline]
    pub(crate) fn is_ready(&self) -> bool {
        self.owner.get().is_none_or(Owner::is_ready)
    }
}

/// A counted reference to an object, on this side or the peer's.
///
/// Two binders are equal when they are the same object. Dropping the last one to a remote object
/// releases it.
#[repr(transparent)]
pub struct Binder(pub(crate) &'static Anchor);

impl Binder {
    /// Whether the object is on this side.
    #[inline]
    pub fn is_local(&self) -> bool {
        self.interface().is_some()
    }

    /// False once a remote object's session has ended. Sends nothing.
    pub fn is_alive(&self) -> bool {
        self.import().is_none_or(Import::is_alive)
    }

    /// Runs `f` on the object's stub, if the object is local and the stub is an `S`.
    pub fn with_local<S: 'static, R>(&self, f: impl FnOnce(&S) -> R) -> Option<R> {
        let (mut f, mut result) = (Some(f), None);
        self.owner()?.visit(&mut |stub| {
            result = stub.downcast_ref().zip(f.take()).map(|(stub, f)| f(stub));
        });
        result
    }

    /// A reference that does not keep the object.
    pub fn downgrade(&self) -> Weak {
        Weak {
            anchor: self.0,
            epoch: self.0.epoch.get() as usize,
        }
    }

    /// A local object's interface.
    #[inline]
    pub(crate) fn interface(&self) -> Option<&'static Interface> {
        self.0.interface.get()
    }

    #[inline]
    pub(crate) fn owner(&self) -> Option<&'static dyn Owner> {
        self.0.owner.get()
    }

    pub(crate) fn import(&self) -> Option<&'static Import> {
        self.0.import()
    }
}

impl Clone for Binder {
    #[inline]
    fn clone(&self) -> Self {
        self.0.retain()
    }
}

impl Drop for Binder {
    #[inline(never)]
    fn drop(&mut self) {
        if !self.0.is_leaked() {
            self.0.release(1);
        }
    }
}

impl PartialEq for Binder {
    fn eq(&self, other: &Self) -> bool {
        ptr::eq(self.0, other.0)
    }
}

impl Eq for Binder {}

impl fmt::Debug for Binder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.interface(), self.import()) {
            (Some(interface), _) => write!(f, "Binder(local {})", interface.descriptor()),
            (_, Some(import)) if import.is_alive() => write!(f, "Binder(remote {})", import.id()),
            _ => f.write_str("Binder(dead)"),
        }
    }
}

#[cfg(feature = "defmt")]
impl defmt::Format for Binder {
    fn format(&self, f: defmt::Formatter<'_>) {
        match (self.interface(), self.import()) {
            (Some(interface), _) => {
                defmt::write!(f, "Binder(local {=str})", interface.descriptor())
            }
            (_, Some(import)) if import.is_alive() => {
                defmt::write!(f, "Binder(remote {=u32})", import.id());
            }
            _ => defmt::write!(f, "Binder(dead)"),
        }
    }
}

/// A reference that does not keep its object.
#[derive(Clone, Copy)]
pub struct Weak {
    anchor: &'static Anchor,
    /// A whole word, so that there is no padding: the C library copies this as integers.
    epoch: usize,
}

impl Weak {
    /// The object, unless it has gone. A remote one goes with this side's last [`Binder`].
    pub fn upgrade(&self) -> Option<Binder> {
        self.is_current().then(|| self.anchor.retain())
    }

    pub(crate) fn is_current(&self) -> bool {
        self.anchor.epoch.get() as usize == self.epoch
    }
}

impl PartialEq for Weak {
    fn eq(&self, other: &Self) -> bool {
        ptr::eq(self.anchor, other.anchor) && self.epoch == other.epoch
    }
}

impl Eq for Weak {}

impl fmt::Debug for Weak {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Weak").field(&self.upgrade()).finish()
    }
}

/// A running handler, which keeps its object. A oneway one also holds back the object's next.
pub(crate) struct Turn(&'static Anchor, u32);

impl Drop for Turn {
    #[inline(always)]
    fn drop(&mut self) {
        self.0.release(self.1);
    }
}

/// A table's place for one [`Binder`]. Tables are never dropped, so it has no destructor.
#[derive(Default)]
pub(crate) struct Strong(Cell<Option<&'static Anchor>>);

impl Strong {
    #[inline]
    pub(crate) fn anchor(&self) -> Option<&'static Anchor> {
        self.0.get()
    }

    #[inline]
    pub(crate) fn is_empty(&self) -> bool {
        self.anchor().is_none()
    }

    #[inline]
    pub(crate) fn is(&self, object: &Anchor) -> bool {
        self.anchor().is_some_and(|held| ptr::eq(held, object))
    }

    #[inline]
    pub(crate) fn get(&self) -> Option<Binder> {
        self.anchor().map(Anchor::retain)
    }

    #[inline]
    pub(crate) fn take(&self) -> Option<Binder> {
        self.0.take().map(Binder)
    }

    /// Stores `binder` in an empty place.
    #[inline]
    pub(crate) fn fill(&self, binder: Binder) {
        self.0.set(Some(binder.0));
        mem::forget(binder);
    }

    /// Stores `other`'s binder in an empty place.
    #[inline]
    pub(crate) fn copy(&self, other: &Self) {
        if let Some(binder) = other.get() {
            self.fill(binder);
        }
    }
}
