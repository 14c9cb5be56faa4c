use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::mpsc::{Receiver, channel};
use std::sync::{Arc, Barrier, Mutex};
use std::thread;
use std::time::{Duration, Instant};

use headroom::{CacheBuilder, MemoryCache, RemovalCause};

/// Only a failing test waits this long.
pub const PATIENCE: Duration = Duration::from_secs(30);

pub fn secs(seconds: u64) -> Duration {
    Duration::from_secs(seconds)
}

pub fn builder<K, V>() -> CacheBuilder<K, V> {
    MemoryCache::builder().concurrency(crate::MODE)
}

/// Adds a listener that sends on what it hears.
pub fn listen<K, V: Clone + Send + 'static, S, L: Clone + Send + 'static>(
    builder: CacheBuilder<K, V, S, L>,
) -> (CacheBuilder<K, V, S, L>, Heard<L, V>) {
    let (tell, heard) = channel();
    let listening =
        builder.on_removal(move |r| drop(tell.send((r.key.clone(), r.value.clone(), r.cause))));
    (listening, Heard(heard))
}

pub struct Heard<K, V>(Receiver<(K, V, RemovalCause)>);

impl<K, V> Heard<K, V> {
    pub fn so_far(&self) -> Vec<(K, V, RemovalCause)> {
        self.0.try_iter().collect()
    }

    pub fn next(&self) -> (K, V, RemovalCause) {
        self.0.recv_timeout(PATIENCE).expect("nothing was reported")
    }
}

/// Runs `work` on `threads` threads that start together.
pub fn together<T: Send>(threads: usize, work: impl Fn(usize) -> T + Sync) -> Vec<T> {
    let (start, work) = (&Barrier::new(threads), &work);
    thread::scope(|scope| {
        let run = |index| {
            scope.spawn(move || {
                start.wait();
                work(index)
            })
        };
        let running: Vec<_> = (0..threads).map(run).collect();
        running.into_iter().map(|thread| thread.join().unwrap()).collect()
    })
}

pub fn elsewhere<T: Send>(work: impl FnOnce() -> T + Send) -> T {
    thread::scope(|scope| scope.spawn(work).join().unwrap())
}

/// For a state that another thread reaches without any signal.
pub fn until(reached: impl Fn() -> bool) {
    let started = Instant::now();
    while !reached() {
        assert!(started.elapsed() < PATIENCE, "the state was never reached");
        thread::yield_now();
    }
}

/// Panics without a message.
pub fn fail<T>() -> T {
    resume_unwind(Box::new(()))
}

pub fn panics<T>(work: impl FnOnce() -> T) -> bool {
    catch_unwind(AssertUnwindSafe(work)).is_err()
}

/// A value that runs a closure when its last clone is dropped.
#[derive(Clone, Default)]
pub struct OnDrop(#[expect(dead_code, reason = "it is only dropped")] Option<Arc<Last>>);

struct Last(Mutex<Option<Box<dyn FnOnce() + Send>>>);

impl OnDrop {
    pub fn new(action: impl FnOnce() + Send + 'static) -> Self {
        Self(Some(Arc::new(Last(Mutex::new(Some(Box::new(action)))))))
    }
}

impl Drop for Last {
    fn drop(&mut self) {
        self.0.get_mut().unwrap().take().unwrap()();
    }
}
