//! Values that know their key, and whether they were reported and dropped.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::thread;
use std::time::{Duration, Instant};

static ALIVE: AtomicUsize = AtomicUsize::new(0);

pub type Value = Arc<Payload>;

pub struct Payload {
    pub key: u32,
    pub bytes: Vec<u8>,
    reported: AtomicBool,
}

impl Payload {
    pub fn new(key: u32, size: usize) -> Value {
        ALIVE.fetch_add(1, Relaxed);
        Arc::new(Self { key, bytes: vec![1; size], reported: AtomicBool::new(false) })
    }

    /// Says whether this is the first report.
    pub fn report(&self) -> bool {
        !self.reported.swap(true, Relaxed)
    }
}

impl Drop for Payload {
    fn drop(&mut self) {
        ALIVE.fetch_sub(1, Relaxed);
    }
}

pub fn assert_all_dropped() {
    eventually("some values were never dropped", || ALIVE.load(Relaxed) == 0);
}

/// For a state that the background thread may still be on its way to.
pub fn eventually(fault: &str, reached: impl Fn() -> bool) {
    let started = Instant::now();
    while !reached() {
        assert!(started.elapsed() < Duration::from_secs(10), "{fault}");
        thread::yield_now();
    }
}
