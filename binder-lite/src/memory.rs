//! The one place where the user sizes an endpoint.

use core::mem::MaybeUninit;

use hal_transport::{Clock, Link, MAX_MESSAGE, fill_table, inbox_bytes};

use crate::Endpoint;
use crate::asynch::Sleeper;
use crate::client::{Client, Import, Mourner, Pending};
use crate::engine::{Core, Export, Exports, HEADROOM, SessionEntry, Slot, Tables};

/// Makes the memory for an [`Endpoint`], as a constant.
///
/// Every size has a default. [`Memory!`](crate::Memory!) takes the same words and names the type.
///
/// | Size | Default | What it counts | Running out gives |
/// |---|---|---|---|
/// | `message` | 512 | Bytes in the largest message, 32 to 65,536 | `FAILED_TRANSACTION` |
/// | `buffers` | 3 | Messages held at once, 1 to 32 | `NO_BUFFER` |
/// | `sessions` | 4 | Sessions, 1 to 128 | `REFUSED`, `NO_MEMORY` |
/// | `objects` | 8 | Local objects that peers hold, once in each session | `NO_MEMORY` |
/// | `proxies` | 4 | Remote objects and file descriptors held here | `NO_MEMORY` |
/// | `calls` | 2 | Calls that wait for their reply | `TOO_DEEP` |
/// | `recipients` | 2 | Death recipients | `NO_MEMORY` |
/// | `tasks` | 4 | Futures that sleep in a call or a reply | The rest stay awake |
///
/// A server that makes no call needs one buffer, and none of the last four.
///
/// ```
/// type Small = binder_lite::Memory![message = 128, buffers = 1, proxies = 0, calls = 0];
///
/// let small = Small::new();
/// let roomy = binder_lite::memory![message = 4096, sessions = 8];
/// assert!(size_of_val(&small) < size_of_val(&roomy));
/// ```
///
/// An impossible size fails the build:
///
/// ```compile_fail
/// let memory = binder_lite::memory![buffers = 0];
/// ```
#[macro_export]
macro_rules! memory {
    ($($sizes:tt)*) => {
        <$crate::Memory![$($sizes)*]>::new()
    };
}

/// The type of what [`memory!`](crate::memory) makes from the same words.
#[macro_export]
macro_rules! Memory {
    ($($size:ident = $value:expr),* $(,)?) => {
        $crate::Memory![@with ($crate::__private::Sizes {
            $($size: $value,)*
            ..$crate::__private::Sizes::DEFAULT
        })]
    };
    (@with $sizes:expr) => {
        $crate::__private::Memory<
            { $sizes.checked().message },
            { $sizes.buffer_bytes() },
            { $sizes.buffers },
            { $sizes.sessions },
            { $sizes.objects },
            { $sizes.proxies },
            { $sizes.calls },
            { $sizes.recipients },
            { $sizes.tasks },
            { $sizes.clients() },
        >
    };
}

/// Memory for an endpoint. Only what [`memory!`](crate::memory) makes implements it.
pub trait Storage {
    #[doc(hidden)]
    fn start(&'static mut self, link: &'static mut dyn Link, clock: &'static dyn Clock)
    -> Endpoint;
}

/// The words of [`memory!`](crate::memory).
#[derive(Clone, Copy)]
#[allow(missing_docs, reason = "the macro documents them")]
pub struct Sizes {
    pub message: usize,
    pub buffers: usize,
    pub sessions: usize,
    pub objects: usize,
    pub proxies: usize,
    pub calls: usize,
    pub recipients: usize,
    pub tasks: usize,
    /// Keeps `..DEFAULT` from being needless when every size is given.
    pub rest: (),
}

impl Sizes {
    /// What a size is when it is not given.
    pub const DEFAULT: Self = Self {
        message: 512,
        buffers: 3,
        sessions: 4,
        objects: 8,
        proxies: 4,
        calls: 2,
        recipients: 2,
        tasks: 4,
        rest: (),
    };

    /// What is wrong with the sizes, if anything.
    pub const fn fault(&self) -> Option<&'static str> {
        const MOST: usize = 4096;
        if self.message < 32 || self.message > MAX_MESSAGE {
            Some("`message` is 32 to 65,536 bytes")
        } else if self.buffers < 1 || self.buffers > 32 {
            Some("`buffers` is 1 to 32")
        } else if self.sessions < 1 || self.sessions > 128 {
            Some("`sessions` is 1 to 128")
        } else if self.calls > 128 {
            Some("`calls` is at most 128")
        } else if self.objects > MOST || self.proxies > MOST {
            Some("`objects` and `proxies` are at most 4,096 each")
        } else if self.recipients > MOST || self.tasks > MOST {
            Some("`recipients` and `tasks` are at most 4,096 each")
        } else {
            None
        }
    }

    /// Fails the build if the sizes are impossible. Only for constants.
    #[must_use]
    pub const fn checked(self) -> Self {
        match self.fault() {
            Some(fault) => panic!("{}", fault),
            None => self,
        }
    }

    /// The bytes in each buffer.
    pub const fn buffer_bytes(&self) -> usize {
        HEADROOM + inbox_bytes(self.message) + Slot::mark_bytes(self.message)
    }

    /// 1 if the endpoint can be a client, else 0.
    pub const fn clients(&self) -> usize {
        (self.proxies > 0 || self.calls > 0) as usize
    }

    /// The most bytes that [`start_in`](Self::start_in) takes from an arena, padding included.
    pub const fn arena_bytes(&self) -> usize {
        const TABLES: usize = 10;
        size_of::<Core>()
            + self.clients() * size_of::<Client>()
            + self.buffers * (self.buffer_bytes() + size_of::<Slot>())
            + self.sessions * size_of::<SessionEntry>()
            + self.objects * size_of::<Export>()
            + self.proxies * size_of::<Import>()
            + self.calls * size_of::<Pending>()
            + self.recipients * size_of::<Mourner>()
            + self.tasks * size_of::<Sleeper>()
            + TABLES * align_of::<usize>()
    }

    /// Starts an endpoint that is sized at run time, unless the sizes are impossible or do not fit.
    pub fn start_in(
        &self,
        arena: &mut impl Arena,
        link: &'static mut dyn Link,
        clock: &'static dyn Clock,
    ) -> Option<Endpoint> {
        if self.fault().is_some() {
            return None;
        }
        let bytes = arena.table(self.buffers * self.buffer_bytes(), u8::default)?;
        let mut buffers = bytes.chunks_mut(self.buffer_bytes().max(1));
        let slots = arena.table(self.buffers, || {
            Slot::new(self.message, buffers.next().unwrap_or_default())
        })?;
        let imports = &*arena.table(self.proxies, Import::default)?;
        let pending = &*arena.table(self.calls, Pending::default)?;
        let mourners = &*arena.table(self.recipients, Mourner::default)?;
        let client = arena.table(self.clients(), || Client::new(imports, pending, mourners))?;
        let sessions = &*arena.table(self.sessions, SessionEntry::default)?;
        let first = sessions.first()?;
        let tables = Tables {
            max_message: self.message,
            slots,
            sessions,
            exports: Exports::new(arena.table(self.objects, || Export::unused(first))?),
            sleepers: arena.table(self.tasks, Sleeper::default)?,
            client: client.first(),
        };
        let core = arena.table(1, MaybeUninit::uninit)?.first_mut()?;
        Some(Endpoint(core.write(Core::new(tables, link, clock))))
    }
}

/// Memory that is divided at run time.
pub trait Arena {
    /// `len` values that `make` makes, if they fit.
    fn table<T>(&mut self, len: usize, make: impl FnMut() -> T) -> Option<&'static mut [T]>;
}

/// An endpoint's tables. They start uninitialised, so they take no flash and are never copied.
pub struct Memory<
    const MESSAGE: usize,
    const BUFFER_BYTES: usize,
    const BUFFERS: usize,
    const SESSIONS: usize,
    const OBJECTS: usize,
    const PROXIES: usize,
    const CALLS: usize,
    const RECIPIENTS: usize,
    const TASKS: usize,
    const CLIENTS: usize,
> {
    core: MaybeUninit<Core>,
    bytes: [MaybeUninit<[u8; BUFFER_BYTES]>; BUFFERS],
    slots: MaybeUninit<[Slot; BUFFERS]>,
    sessions: MaybeUninit<[SessionEntry; SESSIONS]>,
    exports: MaybeUninit<[Export; OBJECTS]>,
    imports: MaybeUninit<[Import; PROXIES]>,
    pending: MaybeUninit<[Pending; CALLS]>,
    mourners: MaybeUninit<[Mourner; RECIPIENTS]>,
    sleepers: MaybeUninit<[Sleeper; TASKS]>,
    client: MaybeUninit<[Client; CLIENTS]>,
}

/// Repeats the ten parameters of [`Memory`], which every impl needs.
macro_rules! impl_memory {
    ($message:ident, $($size:ident),*) => {
        impl<const $message: usize, $(const $size: usize),*> Memory<$message, $($size),*> {
            /// The memory, unused.
            #[allow(clippy::new_without_default, reason = "it has to be a constant")]
            pub const fn new() -> Self {
                Self {
                    core: MaybeUninit::uninit(),
                    bytes: [const { MaybeUninit::uninit() }; BUFFERS],
                    slots: MaybeUninit::uninit(),
                    sessions: MaybeUninit::uninit(),
                    exports: MaybeUninit::uninit(),
                    imports: MaybeUninit::uninit(),
                    pending: MaybeUninit::uninit(),
                    mourners: MaybeUninit::uninit(),
                    sleepers: MaybeUninit::uninit(),
                    client: MaybeUninit::uninit(),
                }
            }
        }

        impl<const $message: usize, $(const $size: usize),*> Storage
            for Memory<$message, $($size),*>
        {
            // Inlined, its registers would stay on the stack beneath the user's main loop.
            #[inline(never)]
            fn start(
                &'static mut self,
                link: &'static mut dyn Link,
                clock: &'static dyn Clock,
            ) -> Endpoint {
                let mut buffers = self.bytes.iter_mut();
                let slots = fill_table(&mut self.slots, || {
                    let bytes = buffers.next().map(|it| &mut fill_table(it, || 0)[..]);
                    Slot::new($message, bytes.unwrap_or_default())
                });
                let imports = empty(&mut self.imports);
                let (pending, mourners) = (empty(&mut self.pending), empty(&mut self.mourners));
                let client = fill_table(&mut self.client, || Client::new(imports, pending, mourners));
                let sessions = empty(&mut self.sessions);
                let exports = match sessions.first() {
                    Some(first) => &fill_table(&mut self.exports, || Export::unused(first))[..],
                    None => &[],
                };
                let tables = Tables {
                    max_message: $message,
                    slots,
                    sessions,
                    exports: Exports::new(exports),
                    sleepers: empty(&mut self.sleepers),
                    client: client.first(),
                };
                Endpoint(self.core.write(Core::new(tables, link, clock)))
            }
        }
    };
}

impl_memory!(
    MESSAGE,
    BUFFER_BYTES,
    BUFFERS,
    SESSIONS,
    OBJECTS,
    PROXIES,
    CALLS,
    RECIPIENTS,
    TASKS,
    CLIENTS
);

#[inline]
fn empty<T: Default, const N: usize>(table: &'static mut MaybeUninit<[T; N]>) -> &'static [T] {
    fill_table(table, T::default)
}
