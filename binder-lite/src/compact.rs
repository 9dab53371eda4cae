//! The compact envelope: what one link message holds. `docs/wire-format.md` specifies it.
//!
//! A message is a [`Header`], a parcel, and a table of the parcel's objects if it has any.

/// The most bytes that an envelope adds to a parcel with no objects.
pub const MAX_HEADER: usize = 23;

pub(crate) const KIND_SHIFT: u8 = 6;
const HAS_FLAGS: u8 = 1 << 5;
const HAS_TABLE: u8 = 1 << 4;
/// The session nibble's value when the key follows in a byte of its own.
pub(crate) const LONG_SESSION: u8 = 0x0f;

/// What a message is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// A transaction that is answered.
    Call = 0,
    /// A transaction that is not.
    Oneway = 1,
    /// The answer to a call.
    Reply = 2,
    /// One of [`op`].
    Control = 3,
}

/// Bits of [`Header::flags`].
pub mod flag {
    /// The parcel keeps its interface token, or a reply its first word.
    pub const WHOLE: u8 = 1;
    /// Every copy of the parcel is wiped after use.
    pub const SENSITIVE: u8 = 2;
    /// On a call: it is made from within the receiver's call [`parent`](super::Header::parent).
    pub const NESTED: u8 = 4;
    /// On a reply: it carries a transport [`status`](super::Header::status) and no parcel.
    pub const FAILED: u8 = 4;
    /// On a call: it asks for the root object, and has no target.
    pub const ROOT: u8 = 8;
}

/// Control operations and their arguments. A receiver ignores those that it does not know.
pub mod op {
    /// Opens a session: the opener's traits, its uid + 1 and its pid, each 0 if unknown.
    pub const OPEN: u32 = 0;
    /// Accepts a session, or changes the sender's traits in an open one: the traits.
    pub const ACCEPT: u32 = 1;
    /// There is no room for the session.
    pub const REFUSE: u32 = 2;
    /// Ends a session and every reference in it.
    pub const CLOSE: u32 = 3;
    /// Gives up references to the receiver's object: its id, how many, and 1 if none remain.
    pub const RELEASE: u32 = 4;
    /// Gives back references to the sender's own object, which came home: its id and how many.
    pub const RETURN: u32 = 5;
    /// Names the token that later calls to the receiver's object leave out: its id. The parcel
    /// is the token.
    pub const TOKEN: u32 = 6;
    /// The parcel is log output. It belongs to no session.
    pub const LOG: u32 = 7;
}

/// What the sender of [`op::OPEN`] or [`op::ACCEPT`] says of itself.
pub mod traits {
    /// Its tables leave binders out, as Binder RPC does before version 2.
    pub const UNLISTED: u8 = 1;
    /// It does not take [`op::TOKEN`](super::op::TOKEN), so calls to it keep their tokens.
    pub const WHOLE_TOKENS: u8 = 2;
    /// It can pass file descriptors.
    pub const FILES: u8 = 4;
    /// It takes nested calls only: an Android client with no incoming connection.
    pub const NESTED_ONLY: u8 = 8;
}

/// The words of an object in a parcel.
pub mod object {
    /// The first word of a binder. Options, id and stability follow.
    pub const BINDER: u32 = 1;
    /// The first word of a file descriptor. Its id follows.
    pub const FILE: u32 = 2;
    /// The options of a binder that the session's opener made.
    pub const OF_CLIENT: u32 = 1;
    /// The options of a binder that the other side made.
    pub const OF_SERVER: u32 = 3;
    /// Set in the id of every file descriptor, and of no binder.
    pub const FILE_ID: u32 = 1 << 31;
}

/// The start of a message.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Header {
    /// What the message is.
    pub kind: Kind,
    /// The session's number times two, plus one if the message's sender opened it.
    pub session: u8,
    /// Bits of [`flag`].
    pub flags: u8,
    fields: [u32; 4],
}

impl Header {
    const fn new(kind: Kind, session: u8, flags: u8, fields: [u32; 4]) -> Self {
        Self {
            kind,
            session,
            flags,
            fields,
        }
    }

    /// A two-way transaction. Its reply repeats `call`.
    #[inline]
    pub const fn call(session: u8, flags: u8, call: u32, target: u32, code: u32) -> Self {
        Self::new(Kind::Call, session, flags, [call, target, code, 0])
    }

    /// The same call, made from within the receiver's call `parent`.
    #[must_use]
    pub const fn nested_in(mut self, parent: u32) -> Self {
        self.flags |= flag::NESTED;
        self.fields[3] = parent;
        self
    }

    /// A oneway transaction.
    #[inline]
    pub const fn oneway(session: u8, flags: u8, target: u32, code: u32) -> Self {
        Self::new(Kind::Oneway, session, flags, [0, target, code, 0])
    }

    /// A reply with a parcel.
    #[inline]
    pub const fn reply(session: u8, flags: u8, call: u32) -> Self {
        Self::new(Kind::Reply, session, flags, [call, 0, 0, 0])
    }

    /// A reply with a transport status.
    #[inline]
    pub const fn failure(session: u8, call: u32, status: i32) -> Self {
        let fields = [call, status.cast_unsigned(), 0, 0];
        Self::new(Kind::Reply, session, flag::FAILED, fields)
    }

    /// One of [`op`], with unused arguments 0.
    #[inline]
    pub const fn control(session: u8, op: u32, [a, b, c]: [u32; 3]) -> Self {
        Self::new(Kind::Control, session, 0, [op, a, b, c])
    }

    /// The number of a call, or of the call that a reply answers.
    #[inline]
    pub const fn call_id(&self) -> u32 {
        self.fields[0]
    }

    /// The id of the receiver's object that a transaction is for.
    #[inline]
    pub const fn target(&self) -> u32 {
        self.fields[1]
    }

    /// A transaction's code.
    #[inline]
    pub const fn code(&self) -> u32 {
        self.fields[2]
    }

    /// The receiver's call that a call is nested in.
    #[inline]
    pub const fn parent(&self) -> Option<u32> {
        match self.flags & flag::NESTED {
            0 => None,
            _ => Some(self.fields[3]),
        }
    }

    /// A reply's transport status, or 0.
    #[inline]
    pub const fn status(&self) -> i32 {
        self.fields[1].cast_signed()
    }

    /// A control message's operation and arguments.
    #[inline]
    pub const fn operation(&self) -> (u32, [u32; 3]) {
        let [op, arguments @ ..] = self.fields;
        (op, arguments)
    }

    /// The session that a message names, even if the rest of it is malformed.
    pub fn session_of(message: &[u8]) -> Option<u8> {
        match message.first()? & LONG_SESSION {
            LONG_SESSION => message.get(1).copied(),
            key => Some(key),
        }
    }

    /// Which of `fields` are on the wire.
    #[inline]
    fn carried(&self) -> core::ops::Range<usize> {
        let optional = usize::from(self.flags & flag::NESTED != 0);
        match self.kind {
            Kind::Call => 0..3 + optional,
            Kind::Oneway => 1..3,
            Kind::Reply => 0..1 + optional,
            Kind::Control => 0..4,
        }
    }

    /// Writes the header at the start of `message` and returns its length, if it fits.
    pub fn write(&self, message: &mut [u8]) -> Option<usize> {
        let room = message.len();
        let mut bytes = message.iter_mut();
        let first = bytes.next()?;
        *first = (self.kind as u8) << KIND_SHIFT | self.session.min(LONG_SESSION);
        if self.session >= LONG_SESSION {
            *bytes.next()? = self.session;
        }
        if self.flags != 0 {
            *first |= HAS_FLAGS;
            *bytes.next()? = self.flags;
        }
        for &field in self.fields.get(self.carried())? {
            let mut rest = field;
            while rest >= 0x80 {
                *bytes.next()? = rest as u8 | 0x80;
                rest >>= 7;
            }
            *bytes.next()? = rest as u8;
        }
        Some(room - bytes.len())
    }
}

/// A message taken apart.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Parts<'a> {
    /// The header.
    pub header: Header,
    /// Where the parcel starts in the message.
    pub start: usize,
    /// The parcel, as it is carried.
    pub parcel: &'a [u8],
    /// Where each object starts in `parcel`, as a little-endian count of words, last one first.
    pub table: &'a [[u8; 2]],
}

impl<'a> Parts<'a> {
    /// Takes a message apart, unless it is malformed. The table's entries are not checked.
    #[inline]
    pub fn parse(message: &'a [u8]) -> Option<Self> {
        let mut bytes = message.iter();
        let first = *bytes.next()?;
        let kind = match first >> KIND_SHIFT {
            0 => Kind::Call,
            1 => Kind::Oneway,
            2 => Kind::Reply,
            _ => Kind::Control,
        };
        let mut header = Header::new(kind, first & LONG_SESSION, 0, [0; 4]);
        if header.session == LONG_SESSION {
            header.session = *bytes.next()?;
        }
        if first & HAS_FLAGS != 0 {
            header.flags = *bytes.next()?;
        }
        let carried = header.carried();
        for field in header.fields.get_mut(carried)? {
            let mut byte = *bytes.next()?;
            *field = u32::from(byte & 0x7f);
            let mut shift = 0;
            while byte >= 0x80 {
                byte = *bytes.next()?;
                shift += 7;
                *field |= u32::from(byte & 0x7f).checked_shl(shift)?;
            }
        }
        let mut parcel = bytes.as_slice();
        let start = message.len() - parcel.len();
        let mut table: &[u8] = &[];
        if first & HAS_TABLE != 0 {
            let (rest, count) = parcel.split_last_chunk()?;
            let table_len = 2 * usize::from(u16::from_le_bytes(*count));
            (parcel, table) = rest.split_at_checked(rest.len().checked_sub(table_len)?)?;
        }
        Some(Self {
            header,
            start,
            parcel,
            table: table.as_chunks().0,
        })
    }

    /// The byte offset in `parcel` of each object, first one first.
    pub fn objects(&self) -> impl Iterator<Item = usize> + use<'a> {
        let offset = |words: &[u8; 2]| 4 * usize::from(u16::from_le_bytes(*words));
        self.table.iter().rev().map(offset)
    }
}

/// Ends a message whose header and parcel fill `room[..len]`, and returns its whole length.
///
/// The last `objects` pairs of bytes in `room` are the table, as a `Writer` leaves its marks.
#[inline(never)]
pub fn finish(room: &mut [u8], len: usize, objects: usize) -> Option<usize> {
    if objects == 0 {
        return Some(len);
    }
    *room.first_mut()? |= HAS_TABLE;
    let spare = core::cell::Cell::from_mut(room.get_mut(len..)?).as_slice_of_cells();
    let marks = spare.get(spare.len().checked_sub(2 * objects)?..)?;
    for (to, from) in spare.iter().zip(marks) {
        to.set(from.get());
        // Unrolling would only cost flash.
        core::hint::black_box(());
    }
    let end = len + 2 * objects;
    *room.get_mut(end..)?.first_chunk_mut()? = u16::try_from(objects).ok()?.to_le_bytes();
    Some(end + 2)
}
