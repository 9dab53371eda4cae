//! The async shell, on an executor that fails the test if nothing is left to wake it.

use std::cell::{Cell, RefCell};
use std::future::{pending, poll_fn};
use std::pin::pin;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::task::{Context, Poll, Wake, Waker};

use aidl_core_nostd::StatusCode;
use binder_lite::codes::FLAG_ONEWAY;
use binder_lite::services::{BpServiceManager, ServiceManager};
use binder_lite::{
    AsyncObject, AsyncPool, AsyncStub, Binder, EventQueue, Interface, Pair, Transaction, pair,
};
use embassy_futures::join::{join, join_array};
use embassy_futures::select::{Either, Either4, select, select4};
use embedded_hal_async::delay::DelayNs;

use crate::support::*;

struct Woken(AtomicBool);

impl Wake for Woken {
    fn wake(self: Arc<Self>) {
        self.0.store(true, Ordering::Relaxed);
    }
}

/// Simulated time, which moves only while the task sleeps.
#[derive(Clone, Copy)]
struct World {
    pair: Pair,
    /// The least that any timer had left in the last poll.
    next_timer: &'static Cell<Option<u32>>,
}

impl World {
    fn new() -> Self {
        let next_timer = leak(Cell::new(None));
        let pair = pair();
        Self { pair, next_timer }
    }

    async fn sleep(self, millis: u32) {
        let deadline = self.pair.client.now().after(millis);
        poll_fn(|_| match self.pair.client.now().until(deadline) {
            0 => Poll::Ready(()),
            left => {
                let next = self.next_timer.get().map_or(left, |next| next.min(left));
                self.next_timer.set(Some(next));
                Poll::Pending
            }
        })
        .await;
    }

    fn run<T>(self, objects: impl Future, test: impl Future<Output = T>) -> T {
        let (client, server) = (self.pair.client.run(self), self.pair.server.run(self));
        let mut all = pin!(select4(test, client, server, objects));
        let woken = Arc::new(Woken(AtomicBool::new(false)));
        let waker = Waker::from(woken.clone());
        for _ in 0..10_000 {
            self.next_timer.set(None);
            let poll = all.as_mut().poll(&mut Context::from_waker(&waker));
            if let Poll::Ready(Either4::First(value)) = poll {
                return value;
            }
            if !woken.0.swap(false, Ordering::Relaxed) {
                self.pair
                    .advance(self.next_timer.get().expect("a wake-up was lost"));
            }
        }
        panic!("the task never sleeps");
    }
}

impl DelayNs for World {
    async fn delay_ns(&mut self, nanos: u32) {
        self.sleep(nanos.div_ceil(1_000_000)).await;
    }

    async fn delay_ms(&mut self, millis: u32) {
        self.sleep(millis).await;
    }
}

/// Sleeps for as long as it is told, calls the binder that may follow, and answers with the time.
struct Sleepy(World, RefCell<Vec<i32>>);

impl Sleepy {
    fn new(world: World) -> Self {
        Self(world, RefCell::default())
    }
}

impl AsyncStub for Sleepy {
    fn interface(&self) -> &'static Interface {
        &SCRIPT
    }

    async fn on_transact(&self, call: &mut Transaction) -> Outcome {
        let mut args = call.args();
        let mut millis = args.read_i32()?;
        self.0.sleep(millis as u32).await;
        if let Ok(Some(callback)) = Binder::read(&mut args) {
            millis = nap(&callback, millis, None).await?;
        }
        self.1.borrow_mut().push(millis);
        call.ready().await;
        call.reply(&mut |reply| reply.write_i32(millis))
    }
}

async fn nap(target: &Binder, millis: i32, callback: Option<&Binder>) -> Outcome<i32> {
    let reply = target
        .transact_async(&SCRIPT, 1, 0, &mut |args| {
            args.write_i32(millis);
            Binder::write(callback, args);
        })
        .await?;
    number_in(&reply)
}

/// Makes oneway calls for as long as the link takes them.
async fn flood(target: &Binder) -> Outcome {
    loop {
        let fill = &mut |args: &mut binder_lite::Writer<'_>| args.write_i32(0);
        target.transact_async(&SCRIPT, 1, FLAG_ONEWAY, fill).await?;
    }
}

#[test]
fn a_task_that_floods_the_link_starves_no_reply_and_no_other_call() {
    let (world, service, root) = sleepy_root::<1>();
    let listener = AsyncObject::<_, 1>::leak(Sleepy::new(world));
    world.pair.client.set_root(listener.binder());
    let flooded: Binder = world.pair.server.root().unwrap();
    world.pair.set_window(1);
    // The flood is polled first each time that the link has room.
    let objects = join(flood(&flooded), join(service.serve(), listener.serve()));
    assert_eq!(world.run(objects, nap(&root, 0, None)), Ok(0));
    let flood_and_call = select(flood(&flooded), nap(&flooded, 0, None));
    let outcome = world.run(listener.serve(), flood_and_call);
    assert!(matches!(outcome, Either::Second(Ok(0))));
}

#[test]
fn futures_beyond_the_table_of_tasks_stay_awake_and_finish() {
    let memory = || binder_lite::memory![calls = 3, tasks = 1];
    let mut world = World::new();
    world.pair = Pair::with_memory(memory(), memory());
    let service = AsyncObject::<_, 1>::leak(Sleepy::new(world));
    world.pair.server.set_root(service.binder());
    let root: Binder = world.pair.client.root().unwrap();
    let naps = join_array([(); 3].map(|()| nap(&root, 0, None)));
    assert_eq!(world.run(service.serve(), naps), [Ok(0); 3]);
}

#[test]
fn a_runner_that_can_neither_answer_nor_receive_restarts_the_link() {
    let mut world = World::new();
    world.pair = Pair::with_memory(binder_lite::memory![], binder_lite::memory![buffers = 1]);
    let root = serve(world.pair, |_| Ok(()));
    world.pair.client.set_timeout(60_000);
    let start = world.pair.client.now();
    let call = join(nap(&root, 0, None), async { world.pair.set_window(0) });
    let (outcome, ()) = world.run(pending::<()>(), call);
    assert_eq!(outcome, Err(StatusCode::DEAD_OBJECT));
    assert_eq!(start.until(world.pair.client.now()), 10_000);
}

fn sleepy_root<const WORKERS: usize>() -> (World, &'static AsyncObject<Sleepy, WORKERS>, Binder) {
    let world = World::new();
    let object = AsyncObject::leak(Sleepy::new(world));
    world.pair.server.set_root(object.binder());
    let root = world.run(object.serve(), world.pair.client.root_async());
    (world, object, root.unwrap())
}

#[test]
fn handlers_overlap_up_to_the_number_of_workers() {
    let (world, object, root) = sleepy_root::<2>();
    world.pair.set_window(1);
    let calls = join_array([300, 100, 150].map(|millis| nap(&root, millis, None)));
    assert_eq!(
        world.run(object.serve(), calls),
        [Ok(300), Ok(100), Ok(150)]
    );
    assert_eq!(*object.1.borrow(), [100, 150, 300]);
    assert_eq!(world.pair.client.now().as_millis(), 300);
}

#[test]
fn oneway_handlers_of_one_object_never_overlap() {
    let (world, object, root) = sleepy_root::<2>();
    let order = Vec::from_iter((1..=20).rev());
    world.run(object.serve(), async {
        for &millis in &order {
            let mut fill = |args: &mut aidl_core_nostd::Writer<'_>| args.write_i32(millis);
            root.transact_async(&SCRIPT, 1, FLAG_ONEWAY, &mut fill)
                .await
                .unwrap();
        }
        world.sleep(1_000).await;
    });
    assert_eq!(*object.1.borrow(), order);
}

#[test]
fn a_dropped_call_leaves_the_session_sound() {
    let (world, object, root) = sleepy_root::<2>();
    world.run(object.serve(), async {
        let dropped = select(nap(&root, 100, None), world.sleep(10)).await;
        assert!(matches!(dropped, Either::Second(())));
        assert_eq!(nap(&root, 200, None).await, Ok(200));
        assert_eq!(nap(&root, 6_000, None).await, Err(StatusCode::TIMED_OUT));
        assert_eq!(world.pair.client.now().as_millis(), 5_210);
        assert_eq!(nap(&root, 2_000, None).await, Ok(2_000));
    });
    assert_eq!(world.pair.client.usage().calls, 0);
}

#[test]
fn dropping_the_workers_fails_their_calls() {
    let (world, object, root) = sleepy_root::<1>();
    let briefly = async {
        select(object.serve(), world.sleep(10)).await;
        pending::<()>().await;
    };
    let result = world.run(briefly, nap(&root, 100, None));
    assert_eq!(result, Err(StatusCode::FAILED_TRANSACTION));
}

#[test]
fn dropping_the_workers_fails_a_local_call_that_holds_the_last_buffer() {
    let world = World {
        pair: Pair::with_memory(binder_lite::memory![], binder_lite::memory![buffers = 1]),
        ..World::new()
    };
    let object = AsyncObject::<_, 1>::leak(Sleepy::new(world));
    let local = object.binder();
    world.pair.server.adopt(&local);
    let briefly = async {
        select(object.serve(), world.sleep(10)).await;
        pending::<()>().await;
    };
    let result = world.run(briefly, nap(&local, 100, None));
    assert_eq!(result, Err(StatusCode::FAILED_TRANSACTION));
}

#[test]
fn an_async_handler_calls_blocking_and_local_objects() {
    let (world, object, root) = sleepy_root::<2>();
    let callback = binder_lite::Object::leak(adder(7)).binder();
    assert_eq!(
        world.run(object.serve(), nap(&root, 1, Some(&callback))),
        Ok(8)
    );
    assert_eq!(world.run(object.serve(), nap(&root, 1, Some(&root))), Ok(1));
}

/// Calls the binder that it holds.
struct Forwarder(Binder);

impl AsyncStub for Forwarder {
    fn interface(&self) -> &'static Interface {
        &SCRIPT
    }

    async fn on_transact(&self, call: &mut Transaction) -> Outcome {
        let answer = nap(&self.0, 3, None).await?;
        call.ready().await;
        call.reply(&mut |reply| reply.write_i32(answer))
    }
}

#[test]
fn a_nested_call_needs_a_free_worker() {
    fn call_back_in<const WORKERS: usize>() -> Outcome<i32> {
        let (world, object, root) = sleepy_root::<WORKERS>();
        let forwarder = AsyncObject::<_, 1>::leak(Forwarder(root.clone()));
        let objects = join(object.serve(), forwarder.serve());
        world.run(objects, nap(&root, 1, Some(&forwarder.binder())))
    }
    assert_eq!(call_back_in::<1>(), Err(StatusCode::TOO_DEEP));
    assert_eq!(call_back_in::<2>(), Ok(3));
}

#[test]
fn both_sides_call_at_the_same_moment() {
    let (world, object, root) = sleepy_root::<1>();
    let other = AsyncObject::<_, 1>::leak(Sleepy::new(world));
    world.pair.client.set_root(other.binder());
    let results = world.run(join(object.serve(), other.serve()), async {
        let back: Binder = world.pair.server.root_async().await.unwrap();
        join(nap(&root, 5, None), nap(&back, 6, None)).await
    });
    assert_eq!(results, (Ok(5), Ok(6)));
}

#[test]
fn a_pooled_object_outlives_its_last_handler_and_no_more() {
    let (world, object, root) = sleepy_root::<1>();
    let pool = leak(AsyncPool::<Sleepy, 1>::new());
    world.run(join(object.serve(), pool.serve()), async {
        let callback = pool.insert(Sleepy::new(world)).unwrap();
        assert_eq!(pool.insert(Sleepy::new(world)), Err(StatusCode::NO_MEMORY));
        select(nap(&root, 100, Some(&callback)), world.sleep(150)).await;
        drop(callback);
        world.pair.server.restart();
        world.sleep(10).await;
        assert_eq!(pool.len(), 1);
        world.sleep(50).await;
        assert_eq!(pool.len(), 0);
    });
}

#[test]
fn a_service_that_is_added_later_is_found() {
    let world = World::new();
    let manager = AsyncObject::<_>::leak(ServiceManager::<1>::new());
    world.pair.server.set_root(manager.binder());
    world.run(manager.serve(), async {
        let remote: BpServiceManager = world.pair.client.root_async().await.unwrap();
        let add = async {
            world.sleep(120).await;
            manager.add_async("late", object(|_| Ok(()))).await
        };
        let wait = remote.wait_for_service_async::<Proxy<true>>("late", 1_000);
        assert!(matches!(join(wait, add).await, (Ok(Proxy), Ok(()))));
    });
}

#[test]
fn a_queued_event_wakes_its_task() {
    let (world, events) = (World::new(), EventQueue::<u8, 1>::new());
    let interrupt = async {
        world.sleep(10).await;
        events.push(7).unwrap();
        pending::<()>().await;
    };
    assert_eq!(world.run(interrupt, events.next()), 7);
}
