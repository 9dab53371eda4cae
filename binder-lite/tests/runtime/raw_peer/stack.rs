//! What must not make the stack grow.

use super::*;

#[test]
fn a_peer_that_calls_and_never_listens_cannot_grow_the_stack() {
    let (lowest, highest) = (leak(Cell::new(usize::MAX)), leak(Cell::new(0)));
    let runs = leak(Cell::new(0));
    let peer = Peer::new(object(|call| {
        let depth = std::ptr::from_mut(call).addr();
        lowest.set(lowest.get().min(depth));
        highest.set(highest.get().max(depth));
        bump(runs);
        Ok(())
    }));
    peer.0.full.set(true);
    let flood = std::iter::repeat_n(vec![A, 0, 0, 1], 1_000_000);
    peer.0.arriving.borrow_mut().extend(flood);
    while peer.1.poll() {}
    // Three handlers wait to reply, and three calls wait in the buffers.
    assert_eq!(runs.get(), 6);
    assert!(highest.get() - lowest.get() < 64 * 1024);
    assert_eq!(peer.0.now.get().as_millis(), 10_000);
    assert_eq!(peer.1.usage(), binder_lite::Usage::default());
    assert_eq!(peer.1.link_error(), Some(LinkError::Stalled));
}

#[test]
fn the_largest_tables_are_filled_without_passing_over_the_stack() {
    let start = || {
        let memory = Box::leak(Box::new(memory![
            message = 65_536,
            buffers = 32,
            sessions = 128,
            objects = 4096,
            proxies = 4096,
            calls = 128,
            recipients = 4096,
            tasks = 4096
        ]));
        let wire = leak(Wire::default());
        let link = Box::leak(Box::new(RawLink(wire, [0; 128], Counters::default())));
        let top = stack_position();
        Endpoint::new(memory, link, leak(wire));
        top - wire.stack_at_restart.get()
    };
    let thread = std::thread::Builder::new().stack_size(32 << 20);
    let depth = thread.spawn(start).unwrap().join().unwrap();
    assert!(depth < 4096, "{depth} bytes");
}
