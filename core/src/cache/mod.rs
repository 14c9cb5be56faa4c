//! The shell: locks, callbacks, loaders and pressure.
//!
//! Every operation has one shape: lock, ask the ledger, collect what left, unlock, then notify and
//! drop. Each file adds one group of methods to [`MemoryCache`].

mod atomic;
mod claims;
#[cfg(feature = "weak-table")]
mod collect;
mod consult;
mod departures;
mod engine;
mod flight;
mod lead;
mod limits;
mod load;
mod memory;
mod pins;
mod put;
#[cfg(test)]
mod races;
mod read;
mod remove;
mod reporter;
mod state;
mod upkeep;
mod uses;
mod write;

use std::fmt;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::sync::Arc;

use self::engine::Engine;
#[cfg(feature = "weak-table")]
pub(crate) use self::put::put_each;
use crate::builder::CacheBuilder;
use crate::hasher::DefaultHashBuilder;

/// A thread-safe cache with a limit on its entries' count, on their total cost, or on both.
///
/// When a call returns, both limits hold, and nothing is evicted while everything fits. This is a
/// handle: clones are cheap and share one cache. Dropping the last one drops the entries and tells
/// no listener.
///
/// ```
/// use headroom::MemoryCache;
///
/// let cache = MemoryCache::builder().max_entries(2).build()?;
/// cache.put("a".to_owned(), 1)?;
/// cache.put("b".to_owned(), 2)?;
/// assert_eq!(cache.get("a"), Some(1));
/// cache.put("c".to_owned(), 3)?; // Evicts "b", the least recently used.
/// assert_eq!(cache.keys(), ["a", "c"]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct MemoryCache<K, V, S = DefaultHashBuilder> {
    engine: Arc<Engine<K, V, S>>,
}

impl<K, V> MemoryCache<K, V> {
    /// Starts building a cache.
    pub fn builder() -> CacheBuilder<K, V> {
        CacheBuilder::default()
    }
}

impl<K, V, S> Clone for MemoryCache<K, V, S> {
    fn clone(&self) -> Self {
        Self { engine: Arc::clone(&self.engine) }
    }
}

// No panic leaves a cache half changed.
impl<K, V, S> UnwindSafe for MemoryCache<K, V, S> {}
impl<K, V, S> RefUnwindSafe for MemoryCache<K, V, S> {}

impl<K, V, S> fmt::Debug for MemoryCache<K, V, S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let state = self.engine.state.lock();
        let (len, total_cost) = (state.ledger.len(), state.ledger.total_cost());
        let rules = *state.ledger.rules();
        drop(state);
        f.debug_struct("MemoryCache")
            .field("len", &len)
            .field("max_entries", &rules.max_entries)
            .field("total_cost", &total_cost)
            .field("max_cost", &rules.max_cost)
            .finish_non_exhaustive()
    }
}
