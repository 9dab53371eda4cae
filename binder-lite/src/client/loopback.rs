//! Calls from an endpoint to its own objects, which pass through its buffers and not its link.

use aidl_core_nostd::StatusCode;

use super::Client;
use super::pending::{Outcome, failure_in};
use crate::Binder;
use crate::compact::Header;
use crate::engine::{Fill, Outgoing, TOO_LARGE};

/// Files a message as if it had arrived. Gives `None` if no buffer is free.
pub(super) fn loop_back(
    to: &Outgoing,
    target: Option<&Binder>,
    header: &Header,
    fill: Fill<'_>,
) -> Option<Result<(), StatusCode>> {
    let core = to.core;
    let slot = core.take_slot()?;
    let mut inbox = slot.inbox()?;
    let room = inbox.get_mut(..core.tables.max_message).unwrap_or_default();
    let start = header.write(room).ok_or(TOO_LARGE);
    let encoded = start.and_then(|start| to.write_parcel(room, start, fill));
    drop(inbox);
    match encoded {
        Ok(len) => {
            if let Some(target) = target {
                slot.target.fill(target.clone());
            }
            core.file(slot, len, Some(to.session.entry));
            core.notify();
        }
        Err(_) => core.release(slot),
    }
    Some(encoded.map(drop))
}

impl Client {
    /// A failure needs no buffer, so a call that finds none for its reply is still answered.
    pub(super) fn loop_reply(
        &self,
        to: &Outgoing,
        header: &Header,
        fill: Fill<'_>,
    ) -> Result<(), StatusCode> {
        let result = match failure_in(header) {
            Some(status) => Err(status),
            None => loop_back(to, None, header, fill).unwrap_or(Err(StatusCode::NO_BUFFER)),
        };
        if let Err(status) = result {
            self.resolve(to.session, header.call_id(), Outcome::Failed(status));
            to.core.notify();
        }
        result
    }
}
