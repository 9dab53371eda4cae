//! Calls from an endpoint to its own objects, which pass through its buffers and not its link.

use aidl_core_nostd::StatusCode;

use super::Client;
use super::pending::Outcome;
use crate::Binder;
use crate::compact::{Header, flag};
use crate::engine::{Fill, Outgoing};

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
    let encoded = core.encode(room, header, Some(to), fill);
    match encoded {
        Ok(len) => {
            if let Some(target) = target {
                slot.target.fill(target.clone());
            }
            core.file(slot, inbox, len, Some(to.session));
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
        if header.flags & flag::FAILED == 0 {
            return loop_back(to, None, header, fill).unwrap_or(Err(StatusCode::NO_BUFFER));
        }
        let failure = Outcome::failed(header.status());
        self.resolve(to.session, header.call_id(), failure);
        to.core.notify();
        Ok(())
    }
}
