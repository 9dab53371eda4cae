//! Descriptors of this process, which a host's client passes to a bridge or to Android.

use std::cell::RefCell;
use std::os::fd::OwnedFd;
use std::rc::Rc;
use std::vec::Vec;

use aidl_core_nostd::{StatusCode, Writer};
use rustix::io::retry_on_intr;

use super::{FileDescriptor, ParcelFileDescriptor, Place};
use crate::android::TAKES_HOST_FILES;
use crate::android::unix::bridge::MAX_FILES;
use crate::compact::object;
use crate::engine::Outgoing;

std::thread_local! {
    /// The descriptors of the message being written. A link carries only bytes, so they go this way.
    static WRITTEN: RefCell<Vec<OwnedFd>> = const { RefCell::new(Vec::new()) };
}

/// The descriptors that have been written into a parcel since the last call, in order.
pub(crate) fn take_written() -> Vec<OwnedFd> {
    WRITTEN.try_with(RefCell::take).unwrap_or_default()
}

#[derive(Clone, Debug)]
pub(super) struct HostFile(Rc<OwnedFd>);

impl HostFile {
    pub(super) fn flatten(&self, writer: &mut Writer<'_>) {
        let session = (writer.context().downcast_ref::<Outgoing>()).map(|it| it.session);
        if !session.is_some_and(|session| session.peer_has(TAKES_HOST_FILES)) {
            return writer.fail(StatusCode::FDS_NOT_ALLOWED);
        }
        WRITTEN.with_borrow_mut(|written| match self.0.try_clone() {
            Ok(copy) if written.len() < MAX_FILES => {
                writer.mark_object();
                writer.write_u32(object::FILE);
                writer.write_u32(written.len() as u32);
                written.push(copy);
            }
            _ => writer.fail(StatusCode::NO_MEMORY),
        });
    }

    pub(super) fn read(&self, buffer: &mut [u8]) -> Result<usize, StatusCode> {
        retry_on_intr(|| rustix::io::read(&self.0, &mut *buffer)).map_err(status)
    }

    pub(super) fn write(&self, bytes: &[u8]) -> Result<usize, StatusCode> {
        match retry_on_intr(|| rustix::io::write(&self.0, bytes)).map_err(status)? {
            0 => Err(StatusCode::DEAD_OBJECT),
            count => Ok(count),
        }
    }
}

fn status(error: rustix::io::Errno) -> StatusCode {
    StatusCode::new(-error.raw_os_error()).unwrap_or(StatusCode::UNKNOWN_ERROR)
}

impl PartialEq for HostFile {
    fn eq(&self, other: &Self) -> bool {
        Rc::ptr_eq(&self.0, &other.0)
    }
}

impl Eq for HostFile {}

impl From<OwnedFd> for FileDescriptor {
    fn from(file: OwnedFd) -> Self {
        Self(Place::Host(HostFile(Rc::new(file))))
    }
}

impl From<OwnedFd> for ParcelFileDescriptor {
    fn from(file: OwnedFd) -> Self {
        Self(file.into())
    }
}
