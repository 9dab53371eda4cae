//! Binders and file descriptors to and from the words of a parcel.

use core::any::Any;

use aidl_core_nostd::{Reader, StatusCode, Writer};

use crate::Binder;
use crate::binder::Anchor;
use crate::compact::{object, traits};
use crate::engine::{Outgoing, SessionRef};
use crate::interface::write_word;
use crate::message::Held;

const VENDOR: u32 = 0b00_0011;
const SYSTEM: u32 = 0b00_1100;
const VINTF: u32 = 0b11_1111;

/// An object's id in a session, and whose it is.
#[derive(Clone, Copy)]
pub(crate) enum Address {
    Own(u32),
    Peer(u32),
}

impl Address {
    /// Reads a file descriptor, or a binder up to its stability.
    pub(crate) fn read_any(
        reader: &mut Reader<'_>,
        session: SessionRef,
    ) -> Result<Option<Self>, StatusCode> {
        match reader.read_u32()? {
            object::FILE => match reader.read_u32()? {
                id if id & object::FILE_ID != 0 => Ok(Some(Self::Peer(id))),
                _ => Err(StatusCode::BAD_VALUE),
            },
            word if word & object::BINDER != 0 => Self::read_binder(reader, session).map(Some),
            _ => Ok(None),
        }
    }

    /// Reads the options and id of a binder that is not null.
    fn read_binder(reader: &mut Reader<'_>, session: SessionRef) -> Result<Self, StatusCode> {
        let (options, id) = (reader.read_u32()?, reader.read_u32()?);
        if !matches!(options, object::OF_CLIENT | object::OF_SERVER) || id & object::FILE_ID != 0 {
            Err(StatusCode::BAD_VALUE)
        } else if options == session.own_options() {
            Ok(Self::Own(id))
        } else {
            Ok(Self::Peer(id))
        }
    }
}

fn incoming<'a>(reader: &Reader<'a>) -> Option<(&'a Held, SessionRef)> {
    let held = (reader.context() as &dyn Any).downcast_ref::<Held>()?;
    Some((held, held.slot().session.get()?))
}

fn outgoing<'a>(writer: &Writer<'a>) -> Option<(&'a Outgoing, SessionRef)> {
    let outgoing = writer.context().downcast_ref::<Outgoing>()?;
    Some((outgoing, outgoing.session))
}

impl Binder {
    /// Reads a binder, or `None` for a null one. Reading the same bytes again is harmless.
    pub fn read(reader: &mut Reader<'_>) -> Result<Option<Self>, StatusCode> {
        let at = reader.rest();
        if reader.read_u32()? & object::BINDER == 0 {
            // A null binder has no stability.
            return match reader.read_u32()? {
                0 => Ok(None),
                _ => Err(StatusCode::BAD_TYPE),
            };
        }
        let (held, session) = incoming(reader).ok_or(StatusCode::BAD_TYPE)?;
        let word = held.word_at(at).ok_or(StatusCode::BAD_TYPE)?;
        if !session.is_open() {
            reader.read_padded(12)?;
            return Ok(Some(held.core().client()?.imports.dead()));
        }
        let address = Address::read_binder(reader, session)?;
        let unlisted = session.peer_has(traits::UNLISTED);
        if unlisted {
            held.slot().mark(word);
        } else if !held.slot().is_marked(word) {
            return Err(StatusCode::BAD_TYPE);
        }
        let stability = reader.read_u32()?;
        if !matches!(stability, VENDOR | SYSTEM | VINTF) {
            return Err(StatusCode::BAD_TYPE);
        }
        let binder = match address {
            Address::Own(id) => (held.core().tables.exports.get(session, id))
                .and_then(|export| export.binder.get())
                .ok_or(StatusCode::BAD_VALUE)?,
            Address::Peer(id) => {
                let imports = &held.core().client()?.imports;
                match imports.pin(held, session, id, stability as u8) {
                    Some(binder) => binder,
                    None if !unlisted => return Err(StatusCode::NO_MEMORY),
                    // Only reading on finds the binders after this one, which must be released too.
                    None => {
                        held.slot().fault.set(Some(StatusCode::NO_MEMORY));
                        return Ok(Some(imports.dead()));
                    }
                }
            }
        };
        match binder.0.stability() == stability {
            true => Ok(Some(binder)),
            false => Err(StatusCode::BAD_TYPE),
        }
    }

    /// Writes a binder, or a null one.
    ///
    /// The writer fails with `NO_MEMORY` if the table of objects is full, `DEAD_OBJECT` for a dead
    /// binder, and `INVALID_OPERATION` for a remote one from another session.
    pub fn write(binder: Option<&Self>, writer: &mut Writer<'_>) {
        write_binder(binder.map(|binder| binder.0), writer);
    }

    /// Reads a file descriptor, as an object of the bridge.
    pub(crate) fn read_file(reader: &mut Reader<'_>) -> Result<Self, StatusCode> {
        let at = reader.rest();
        let (held, session) = incoming(reader).ok_or(StatusCode::FDS_NOT_ALLOWED)?;
        if !session.is_open() {
            return Err(StatusCode::DEAD_OBJECT);
        }
        if !session.is_local() && !session.peer_has(traits::FILES) {
            return Err(StatusCode::FDS_NOT_ALLOWED);
        }
        let listed = (held.word_at(at)).is_some_and(|word| held.slot().is_marked(word));
        match Address::read_any(reader, session)? {
            Some(Address::Peer(id)) if listed && id & object::FILE_ID != 0 => {
                let imports = &held.core().client()?.imports;
                (imports.pin(held, session, id, 0)).ok_or(StatusCode::NO_MEMORY)
            }
            _ => Err(StatusCode::BAD_TYPE),
        }
    }

    /// Writes a file descriptor back to the session that it came from.
    pub(crate) fn write_file(&self, writer: &mut Writer<'_>) {
        let home = self.import().and_then(|import| import.session());
        if home.is_none() || home != outgoing(writer).map(|(_, session)| session) {
            return writer.fail(StatusCode::FDS_NOT_ALLOWED);
        }
        match self.0.count_sent(writer) {
            Ok((_, id)) => {
                writer.mark_object();
                write_word(writer, object::FILE);
                write_word(writer, id);
            }
            Err(status) => writer.fail(status),
        }
    }
}

/// As [`Binder::write`].
#[inline(never)]
pub(crate) fn write_binder(object: Option<&'static Anchor>, writer: &mut Writer<'_>) {
    let Some(object) = object else {
        write_word(writer, 0);
        return write_word(writer, 0);
    };
    match object.count_sent(writer) {
        Ok((options, id)) => {
            writer.mark_object();
            write_word(writer, object::BINDER);
            write_word(writer, options);
            write_word(writer, id);
            write_word(writer, object.stability());
        }
        Err(status) => writer.fail(status),
    }
}

impl Anchor {
    /// Counts one reference as sent by `writer`, and returns the options and id that name it.
    fn count_sent(&'static self, writer: &Writer<'_>) -> Result<(u32, u32), StatusCode> {
        let (outgoing, session) = outgoing(writer).ok_or(StatusCode::INVALID_OPERATION)?;
        match self.import() {
            Some(import) if !session.is_local() => {
                let theirs = session.own_options() ^ object::OF_CLIENT ^ object::OF_SERVER;
                Ok((theirs, import.send_home(session)?))
            }
            _ => {
                self.adopt(outgoing.core);
                let id = outgoing.core.tables.exports.add(session, self);
                Ok((session.own_options(), id.ok_or(StatusCode::NO_MEMORY)?))
            }
        }
    }

    /// Lets `core` carry local calls to the object, unless another endpoint already does.
    pub(crate) fn adopt(&self, core: &'static crate::engine::Core) {
        self.core.set(self.core.get().or(Some(core)));
    }

    fn stability(&self) -> u32 {
        match (self.interface(), self.import()) {
            (Some(interface), _) if interface.is_vintf() => VINTF,
            (_, Some(import)) if import.stability() != 0 => import.stability().into(),
            _ => SYSTEM,
        }
    }
}
