//! The exported cache.

use std::sync::Arc;

use headroom::{MemoryCache, PutError};

use super::callbacks::Failures;
use super::error::at_least;
use super::{ByteCacheError, ByteCachePressure, ByteCacheStats, Bytes, signed};

/// A thread-safe cache of bytes in native memory, which a JVM's heap limit does not count.
///
/// Each call copies its bytes across the boundary and takes microseconds, so it suits large
/// encoded values. For objects, or for small hot values, use `MemoryCache`.
///
/// The memory is freed when the cache is released, which in Kotlin is at `close` or else after a
/// garbage collection. The cache holds its listener and cost factor where no collector sees them:
/// one that refers to the cache must do so weakly, or in Kotlin the cache must be closed.
#[derive(Debug, uniffi::Object)]
pub struct ByteCache {
    pub(super) cache: MemoryCache<String, Bytes>,
    pub(super) failures: Failures,
}

#[uniffi::export]
impl ByteCache {
    /// Stores a copy of `value` as the most recently used, and returns the key's previous value.
    ///
    /// A value that can never fit is not stored and evicts nobody. The key's previous value is
    /// then removed, so that it is not served stale, and nothing is returned.
    pub fn put(&self, key: String, value: Vec<u8>) -> Option<Vec<u8>> {
        // The weigher's cost is always valid, which leaves only a rejection.
        self.cache.put(key, Arc::new(value)).unwrap_or(None).map(Arc::unwrap_or_clone)
    }

    /// Like `put`, with `cost` in place of the entry's size. Throws if it is negative, NaN or
    /// infinite, or if the cache has no `maxCost`.
    pub fn put_with_cost(
        &self,
        key: String,
        value: Vec<u8>,
        cost: f64,
    ) -> Result<Option<Vec<u8>>, ByteCacheError> {
        let unless_rejected = |e: PutError| if e.is_rejection() { Ok(None) } else { Err(e) };
        let previous = self.cache.put_with_cost(key, Arc::new(value), cost);
        Ok(previous.or_else(unless_rejected)?.map(Arc::unwrap_or_clone))
    }

    /// Returns a copy of the key's value, and makes the entry the most recently used.
    pub fn get(&self, key: &str) -> Option<Vec<u8>> {
        self.cache.get(key).map(Arc::unwrap_or_clone)
    }

    /// Like `get`, but is no use of the entry, and counts as neither hit nor miss.
    pub fn peek(&self, key: &str) -> Option<Vec<u8>> {
        self.cache.peek(key).map(Arc::unwrap_or_clone)
    }

    /// Whether the key has a value. This is no use of the entry, and copies no value.
    pub fn contains_key(&self, key: &str) -> bool {
        self.cache.contains_key(key)
    }

    /// The keys, the least recently used first.
    pub fn keys(&self) -> Vec<String> {
        self.cache.keys()
    }

    /// Removes the key's entry, pinned or not, and returns its value.
    pub fn remove(&self, key: &str) -> Option<Vec<u8>> {
        self.cache.remove(key).map(Arc::unwrap_or_clone)
    }

    /// Removes every entry, pinned or not.
    pub fn remove_all(&self) {
        self.cache.clear();
    }

    /// Shields the key's entry from eviction and from a memory warning, and says whether the key
    /// is present. A pin is a flag, not a count, and survives a rewrite.
    pub fn pin(&self, key: &str) -> bool {
        self.cache.pin(key)
    }

    /// Makes the key's entry evictable again, and says whether the key is present.
    pub fn unpin(&self, key: &str) -> bool {
        self.cache.unpin(key)
    }

    /// Frees the expired entries now, which otherwise takes up to about a second.
    pub fn purge(&self) {
        self.cache.purge();
    }

    /// How many entries there are.
    pub fn entry_count(&self) -> i64 {
        signed(self.cache.len())
    }

    /// The sum of the entries' costs. 0 in a cache without `maxCost`.
    pub fn total_cost(&self) -> f64 {
        self.cache.total_cost()
    }

    /// The limit on the count, if there is one.
    pub fn max_entries(&self) -> Option<i64> {
        self.cache.max_entries().map(signed)
    }

    /// The limit on the total cost, if there is one.
    pub fn max_cost(&self) -> Option<f64> {
        self.cache.max_cost()
    }

    /// Sets the limit on the count, and evicts down to it. Throws if it is below 1, or below the
    /// number of pinned entries.
    pub fn set_max_entries(&self, max_entries: i64) -> Result<(), ByteCacheError> {
        Ok(self.cache.set_max_entries(count("maxEntries", max_entries, 1)?)?)
    }

    /// Sets the limit on the total cost, and evicts down to it. Throws if it is not finite and
    /// positive, if the pinned entries cost more, or if the cache was built without `maxCost`.
    pub fn set_max_cost(&self, max_cost: f64) -> Result<(), ByteCacheError> {
        Ok(self.cache.set_max_cost(max_cost)?)
    }

    /// Evicts until at most `entries` are left, or only pinned ones. The limit stays as it is.
    /// Throws if `entries` is negative.
    pub fn trim_to_entries(&self, entries: i64) -> Result<(), ByteCacheError> {
        self.cache.trim_to_entries(count("entries", entries, 0)?);
        Ok(())
    }

    /// Evicts until the total cost is at most `cost`, or only pinned entries are left. The limit
    /// stays as it is. Throws if `cost` is negative or NaN, or if the cache has no `maxCost`.
    pub fn trim_to_cost(&self, cost: f64) -> Result<(), ByteCacheError> {
        Ok(self.cache.trim_to_cost(cost)?)
    }

    /// Removes every entry, pinned ones too. Does nothing unless the cache was built with
    /// `clearOnMemoryError` or `watchMemory`.
    pub fn on_low_memory(&self) {
        self.cache.on_low_memory();
    }

    /// Gives back as much as `pressure` calls for. Does nothing unless the cache was built with
    /// `clearOnMemoryError` or `watchMemory`.
    pub fn on_memory_pressure(&self, pressure: ByteCachePressure) {
        self.cache.on_memory_pressure(pressure.into());
    }

    /// The counters since the cache was built.
    pub fn stats(&self) -> ByteCacheStats {
        ByteCacheStats::new(&self.cache.stats(), self.failures.count())
    }
}

fn count(name: &str, number: i64, least: i64) -> Result<usize, ByteCacheError> {
    at_least(name, number, least, usize::MAX).map_err(ByteCacheError::InvalidLimit)
}
