//! The shortest form of the compact envelope, which most calls and replies have: no flags, no
//! table, and one byte to a field.

use crate::compact::{KIND_SHIFT, Kind, LONG_SESSION};

const ONEWAY: u32 = (Kind::Oneway as u32) << KIND_SHIFT;
const REPLY: u8 = (Kind::Reply as u8) << KIND_SHIFT;

/// The header of a plain call: its first byte, number, target and code. A oneway has no number.
#[derive(Clone, Copy)]
pub(crate) struct Plain(u32);

impl Plain {
    /// No message's [`key`](Self::key).
    pub(crate) const NO_KEY: u8 = 0xff;

    /// The `key` of plain calls in a session, if the first byte can hold it in them and their replies.
    pub(crate) fn key_of(session: u8) -> u8 {
        match session | 1 {
            ..LONG_SESSION => session,
            _ => Self::NO_KEY,
        }
    }

    /// The header of the reply to a plain call.
    #[inline(always)]
    pub(crate) fn reply(session: u8, call: u8) -> [u8; 2] {
        [REPLY | session, call]
    }

    /// A shortcut for parsing a transaction with short fields. Its [`key`](Self::key) is unchecked.
    #[inline(always)]
    pub(crate) fn parse(message: &[u8]) -> Option<Self> {
        let mut word = u32::from_le_bytes(*message.first_chunk()?);
        if word & ONEWAY != 0 {
            word = word & 0xff | word >> 8 << 16;
        }
        (word & 0x8080_8080 == 0).then_some(Self(word))
    }

    /// The session's key if there are no flags and no table, and otherwise more than any such key.
    #[inline(always)]
    pub(crate) fn key(self) -> u8 {
        (self.0 & !ONEWAY) as u8
    }

    #[inline(always)]
    pub(crate) fn is_oneway(self) -> bool {
        self.0 & ONEWAY != 0
    }

    #[inline(always)]
    pub(crate) fn call(self) -> u32 {
        self.0 >> 8 & 0xff
    }

    #[inline(always)]
    pub(crate) fn target(self) -> u32 {
        self.0 >> 16 & 0xff
    }

    #[inline(always)]
    pub(crate) fn code(self) -> u32 {
        self.0 >> 24
    }

    /// How many bytes the header takes in the message.
    #[inline(always)]
    pub(crate) fn len(self) -> usize {
        4 - usize::from(self.is_oneway())
    }
}
