//! Pins.

use std::borrow::Borrow;
use std::hash::{BuildHasher, Hash};

use super::MemoryCache;

impl<K, V, S> MemoryCache<K, V, S>
where
    K: Hash + Eq + Clone + Send + Sync + 'static,
    V: Clone + Send + Sync + 'static,
    S: BuildHasher + Send + Sync + 'static,
{
    /// Shields the key's entry from eviction and from a memory warning, and says whether the key
    /// is present. It can still be removed, expire, or go in a low-memory clear.
    ///
    /// A pin is a flag, not a count. It survives a rewrite, and setting it is no use of the entry.
    /// O(log n), but a cache's first pin builds an index in O(n).
    pub fn pin<Q>(&self, key: &Q) -> bool
    where
        K: Borrow<Q>,
        Q: Hash + Eq + ?Sized,
    {
        let engine = &self.engine;
        let (hash, mut departures) = (engine.hash(key), engine.reporter.departures());
        let mut state = match engine.cleanup_delay {
            // Pinning part of an overshoot would make it last.
            Some(_) => engine.lock_within_limits(&mut departures),
            None => engine.lock(),
        };
        state.find_live(hash, key, &mut departures).map(|slot| state.ledger.pin(slot)).is_some()
    }

    /// Makes the key's entry evictable again, in the place that its last use gives it, and says
    /// whether the key is present. O(log n).
    pub fn unpin<Q>(&self, key: &Q) -> bool
    where
        K: Borrow<Q>,
        Q: Hash + Eq + ?Sized,
    {
        self.engine.look_up(key, |state, slot| slot.map(|slot| state.ledger.unpin(slot)).is_some())
    }
}
