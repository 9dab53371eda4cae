//! The limits of `docs/limits.md` that the tests of their own crates do not reach.

use std::fs;
use std::path::Path;

use binder_lite::__private::Sizes;
use binder_lite::transport::sim::{Faults, Line, SimClock, Wire};
use binder_lite::transport::{Link, ReliableLink, window_bytes};
use binder_lite::{Clock, Object, Pair, Result, SharedService, StatusCode, memory, pair};
use conformance_service::Callback;
use conformance_service::aidl::conformance::{BnCallback, BpCallback, BpConformance, ICallback};
use host_codegen::schema;
use proof_service::Proof;
use proof_service::aidl::proof::BpProof;
use walkdir::WalkDir;

fn serve(pair: Pair) -> Result<BpProof> {
    Box::leak(Box::<Proof>::default()).attach(pair.server);
    Ok(pair.client.root()?)
}

#[test]
fn each_size_has_a_range() {
    type Size = fn(&mut Sizes) -> &mut usize;
    let ranges: [(Size, usize, usize); 8] = [
        (|sizes| &mut sizes.message, 32, 65_536),
        (|sizes| &mut sizes.buffers, 1, 32),
        (|sizes| &mut sizes.sessions, 1, 128),
        (|sizes| &mut sizes.calls, 0, 128),
        (|sizes| &mut sizes.objects, 0, 4096),
        (|sizes| &mut sizes.proxies, 0, 4096),
        (|sizes| &mut sizes.recipients, 0, 4096),
        (|sizes| &mut sizes.tasks, 0, 4096),
    ];
    for (size, least, most) in ranges {
        let is_allowed = |value| {
            let mut sizes = Sizes::DEFAULT;
            *size(&mut sizes) = value;
            sizes.fault().is_none()
        };
        assert!(is_allowed(least) && is_allowed(most));
        assert!(!is_allowed(least.wrapping_sub(1)) && !is_allowed(most + 1));
    }
}

#[test]
fn the_largest_message_passes_and_one_word_more_does_not() -> Result<()> {
    let largest = || memory![message = 65_536];
    let vault = serve(Pair::with_memory(largest(), largest()))?.get_vault()?;
    // The header takes 5 bytes and the array's length 4.
    let bytes = vec![7; 65_524];
    assert_eq!(vault.echo(&bytes[..])?.get()?, bytes);
    let too_large = vault.echo([7; 65_528]).unwrap_err();
    assert_eq!(too_large, StatusCode::FAILED_TRANSACTION);
    Ok(())
}

#[test]
fn a_death_recipient_needs_room() -> Result<()> {
    let proof = serve(Pair::with_memory(memory![], memory![recipients = 0]))?;
    let object = Callback::proxy(Object::leak(SharedService::new(Callback::new())));
    let full = proof.watch(Some(object.as_binder())).unwrap_err();
    assert_eq!(full, StatusCode::NO_MEMORY);
    Ok(())
}

#[test]
fn a_call_times_out_after_five_seconds_or_at_most_twelve_days() -> Result<()> {
    let pair = pair();
    let root: BpConformance = serve(pair)?.get_conformance()?.cast()?;
    pair.set_stalled(true);
    let wait = || {
        let start = pair.client.now();
        assert_eq!(root.add(1, 2).unwrap_err(), StatusCode::TIMED_OUT);
        start.until(pair.client.now())
    };
    assert_eq!(wait(), 5000);
    pair.client.set_timeout(u32::MAX);
    assert_eq!(wait(), 1 << 30);
    Ok(())
}

/// Its `countDown` calls back. Its `twice` first makes oneway calls, if it has a target.
struct Chatty(Option<BpCallback>);

impl ICallback for &Chatty {
    fn twice(&mut self, value: i32) -> Result<i32> {
        for target in self.0.iter().cycle().take(4) {
            target.tell(0)?;
        }
        Ok(2 * value)
    }

    fn tell(&mut self, _: i32) -> Result<()> {
        Ok(())
    }

    fn count_down(&mut self, peer: BpCallback, steps: i32) -> Result<i32> {
        peer.twice(steps)
    }
}

#[test]
fn oneway_calls_can_hold_up_the_reply_that_an_exclusive_service_waits_for() {
    let call = |root| -> Result<i32> {
        let pair = Pair::with_memory(memory![], memory![buffers = 3]);
        pair.server.set_root(root);
        let root: BpCallback = pair.client.root()?;
        let own = Object::leak(SharedService::<BpCallback, _>::new(Chatty(Some(
            root.clone(),
        ))));
        root.count_down(&own.proxy(), 21)
    };
    let exclusive = Object::leak(BnCallback::new(&*Box::leak(Box::new(Chatty(None)))));
    assert_eq!(call(exclusive.binder()), Err(StatusCode::TIMED_OUT.into()));
    let shared = Object::leak(SharedService::<BpCallback, _>::new(Chatty(None)));
    assert_eq!(call(shared.binder()), Ok(42));
}

#[test]
fn at_most_seven_messages_are_in_flight() {
    let clock = SimClock::new();
    let wire = Wire::new(&clock, Line::baud(115_200), Faults::none());
    let mut links = (wire.ends()).map(|end| ReliableLink::new(end, [0; window_bytes(32, 20)]));
    links
        .iter_mut()
        .for_each(|link| link.restart(clock.now(), 32));
    let mut inboxes = [[0; 64]; 2];
    for end in [0, 1].repeat(100) {
        links[end].poll(clock.now(), &mut inboxes[end]);
        clock.advance_micros(1000);
    }
    let send = || {
        links[0].reserve()?;
        links[0].send(1, false);
        Some(())
    };
    assert_eq!(std::iter::from_fn(send).take(20).count(), 7);
}

#[test]
fn a_schema_has_at_most_a_mebibyte() {
    let is_too_large = |len| {
        let errors = schema::decode(&vec![1; len]).unwrap_err();
        errors.to_string().contains("larger than 1 MiB")
    };
    assert!(!is_too_large(1 << 20) && is_too_large((1 << 20) + 1));
}

#[test]
fn every_test_that_the_manual_names_exists() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("../..");
    let is_source = |entry: &walkdir::DirEntry| {
        !["target", ".git"]
            .iter()
            .any(|name| entry.file_name() == *name)
    };
    let files = WalkDir::new(&root)
        .into_iter()
        .filter_entry(is_source)
        .flatten();
    let sources: String = files
        .filter(|file| file.path().extension().is_some_and(|it| it == "rs"))
        .map(|file| fs::read_to_string(file.path()).unwrap())
        .collect();
    let page = fs::read_to_string(root.join("docs/limits.md")).unwrap();
    let is_sentence = |code: &&str| {
        code.matches('_').count() > 2
            && code
                .chars()
                .all(|c| matches!(c, 'a'..='z' | '0'..='9' | '_'))
    };
    let names: Vec<_> = page
        .split('`')
        .skip(1)
        .step_by(2)
        .filter(is_sentence)
        .collect();
    assert!(names.len() > 30);
    for name in names {
        assert!(sources.contains(&format!("fn {name}(")), "{name}");
    }
}
