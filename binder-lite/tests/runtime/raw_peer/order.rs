//! When handlers run, and in which order.

use super::*;

#[test]
fn a_call_that_brings_room_for_the_last_reply_waits_its_turn() {
    let server_only = memory![message = 128, buffers = 1, proxies = 0, calls = 0];
    let with_calls = memory![message = 128, buffers = 1];
    for peer in [
        Peer::with_memory(object(|_| Ok(())), server_only),
        Peer::with_memory(object(|_| Ok(())), with_calls),
    ] {
        peer.0.full.set(true);
        peer.0.drains.set(true);
        peer.0.arriving.borrow_mut().push_back(vec![A, 0, 0, 1]);
        assert_eq!(peer.send(&[&[B, 0, 1, 1]]), [[0x80, 0], [0x82, 0]]);
    }
}

#[test]
fn a_call_that_arrives_while_a_handler_polls_waits_its_turn() {
    let memory = memory![message = 128, buffers = 2, proxies = 0, calls = 0];
    let poller = object(|call| {
        call.caller().endpoint().poll();
        Ok(())
    });
    let peer = Peer::with_memory(poller, memory);
    peer.0.arriving.borrow_mut().push_back(vec![A, 0, 0, 1]);
    assert_eq!(peer.send(&[&[B, 0, 1, 1]]), [[0x80, 0], [0x82, 0]]);
}

/// An adder that can be locked, and notes each number that it is given.
#[derive(Default)]
struct Gated {
    is_locked: Cell<bool>,
    given: RefCell<Vec<i32>>,
}

impl Stub for Gated {
    fn interface(&self) -> &'static Interface {
        &SCRIPT
    }

    fn on_transact(&self, call: &mut Transaction) -> Outcome {
        let number = call.args().read_i32()?;
        self.given.borrow_mut().push(number);
        call.reply(&mut |reply| reply.write_i32(number + 1))
    }

    fn is_ready(&self) -> bool {
        !self.is_locked.get()
    }
}

#[test]
fn what_arrives_for_a_locked_object_runs_later_and_in_order() {
    let (call, oneway): (&[u8], &[u8]) = (&[A, 7, 0, 1], &[0x40 | A, 0, 1]);
    for (headers, sum) in [([call, oneway], 11), ([oneway, call], 21)] {
        let gated = Object::leak(Gated::default());
        let peer = Peer::new(gated.binder());
        gated.is_locked.set(true);
        assert!(peer.send(&[headers[0], &words(&[10])]).is_empty());
        assert!(peer.send(&[headers[1], &words(&[20])]).is_empty());
        assert!(gated.given.borrow().is_empty());
        gated.is_locked.set(false);
        assert_eq!(
            peer.send(&[&[B, 9, 1, 1], &words(&[30])]),
            [[0x80, 7, sum, 0, 0, 0], [0x82, 9, 31, 0, 0, 0]]
        );
        assert_eq!(gated.given.take(), [10, 20, 30]);
    }
}

/// Runs a closure when it is dropped.
struct Farewell<F: Fn()>(F);

impl<F: Fn()> Drop for Farewell<F> {
    fn drop(&mut self) {
        self.0();
    }
}

#[test]
fn an_object_that_goes_with_a_nested_handler_may_make_a_call() {
    let listener = leak(RefCell::new(None));
    let peer = Peer::adder();
    let (wire, endpoint, pool) = (peer.0, peer.1, pool::<1>());
    let arrive = |message: &[u8]| wire.arriving.borrow_mut().push_back(message.to_vec());
    let call_listener = || call(listener.borrow().as_ref().unwrap(), |_| {}).map(drop);
    endpoint.set_root(object(move |call| {
        if let Some(binder) = Binder::read(&mut call.args())? {
            listener.replace(Some(binder));
            return Ok(());
        }
        call.release_args();
        let farewell = Farewell(move || {
            // A plain call comes ahead of the replies to both calls to the listener.
            arrive(&[B, 9, 1, 1, 41, 0, 0, 0]);
            arrive(&[0x80 | A, 1]);
            arrive(&[0x80 | A, 0]);
            call_listener().unwrap();
        });
        let passing = pool.insert(Script::new(move |_| {
            let _ = &farewell;
            Ok(())
        }))?;
        endpoint.adopt(&passing);
        tell(&passing, 0)?;
        drop(passing);
        call_listener()
    }));
    let get_root = [0x20 | A, 8, 0, 0, 0];
    peer.send(&[&get_root]);
    peer.send(&[&[0xc0 | A, 6, 2, 0, 0], &token()]);
    peer.send(&[&[0x10 | A, 0, 2, 1], &words(&[1, 1, 0, 12]), &[0, 0, 1, 0]]);

    // A call that keeps its token goes through the queue.
    let sent = peer.send(&[&[0x20 | A, 1, 5, 2, 1], &token(), &words(&[0, 0])]);
    assert!(sent.contains(&vec![0x82, 9, 42, 0, 0, 0]));
    assert_eq!(sent.last().unwrap(), &[0x80, 5]);
    assert!(pool.is_empty());
    assert_eq!(
        peer.send(&[&get_root]).len(),
        1,
        "the endpoint still serves"
    );
    peer.assert_b_works();
}

/// Notes each number that it is given. It is ready as `answers` says, and after those always.
#[derive(Default)]
struct Fickle {
    answers: RefCell<VecDeque<bool>>,
    given: RefCell<Vec<i32>>,
}

impl Stub for Fickle {
    fn interface(&self) -> &'static Interface {
        &SCRIPT
    }

    fn on_transact(&self, call: &mut Transaction) -> Outcome {
        self.given.borrow_mut().push(call.args().read_i32()?);
        Ok(())
    }

    fn is_ready(&self) -> bool {
        self.answers.borrow_mut().pop_front().unwrap_or(true)
    }
}

/// The order in which two queued oneway calls run, once the object gives these `answers`.
fn order_after(answers: &[bool]) -> Vec<i32> {
    let fickle = Object::leak(Fickle::default());
    let peer = Peer::new(fickle.binder());
    fickle.answers.replace([false; 100].into());
    for number in [1, 2] {
        peer.send(&[&[0x40 | A, 0, 1], &words(&[number])]);
    }
    fickle.answers.replace(answers.to_vec().into());
    for _ in 0..4 {
        peer.1.poll();
    }
    fickle.given.take()
}

#[test]
fn a_call_that_is_put_off_keeps_its_place_in_the_queue() {
    // It is ready when the first call is chosen, and no longer when that is dispatched.
    assert_eq!(order_after(&[true, false]), [1, 2]);
}

#[test]
fn an_object_that_becomes_ready_between_two_looks_keeps_its_order() {
    assert_eq!(order_after(&[false]), [1, 2]);
}
