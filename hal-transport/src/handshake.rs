//! How two ends agree that they are both starting afresh, with no random source or storage.
//!
//! Two things keep an earlier connection out of a new one. An end that survives a reset of its peer
//! takes a new epoch, which the peer must echo. An end that lost its memory can only leave
//! [`Phase::Calling`] on a hello that its peer stopped sending before any message was exchanged.

/// How far an end has come. The first three are sent in hellos.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Phase {
    Stopped = 0,
    /// It has heard nothing.
    Calling = 1,
    /// It knows the peer's epoch.
    Heard = 2,
    /// The peer has echoed its epoch.
    Confirmed = 3,
    Up = 4,
}

/// What a hello means to the end that receives it.
#[derive(PartialEq, Eq)]
pub(crate) enum Verdict {
    /// It is left over from an earlier connection.
    Ignore,
    /// The peer has started again. So must this end, and then hear the hello again.
    Restart,
    /// Tell the peer this end's phase.
    Reply,
}

// Packed, so that its owner can use the three bytes that would be padding.
#[repr(C, packed)]
pub(crate) struct Handshake {
    /// This end's epoch in the low half, and the peer's in the high half.
    pub(crate) epochs: u32,
    pub(crate) phase: Phase,
}

impl Handshake {
    pub(crate) const STOPPED: Self = Self {
        phase: Phase::Stopped,
        epochs: 0,
    };

    /// Starts again under the next epoch.
    pub(crate) fn restart(&mut self) {
        self.epochs = u32::from((self.epochs as u16).wrapping_add(1));
        self.phase = Phase::Calling;
    }

    /// The epochs as the peer holds them.
    #[inline(always)]
    pub(crate) fn peer_epochs(&self) -> u32 {
        self.epochs.rotate_left(16)
    }

    /// Takes in a hello with the peer's `phase` and `epochs`.
    pub(crate) fn hear(&mut self, phase: u8, epochs: u32) -> Verdict {
        let agreed = epochs == self.peer_epochs();
        if self.phase >= Phase::Confirmed {
            // This end got here by hearing the phase before its own, and phases never go back.
            if !agreed || phase + 1 < self.phase as u8 {
                return Verdict::Restart;
            }
        } else if phase < Phase::Confirmed as u8 {
            let echoed = (epochs >> 16) as u16 == self.epochs as u16;
            self.epochs = epochs << 16 | self.epochs & 0xFFFF;
            self.phase = match phase == Phase::Heard as u8 && echoed {
                true => Phase::Confirmed,
                false => Phase::Heard,
            };
        } else if !agreed || self.phase == Phase::Calling {
            return Verdict::Ignore;
        }
        if phase >= Phase::Confirmed as u8 {
            self.phase = Phase::Up;
        }
        Verdict::Reply
    }
}
