//! How the two sides find each other, and notice that the other has gone.
//!
//! A side that starts takes an epoch that neither its own stale line nor the peer's mentions. The
//! link is up while each side echoes the other's epoch, and an epoch comes up only once.

use core::sync::atomic::Ordering::{Acquire, Relaxed, Release};

use super::incoming::{Incoming, is_current};
use super::layout::{MAGIC, Span, controls, word};
use super::{Cache, Doorbell, SharedLink, Status};
use crate::link::{VERSION, count};
use crate::sync::{AtomicU32, fence};
use crate::{Event, LinkError};

impl<R: AsRef<[AtomicU32]>, M: AsMut<[u8]>, D: Doorbell, C: Cache> SharedLink<R, M, D, C> {
    /// Drops the connection and starts calling under a new epoch.
    #[inline(never)]
    pub(super) fn start_over(&mut self) {
        let previous = core::mem::replace(&mut self.status, Status::Calling);
        if previous == Status::Up {
            count(&mut self.counters.resets);
        }
        self.start_timer();
        let region = self.region.as_ref();
        let Some((own, peer)) = controls(region, self.side) else {
            return;
        };
        if previous == Status::Stopped {
            self.epochs = own[word::EPOCHS].load(Relaxed);
        }
        self.cache.invalidate(peer);
        let echoed = (peer[word::EPOCHS].load(Relaxed) >> 16) as u16;
        let mut epoch = (self.epochs as u16).wrapping_add(1);
        while epoch == 0 || epoch == echoed {
            epoch = epoch.wrapping_add(1);
        }
        self.epochs = epoch.into();
        // A peer that sees anything written from here on must also see that the epoch has ended.
        own[word::EPOCHS].store(self.epochs, Relaxed);
        self.cache.clean(own);
        fence(Release);
        (self.outgoing).close(region, self.outbox.as_mut(), &mut self.cache);
        self.incoming = Incoming::CLOSED;
        self.announce();
        self.doorbell.ring();
    }

    #[cold]
    pub(super) fn go_down(&mut self, error: LinkError) -> Event {
        // Nonsense from a peer that has restarted is no fault of the peer's.
        fence(Acquire);
        let restarted = controls(self.region.as_ref(), self.side)
            .is_some_and(|(_, peer)| !is_current(peer, &self.epochs, &mut self.cache));
        self.start_over();
        Event::Down(if restarted {
            LinkError::PeerReset
        } else {
            error
        })
    }

    /// Echoes the peer's epoch and writes the whole control line, which a loader may have cleared.
    ///
    /// Returns the peer's magic word and epochs.
    fn announce(&mut self) -> Option<(u32, u32)> {
        let region = self.region.as_ref();
        let (own, peer) = controls(region, self.side)?;
        self.cache.invalidate(peer);
        let theirs = peer[word::EPOCHS].load(Acquire);
        let magic = peer[word::MAGIC].load(Relaxed);
        self.epochs &= 0xFFFF;
        if magic == MAGIC {
            self.epochs |= theirs << 16;
        }
        let mut changed = false;
        for (index, value) in [
            (word::MAGIC, MAGIC),
            (word::MAX_MESSAGE, self.max_message as u32),
            (word::REGION, region.len().min(i32::MAX as usize) as u32),
            (word::WRITTEN, 0),
            (word::READ, 0),
            // Last, so that a peer that sees its echo sees the rest.
            (word::EPOCHS, self.epochs),
        ] {
            if let Some(word) = own.get(index).filter(|word| word.load(Relaxed) != value) {
                word.store(value, Release);
                changed = true;
            }
        }
        self.cache.clean(own);
        if changed {
            self.doorbell.ring();
        }
        Some((magic, theirs))
    }

    /// A poll while the link is down.
    #[inline(never)]
    pub(super) fn call(&mut self) -> Event {
        if self.status == Status::Stopped {
            return Event::Idle;
        }
        self.start_timer();
        match self.try_connect() {
            Ok(event) => event,
            Err(_) if self.status == Status::Refusing => Event::Idle,
            Err(error) => {
                self.status = Status::Refusing;
                Event::Down(error)
            }
        }
    }

    fn try_connect(&mut self) -> Result<Event, LinkError> {
        let (magic, theirs) = self.announce().ok_or(LinkError::Port)?;
        let region = self.region.as_ref();
        let (_, peer) = controls(region, self.side).ok_or(LinkError::Port)?;
        Span::both(region.len(), self.side).ok_or(LinkError::Port)?;
        if magic >> 8 == MAGIC >> 8 && magic as u8 != VERSION {
            return Err(LinkError::Version(magic as u8));
        }
        if theirs as u16 == 0 || theirs != self.epochs.rotate_left(16) {
            return Ok(Event::Idle);
        }
        let words = region.len().min(peer[word::REGION].load(Relaxed) as usize);
        let (outgoing, incoming) = Span::both(words, self.side).ok_or(LinkError::Protocol)?;
        let max_message = peer[word::MAX_MESSAGE].load(Relaxed) as usize;
        let max_message = max_message.min(crate::MAX_MESSAGE);
        let limit = max_message.min(self.max_message);
        self.outgoing.open(outgoing, self.outbox.as_mut(), limit);
        self.incoming.open(incoming);
        self.silence = 0;
        self.status = Status::Up;
        Ok(Event::Up { max_message })
    }

    fn start_timer(&mut self) {
        let period = u32::from(self.timeouts.keepalive_millis());
        self.quiet_until = self.now.after(period.wrapping_sub(1));
    }

    /// Shows that this side is alive, and checks that the peer is.
    pub(super) fn beat(&mut self) -> Result<(), LinkError> {
        self.start_timer();
        let (own, peer) = controls(self.region.as_ref(), self.side).ok_or(LinkError::Port)?;
        let heartbeat = &own[word::HEARTBEAT];
        heartbeat.store(heartbeat.load(Relaxed).wrapping_add(1), Relaxed);
        self.cache.clean(own);
        self.cache.invalidate(peer);
        let pulse = peer[word::HEARTBEAT].load(Relaxed);
        // Counting periods leaves out the time in which this side was not polling.
        self.silence = match core::mem::replace(&mut self.pulse, pulse) == pulse {
            true => (self.silence).saturating_add(self.timeouts.keepalive_millis().into()),
            false => 0,
        };
        match self.silence > self.timeouts.silence_millis() {
            true => Err(LinkError::Silent),
            false => Ok(()),
        }
    }
}
