//! What the background thread does for a cache that nobody is calling.

use std::hash::{BuildHasher, Hash};
use std::time::Duration;

use super::MemoryCache;
use super::engine::{Engine, Hashing, Key, Locked, Value};
use crate::background::{Scheduler, Task};

/// Apart from the watcher's thread, so that a slow listener here cannot blind the watcher.
static UPKEEP: Scheduler = Scheduler::new("headroom-upkeep");

/// A fixed period rather than the next deadline: the cache's clock need not be the system's, and
/// timers stop while a device sleeps.
const SWEEP_PERIOD: Duration = Duration::from_millis(500);

impl<K, V, S> MemoryCache<K, V, S>
where
    K: Hash + Eq + Clone + Send + Sync + 'static,
    V: Clone + Send + Sync + 'static,
    S: BuildHasher + Send + Sync + 'static,
{
    /// Removes the expired entries now. Otherwise that happens in the course of use, or on a
    /// background thread within about a second.
    pub fn purge(&self) {
        self.engine.purge();
    }
}

impl<K: Key, V: Value, S: Hashing> Engine<K, V, S> {
    pub(super) fn purge(&self) {
        self.in_batches(|state, departures| state.expire(departures));
    }

    /// Unlocks, and calls for the background thread if the put has made work for it.
    #[inline]
    pub(super) fn unlock_after_put(&self, mut state: Locked<'_, K, V>) {
        if self.is_timed() && !state.sweep_due && state.ledger.next_to_expire().is_some() {
            state.sweep_due = true;
            drop(state);
            self.call_upkeep(SWEEP_PERIOD);
        }
    }

    #[cold]
    fn call_upkeep(&self, delay: Duration) {
        let ticket = self.upkeep.get_or_init(|| UPKEEP.enrol(self.this.clone()));
        if ticket.run_in(delay).is_err() {
            // There is no thread to be had. Callers do the work meanwhile; the next put asks again.
            self.state.lock().sweep_due = false;
        }
    }
}

impl<K: Key, V: Value, S: Hashing> Task for Engine<K, V, S> {
    fn run(&self) -> Option<Duration> {
        self.purge();
        let mut state = self.state.lock();
        state.sweep_due = state.ledger.next_to_expire().is_some();
        state.sweep_due.then_some(SWEEP_PERIOD)
    }
}
