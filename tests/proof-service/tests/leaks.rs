//! No bytes go out but those of the message, and no copy of a secret stays behind.
//!
//! The endpoints run on real links, in memory that the test can search.

use std::cell::{Cell, RefCell};
use std::rc::Rc;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use binder_lite::transport::shared::{Polled, Region, SharedLink, Side, outbox_bytes};
use binder_lite::transport::{Counters, Event, inbox_bytes};
use binder_lite::{Clock, Endpoint, FromBinder, Instant, Link, Result, StatusCode, memory};
use conformance_service::aidl::conformance::BpConformance;
use proof_service::Proof;
use proof_service::aidl::proof::BpProof;

const MESSAGE: usize = 256;
const MARK: u8 = 0xa7;
const SECRET: [u8; 101] = [MARK; 101];

fn has_mark(bytes: &[u8]) -> bool {
    bytes.contains(&MARK)
}

fn bytes_of(words: &[AtomicU32]) -> Vec<u8> {
    let words = words.iter().map(|word| word.load(Relaxed));
    words.flat_map(u32::to_le_bytes).collect()
}

/// What a [`Spy`] has seen.
#[derive(Default)]
struct Sightings {
    /// The messages sent.
    sent: RefCell<Vec<Vec<u8>>>,
    /// Whether the mark was in the last inbox, or the last room, that the endpoint started on.
    in_inbox: Cell<bool>,
    in_room: Cell<bool>,
}

/// Looks at the buffers that pass between an endpoint and its link.
struct Spy<L>(L, Rc<Sightings>);

impl<L: Link> Link for Spy<L> {
    fn restart(&mut self, now: Instant, max_message: usize) {
        self.0.restart(now, max_message);
    }

    fn poll(&mut self, now: Instant, inbox: &mut [u8]) -> Event {
        if !inbox.is_empty() {
            self.1.in_inbox.set(has_mark(inbox));
        }
        if let Some(room) = self.0.reserve() {
            self.1.in_room.set(has_mark(room));
        }
        self.0.poll(now, inbox)
    }

    fn reserve(&mut self) -> Option<&mut [u8]> {
        self.0.reserve()
    }

    fn send(&mut self, len: usize, secret: bool) {
        let message = self.0.reserve().unwrap()[..len].to_vec();
        self.1.sent.borrow_mut().push(message);
        self.0.send(len, secret);
    }

    fn is_flushed(&self) -> bool {
        self.0.is_flushed()
    }

    fn poll_at(&self) -> Option<Instant> {
        self.0.poll_at()
    }

    fn counters(&self) -> &Counters {
        self.0.counters()
    }
}

/// Time stands still, and a sleep runs the given endpoint.
struct Beside(Option<Endpoint>);

impl Clock for Beside {
    fn now(&self) -> Instant {
        Instant::default()
    }

    fn sleep_until(&self, _: Instant) {
        self.0.map(Endpoint::poll);
    }
}

/// A client and a server on shared memory. Each has one buffer, so the spy sees them all.
struct Rig {
    region: &'static Region<1024>,
    ends: [Endpoint; 2],
    sightings: [Rc<Sightings>; 2],
}

impl Rig {
    fn new() -> Self {
        let region: &Region<1024> = Box::leak(Box::default());
        let sightings = [(); 2].map(|()| Rc::<Sightings>::default());
        let end = |side, clock| {
            let link = SharedLink::new(region, side, [0; outbox_bytes(MESSAGE)], Polled);
            let link = Spy(link, Rc::clone(&sightings[side as usize]));
            Endpoint::leak(memory![message = MESSAGE, buffers = 1], link, clock)
        };
        let server = end(Side::A, Beside(None));
        let client = end(Side::B, Beside(Some(server)));
        Box::leak(Box::<Proof>::default()).attach(server);
        Self {
            region,
            ends: [server, client],
            sightings,
        }
    }

    fn root(&self) -> Result<BpProof> {
        Ok(self.ends[1].root()?)
    }

    /// Whether the mark is in the region, and in each end's inbox and room, once all is quiet.
    fn copies(&self) -> [bool; 5] {
        for end in self.ends.repeat(4) {
            end.poll();
        }
        let [server, client] = &self.sightings;
        [
            has_mark(&bytes_of(self.region.as_ref())),
            server.in_inbox.get(),
            server.in_room.get(),
            client.in_inbox.get(),
            client.in_room.get(),
        ]
    }
}

fn conformance(proof: &BpProof) -> Result<BpConformance> {
    Ok(BpConformance::from_binder_unchecked(
        proof.get_conformance()?,
    ))
}

#[test]
fn a_secret_leaves_no_copy_where_other_data_does() -> Result<()> {
    let rig = Rig::new();
    let proof = rig.root()?;
    let vault = proof.get_vault()?;
    assert_eq!(vault.echo(SECRET)?.get()?, SECRET);
    assert_eq!(rig.copies(), [false; 5]);
    vault.forget(SECRET)?;
    assert_eq!(rig.copies(), [false; 5]);
    let too_large = vault.echo([MARK; MESSAGE]).unwrap_err();
    assert_eq!(too_large, StatusCode::FAILED_TRANSACTION);
    assert_eq!(rig.copies(), [false; 5]);

    conformance(&proof)?.get_arrays()?.reverse_bytes(SECRET)?;
    assert_eq!(rig.copies(), [true; 5]);
    Ok(())
}

#[test]
fn a_reply_has_no_byte_of_another_sessions_message() -> Result<()> {
    let rig = Rig::new();
    let arrays = || conformance(&rig.root()?)?.get_arrays();
    let (first, second) = (arrays()?, arrays()?);
    let sent = &rig.sightings[0].sent;
    for len in 0..9 {
        first.reverse_bytes(SECRET)?;
        assert!(sent.take().iter().any(|message| has_mark(message)));
        second.reverse_bytes(&[1; 8][..len])?;
        second.reverse_strings([&"abcdefgh"[..len]])?;
        second.fill_bytes(1, len)?;
        assert!(!sent.take().iter().any(|message| has_mark(message)));
    }
    Ok(())
}

#[test]
fn shared_memory_pads_a_message_with_zeros() {
    for len in 1..4 {
        let (region, now) = (Region::<256>::new(), Instant::default());
        let mut inbox = [0; inbox_bytes(MESSAGE)];
        let mut links = [Side::A, Side::B]
            .map(|side| SharedLink::new(&region, side, [MARK; outbox_bytes(MESSAGE)], Polled));
        links.iter_mut().for_each(|link| link.restart(now, MESSAGE));
        for link in &mut links {
            assert!(matches!(link.poll(now, &mut inbox), Event::Up { .. }));
        }
        links[0].reserve().unwrap()[..len].fill(1);
        links[0].send(len, false);
        let arrived = links[1].poll(now, &mut inbox);
        assert_eq!(arrived, Event::Message { len });
        assert!(!has_mark(&bytes_of(region.as_ref())));
    }
}
