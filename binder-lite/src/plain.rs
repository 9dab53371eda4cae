//! The shortest form of the compact envelope, which most calls and replies have: no flags, no
//! table, and one byte to a field.

use crate::compact::{KIND_SHIFT, Kind, LONG_SESSION};

const ONEWAY: u32 = (Kind::Oneway as u32) << KIND_SHIFT;
/// Set in a field that goes on in the next byte, and in the first byte of what is no transaction.
const LONG: u32 = 0x8080_8080;
const REPLY: u32 = (Kind::Reply as u32) << KIND_SHIFT;

/// The header of a plain call: its first byte, number, target and code. A oneway has no number.
#[derive(Clone, Copy)]
pub(crate) struct Plain {
    word: u32,
    is_oneway: bool,
}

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

    /// How many bytes of a [`reply`](Self::reply) are its header.
    pub(crate) const REPLY_LEN: usize = 2;

    /// The header of the reply to a plain call, with its first byte lowest.
    #[inline(always)]
    pub(crate) fn reply(session: u8, call: u32) -> u32 {
        REPLY | u32::from(session) | call << 8
    }

    /// A shortcut for parsing a call with short fields. Its [`key`](Self::key) is unchecked.
    #[inline(always)]
    pub(crate) fn parse_call(message: &[u8]) -> Option<Self> {
        let word = u32::from_le_bytes(*message.first_chunk()?);
        (word & (LONG | ONEWAY) == 0).then_some(Self {
            word,
            is_oneway: false,
        })
    }

    /// The same for a oneway transaction.
    #[inline(always)]
    pub(crate) fn parse_oneway(message: &[u8]) -> Option<Self> {
        let word = u32::from_le_bytes(*message.first_chunk()?);
        (word & (LONG >> 8 | ONEWAY) == ONEWAY).then_some(Self {
            word,
            is_oneway: true,
        })
    }

    /// The session's key if there are no flags and no table, and otherwise more than any such key.
    #[inline(always)]
    pub(crate) fn key(self) -> u8 {
        (self.word & !ONEWAY) as u8
    }

    #[inline(always)]
    pub(crate) fn is_oneway(self) -> bool {
        self.is_oneway
    }

    #[inline(always)]
    pub(crate) fn call(self) -> u32 {
        if self.is_oneway { 0 } else { self.byte(1) }
    }

    #[inline(always)]
    pub(crate) fn target(self) -> u32 {
        self.byte(self.len() - 2)
    }

    #[inline(always)]
    pub(crate) fn code(self) -> u32 {
        self.byte(self.len() - 1)
    }

    #[inline(always)]
    fn byte(self, index: usize) -> u32 {
        self.word >> (8 * index) & 0xff
    }

    /// How many bytes the header takes in the message.
    #[inline(always)]
    pub(crate) fn len(self) -> usize {
        4 - usize::from(self.is_oneway())
    }
}
