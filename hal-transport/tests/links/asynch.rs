//! The async ports. Nothing here has a timer, and a task runs only when it is woken, so a missed
//! wake-up leaves every task asleep.

use std::cell::{Cell, RefCell};
use std::collections::VecDeque;
use std::convert::Infallible;
use std::future::poll_fn;
use std::pin::Pin;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::task::{Context, Poll, Wake, Waker};

use embassy_futures::yield_now;
use embedded_hal::digital::{self, OutputPin};
use embedded_hal_async::delay::DelayNs;
use embedded_hal_async::digital::Wait;
use hal_transport::sim::{Faults, SimClock, SpiBus};
use hal_transport::spi::{NoPin, Peripheral, PeripheralPort, TRANSFER};
use hal_transport::{Event, Instant, Link, LinkError, Pipe, Port};

use crate::media::reliable;
use crate::rig::{Seen, bytes};

const NOW: Instant = Instant::from_millis(0);
const MAX_MESSAGE: usize = 400;

struct Woken(AtomicBool);

impl Wake for Woken {
    fn wake(self: Arc<Self>) {
        self.0.store(true, Relaxed);
    }
}

type Task<'a> = Pin<Box<dyn Future<Output = ()> + 'a>>;

/// Runs the tasks until the first of them ends.
fn run<const N: usize>(tasks: [Task<'_>; N]) {
    let mut tasks = tasks.map(|task| Some((task, Arc::new(Woken(AtomicBool::new(true))))));
    let mut random = fastrand::Rng::with_seed(1);
    for _ in 0..10_000_000 {
        assert!(
            tasks
                .iter()
                .flatten()
                .any(|(_, woken)| woken.0.load(Relaxed)),
            "all are asleep"
        );
        let index = random.usize(..N);
        if let Some((task, woken)) = &mut tasks[index]
            && woken.0.swap(false, Relaxed)
            && task
                .as_mut()
                .poll(&mut Context::from_waker(&woken.clone().into()))
                .is_ready()
        {
            if index == 0 {
                return;
            }
            tasks[index] = None;
        }
    }
    panic!("the first task never ended");
}

struct End(Box<dyn Link>, [u8; MAX_MESSAGE + 8]);

impl End {
    async fn connect(port: impl Port + 'static) -> Self {
        let mut end = Self(reliable(port, MAX_MESSAGE, 2), [0; MAX_MESSAGE + 8]);
        end.0.restart(NOW, MAX_MESSAGE);
        assert_eq!(end.next().await, Seen::Up(MAX_MESSAGE));
        end
    }

    async fn next(&mut self) -> Seen {
        poll_fn(|context| match self.0.poll(NOW, &mut self.1) {
            Event::Message { len } => Poll::Ready(Seen::Message(self.1[..len].to_vec())),
            Event::Up { max_message } => Poll::Ready(Seen::Up(max_message)),
            Event::Down(error) => Poll::Ready(Seen::Down(error)),
            Event::Idle | Event::Partial => {
                self.0.register(context.waker());
                if self.0.poll_at() == Some(NOW) {
                    context.waker().wake_by_ref();
                }
                Poll::Pending
            }
        })
        .await
    }

    fn send(&mut self, message: &[u8]) {
        self.0.reserve().unwrap()[..message.len()].copy_from_slice(message);
        self.0.send(message.len(), false);
    }
}

async fn call(port: impl Port + 'static) -> End {
    let mut end = End::connect(port).await;
    for len in 0..=MAX_MESSAGE {
        let message = bytes(len as u64, len);
        end.send(&message);
        assert_eq!(end.next().await, Seen::Message(message));
    }
    end
}

async fn echo(port: impl Port + 'static) {
    let mut end = End::connect(port).await;
    while let Seen::Message(message) = end.next().await {
        end.send(&message);
    }
}

fn pipes() -> &'static [Pipe; 2] {
    Box::leak(Box::default())
}

/// A value, and the tasks that wait for it to change.
#[derive(Default)]
struct Watched<T>(RefCell<T>, Cell<Vec<Waker>>);

impl<T> Watched<T> {
    fn change<R>(&self, change: impl FnOnce(&mut T) -> R) -> R {
        self.1.take().into_iter().for_each(Waker::wake);
        change(&mut self.0.borrow_mut())
    }

    async fn until(&self, condition: impl Fn(&T) -> bool) {
        poll_fn(|context| {
            if condition(&self.0.borrow()) {
                return Poll::Ready(());
            }
            self.1
                .set([self.1.take(), vec![context.waker().clone()]].concat());
            Poll::Pending
        })
        .await;
    }
}

/// One direction of a stream with a 16-byte buffer. `None` is its end.
#[derive(Default)]
struct Stream(Watched<VecDeque<Option<u8>>>);

impl embedded_io::ErrorType for &Stream {
    type Error = Infallible;
}

impl embedded_io_async::Read for &Stream {
    async fn read(&mut self, buffer: &mut [u8]) -> Result<usize, Infallible> {
        self.0.until(|queue| !queue.is_empty()).await;
        Ok(self.0.change(|queue| {
            let slots = buffer.iter_mut();
            slots
                .map_while(|slot| queue.pop_front()?.map(|byte| *slot = byte))
                .count()
        }))
    }
}

impl embedded_io_async::Write for &Stream {
    async fn write(&mut self, bytes: &[u8]) -> Result<usize, Infallible> {
        self.0.until(|queue| queue.len() < 16).await;
        Ok(self.0.change(|queue| {
            let count = bytes.len().min(16 - queue.len());
            queue.extend(bytes[..count].iter().copied().map(Some));
            count
        }))
    }

    async fn flush(&mut self) -> Result<(), Infallible> {
        Ok(())
    }
}

#[test]
fn a_stream_carries_calls_and_reports_its_end() {
    let ([near, far], [there, back]) = (pipes(), <[Stream; 2]>::default());
    run([
        Box::pin(async {
            let mut end = call(near.port()).await;
            back.0.change(|queue| queue.push_back(None));
            assert_eq!(end.next().await, Seen::Down(LinkError::Port));
        }),
        Box::pin(echo(far.port())),
        Box::pin(near.run_stream(&back, &there, 512)),
        Box::pin(far.run_stream(&there, &back, 512)),
    ]);
    assert_eq!(near.port().capacity(), 512);
}

#[test]
fn packets_carry_calls() {
    type Slot = Watched<Option<Vec<u8>>>;
    async fn pump(pipe: &Pipe, incoming: &Slot, outgoing: &Slot) {
        let receive = async |buffer: &mut [u8]| {
            incoming.until(Option::is_some).await;
            let packet = incoming.change(Option::take)?;
            buffer[..packet.len()].copy_from_slice(&packet);
            Some(packet.len())
        };
        let send = async |packet: &[u8]| {
            outgoing.until(Option::is_none).await;
            outgoing
                .change(|slot| slot.replace(packet.to_vec()))
                .is_none()
        };
        pipe.run_packets::<20>(receive, send).await;
    }
    let ([near, far], [there, back]) = (pipes(), <[Slot; 2]>::default());
    run([
        Box::pin(async { drop(call(near.port()).await) }),
        Box::pin(echo(far.port())),
        Box::pin(pump(near, &back, &there)),
        Box::pin(pump(far, &there, &back)),
    ]);
}

struct Yield;

impl DelayNs for Yield {
    async fn delay_ns(&mut self, _: u32) {
        yield_now().await;
    }
}

#[derive(Default)]
struct Level(Watched<bool>);

impl digital::ErrorType for &Level {
    type Error = Infallible;
}

impl OutputPin for &Level {
    fn set_low(&mut self) -> Result<(), Infallible> {
        self.0.change(|level| *level = false);
        Ok(())
    }

    fn set_high(&mut self) -> Result<(), Infallible> {
        self.0.change(|level| *level = true);
        Ok(())
    }
}

impl Wait for &Level {
    async fn wait_for_high(&mut self) -> Result<(), Infallible> {
        self.0.until(|level| *level).await;
        Ok(())
    }

    async fn wait_for_low(&mut self) -> Result<(), Infallible> {
        panic!("the pin is active high")
    }

    async fn wait_for_rising_edge(&mut self) -> Result<(), Infallible> {
        panic!("an edge can be missed")
    }

    async fn wait_for_falling_edge(&mut self) -> Result<(), Infallible> {
        panic!("an edge can be missed")
    }

    async fn wait_for_any_edge(&mut self) -> Result<(), Infallible> {
        panic!("an edge can be missed")
    }
}

fn bus() -> SpiBus {
    SpiBus::new(&SimClock::new(), 4_000_000, Faults::none())
}

#[test]
fn spi_with_a_ready_pin_carries_calls_from_either_end() {
    for client in [0, 1] {
        let (pipes, bus, ready) = (pipes(), bus(), Level::default());
        let mut driver = bus.peripheral();
        let transfer = async |incoming: &mut [u8], outgoing: &[u8]| {
            driver.start(outgoing);
            poll_fn(|context| {
                driver.register(context.waker());
                driver.finish(incoming).map_or(Poll::Pending, Poll::Ready)
            })
            .await
        };
        run([
            Box::pin(async { drop(call(pipes[client].port()).await) }),
            Box::pin(echo(pipes[1 - client].port())),
            Box::pin(async {
                pipes[0]
                    .run_spi_controller::<TRANSFER>(bus.controller(), &ready, Yield)
                    .await
            }),
            Box::pin(async {
                pipes[1]
                    .run_spi_peripheral::<TRANSFER>(transfer, &ready)
                    .await
            }),
        ]);
    }
}

#[test]
fn an_async_controller_polls_a_blocking_peripheral_in_short_transfers() {
    let ([pipe, _], bus) = (pipes(), bus());
    run([
        Box::pin(async { drop(call(pipe.port()).await) }),
        Box::pin(echo(PeripheralPort::<_, 16>::sized(bus.peripheral()))),
        Box::pin(async {
            pipe.run_spi_controller::<16>(bus.controller(), NoPin, Yield)
                .await
        }),
    ]);
}
