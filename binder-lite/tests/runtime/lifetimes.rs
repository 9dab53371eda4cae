//! Identity and reference counts.

use aidl_core_nostd::StatusCode;
use binder_lite::{Binder, Pair, Usage, memory, pair};

use crate::support::*;

fn factory<const N: usize>(pair: Pair) -> (Binder, &'static binder_lite::Pool<Script, N>) {
    let made = pool();
    let root = serve(pair, |call| {
        let binder = made.insert(adder(call.args().read_i32()?))?;
        call.reply(&mut |reply| Binder::write(Some(&binder), reply))
    });
    (root, made)
}

fn make(factory: &Binder, addend: i32) -> Outcome<Binder> {
    binder_in(&call(factory, |args| args.write_i32(addend))?)
}

#[test]
fn an_object_sent_twice_is_equal_to_itself() {
    let pair = pair();
    let (root, kept) = keeper(pair);
    let (one, other) = (object(|_| Ok(())), object(|_| Ok(())));
    for binder in [&one, &other, &one] {
        give(&root, binder).unwrap();
    }
    let kept = kept.borrow();
    assert_eq!(kept[0], kept[2]);
    assert_ne!(kept[0], kept[1]);
}

#[test]
fn an_object_that_comes_home_is_local() {
    let pair = pair();
    let root = serve(pair, |call| {
        let binder = binder_argument(call)?;
        call.reply(&mut |reply| Binder::write(Some(&binder), reply))
    });
    let own = pool::<1>();
    let sent = own.insert(adder(5)).unwrap();
    let home = binder_in(&give(&root, &sent).unwrap()).unwrap();
    assert_eq!(home, sent);
    assert_eq!(home.with_local(|_: &Script| 1), Some(1));
    assert_eq!(root.with_local(|_: &Script| 1), None);
    assert_eq!(ask(&home, 1), Ok(6));
    drop((home, sent));
    pair.settle();
    assert!(own.is_empty());
    assert_eq!(pair.server.usage().proxies, 0);
}

#[test]
fn a_dropped_proxy_frees_its_place_in_the_pool() {
    let pair = pair();
    let (root, made) = factory::<2>(pair);
    let (first, second) = (make(&root, 1).unwrap(), make(&root, 2).unwrap());
    assert_eq!(make(&root, 3), Err(StatusCode::NO_MEMORY));
    let weak = first.downgrade();
    assert_eq!(weak.upgrade().as_ref(), Some(&first));
    drop(first);
    let third = make(&root, 3).unwrap();
    assert_eq!(weak.upgrade(), None);
    assert_eq!((ask(&second, 0), ask(&third, 0)), (Ok(2), Ok(3)));
    assert_eq!(made.len(), 2);
}

#[test]
fn a_weak_reference_never_reaches_the_next_object_in_its_place() {
    let made = pool::<1>();
    let weak = made.insert(adder(1)).unwrap().downgrade();
    let next = made.insert(adder(2)).unwrap();
    assert_eq!(weak.upgrade(), None);
    assert_ne!(weak, next.downgrade());
}

#[test]
fn binders_that_nobody_read_are_released() {
    let pair = pair();
    let (own, (factory, made)) = (pool::<1>(), factory::<1>(pair));
    for result in [Ok(()), Err(StatusCode::UNKNOWN_TRANSACTION)] {
        let root = serve(pair, move |_| result);
        assert_eq!(
            give(&root, &own.insert(adder(0)).unwrap()).map(drop),
            result
        );
        pair.settle();
        assert!(own.is_empty());
    }
    call(&factory, |args| args.write_i32(0)).unwrap();
    pair.set_stalled(true);
    assert_eq!(make(&factory, 0), Err(StatusCode::TIMED_OUT));
    pair.set_stalled(false);
    pair.settle();
    assert!(made.is_empty());
}

#[test]
fn binders_in_a_message_that_was_not_sent_are_not_counted() {
    let pair = pair();
    let (root, _) = keeper(pair);
    let own = pool::<1>();
    let binder = own.insert(adder(0)).unwrap();
    let failed = call(&root, |args| {
        Binder::write(Some(&binder), args);
        Binder::write(Some(&root), args);
        args.write_padded(&[0; 5000]);
    });
    assert_eq!(failed.err(), Some(StatusCode::FAILED_TRANSACTION));
    drop((binder, root));
    pair.settle();
    assert!(own.is_empty());
    assert_eq!(
        [pair.client.usage(), pair.server.usage()],
        [Usage::default(); 2]
    );
}

#[test]
fn full_tables_fail_the_call_and_the_session_goes_on() {
    let few_objects = Pair::with_memory(memory![objects = 2], memory![]);
    let few_proxies = Pair::with_memory(memory![], memory![proxies = 2]);
    for pair in [few_objects, few_proxies] {
        let (root, kept) = keeper(pair);
        let own = pool::<3>();
        let give_new = || give(&root, &own.insert(adder(0)).unwrap()).map(drop);
        assert_eq!([give_new(), give_new()], [Ok(()); 2]);
        assert_eq!(give_new(), Err(StatusCode::NO_MEMORY));
        kept.borrow_mut().pop();
        pair.settle();
        assert_eq!(own.len(), 1);
        assert_eq!(give_new(), Ok(()));
    }
}

#[test]
fn a_closed_session_frees_all_that_it_held() {
    let pair = pair();
    let (other, made) = factory::<3>(pair);
    let survivor = make(&other, 7).unwrap();
    let session = pair.client.connect().unwrap();
    let root: Binder = session.root().unwrap();
    let lost = [make(&root, 1).unwrap(), make(&root, 2).unwrap()];
    session.close();
    pair.settle();
    assert_eq!(made.len(), 1);
    assert_eq!(ask(&lost[0], 0), Err(StatusCode::DEAD_OBJECT));
    assert_eq!(ask(&survivor, 0), Ok(7));
}

#[test]
fn a_proxy_cannot_be_sent_into_another_session() {
    let pair = pair();
    let (first, _) = keeper(pair);
    let second: Binder = pair.client.root().unwrap();
    assert_eq!(
        give(&first, &second).err(),
        Some(StatusCode::INVALID_OPERATION)
    );
}

#[test]
fn an_object_received_thousands_of_times_is_still_counted_exactly() {
    let pair = pair();
    let (root, kept) = keeper(pair);
    let own = pool::<1>();
    let binder = own.insert(adder(1)).unwrap();
    for _ in 0..3_000 {
        give(&root, &binder).unwrap();
    }
    drop(binder);
    kept.borrow_mut().truncate(1);
    pair.settle();
    assert_eq!(ask(&kept.borrow()[0], 1), Ok(2));
    kept.borrow_mut().clear();
    pair.settle();
    assert!(own.is_empty());
}

#[test]
fn forgotten_references_keep_an_object_and_never_wrap_its_count() {
    let (pair, own) = (pair(), pool::<1>());
    let binder = own.insert(adder(1)).unwrap();
    (0..1 << 24).for_each(|_| std::mem::forget(binder.clone()));
    pair.server.set_root(binder);
    assert_eq!(ask(&pair.client.root().unwrap(), 1), Ok(2));
    pair.server.set_root(object(|_| Ok(())));
    pair.settle();
    assert!(!own.is_empty());
}
