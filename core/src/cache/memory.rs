//! Giving memory back under pressure.

use std::hash::{BuildHasher, Hash};

use super::MemoryCache;
use super::engine::{Engine, Hashing, Key, Value};
use crate::allocator::release_free_memory;
use crate::pressure::{Pressure, Subscriber};
use crate::removal::RemovalCause;

impl<K, V, S> MemoryCache<K, V, S>
where
    K: Hash + Eq + Clone + Send + Sync + 'static,
    V: Clone + Send + Sync + 'static,
    S: BuildHasher + Send + Sync + 'static,
{
    /// Removes every entry, pinned ones too, and frees the tables, without needing memory to do
    /// so. Does nothing unless the cache was built with `clear_on_memory_error` or `watch_memory`.
    pub fn on_low_memory(&self) {
        self.engine.on_low_memory();
    }

    /// Gives back as much as `pressure` calls for. The limits stay as they are. Does nothing
    /// unless the cache was built with `clear_on_memory_error` or `watch_memory`.
    pub fn on_memory_pressure(&self, pressure: Pressure) {
        self.engine.on_pressure(pressure);
    }
}

impl<K: Key, V: Value, S: Hashing> Engine<K, V, S> {
    pub(super) fn on_low_memory(&self) {
        self.on_pressure(Pressure::Critical);
    }

    #[cfg(feature = "sysinfo")]
    pub(super) fn probe_failures(&self) -> u64 {
        self.watch.get().map_or(0, |watch| watch.probe_failures())
    }

    fn halve(&self) {
        self.in_batches(|state, departures| state.expire(departures));
        let half = self.state.lock().ledger.half();
        self.evict_in_batches(|ledger| Some((ledger.evict(half)?.0, RemovalCause::LowMemory)));
        self.reporter.flush();
    }
}

impl<K: Key, V: Value, S: Hashing> Subscriber for Engine<K, V, S> {
    fn on_pressure(&self, pressure: Pressure) {
        if self.subscription.get().is_none() {
            return;
        }
        let before = self.state.lock().ledger.span();
        match pressure {
            Pressure::Normal => return,
            Pressure::Warning => self.halve(),
            Pressure::Critical => self.remove_all(self.state.lock(), RemovalCause::LowMemory),
        }
        // Releasing walks the whole heap, which is wasted on a cache that held nothing.
        if before > 0 {
            release_free_memory();
        }
    }
}
