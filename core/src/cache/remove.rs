//! Removal at the caller's request.

use std::borrow::Borrow;
use std::hash::{BuildHasher, Hash};

use super::MemoryCache;
use super::claims::Fate;
use super::engine::{Engine, Hashing, Key, Locked, Value};
use super::state::cause_for;
use crate::removal::RemovalCause;
use crate::store::Removed;

impl<K, V, S> MemoryCache<K, V, S>
where
    K: Hash + Eq + Clone + Send + Sync + 'static,
    V: Clone + Send + Sync + 'static,
    S: BuildHasher + Send + Sync + 'static,
{
    /// Removes the key's entry, pinned or not, and returns its value. If the key is being loaded,
    /// the loaded value will not be stored. O(1), or O(log n) with `max_cost` or a time to live.
    pub fn remove<Q>(&self, key: &Q) -> Option<V>
    where
        K: Borrow<Q>,
        Q: Hash + Eq + ?Sized,
    {
        let engine = &self.engine;
        let entry = engine.look_up(key, |state, slot| {
            state.claims.disturb(engine.hash(key), key, Fate::Invalidated);
            slot.map(|slot| state.take(slot))
        })?;
        Some(engine.reporter.hand_back(entry, None, RemovalCause::Explicit))
    }

    /// Removes the entries for which `keep` is false. This is no use of the others.
    ///
    /// `keep` runs without the lock, once for each entry that was present at the start and still
    /// is. An entry that is written while `keep` looks at it stays, and a load in progress is still
    /// stored.
    pub fn retain(&self, mut keep: impl FnMut(&K, &V) -> bool) {
        for key in self.keys() {
            let seen = self.engine.observe(&key, false);
            if seen.value.as_ref().is_some_and(|value| !keep(&key, value)) {
                self.engine.remove_unchanged(&key, &seen);
            }
        }
    }

    /// Removes every entry, pinned or not, and frees the tables. Loads in progress will not be
    /// stored.
    pub fn clear(&self) {
        let mut expired = self.engine.reporter.departures();
        let state = self.engine.lock_live(&mut expired);
        self.engine.remove_all(state, RemovalCause::Explicit);
    }
}

impl<K: Key, V: Value, S: Hashing> Engine<K, V, S> {
    /// Allocates nothing: the old ledger and store are themselves the list of what left.
    pub(super) fn remove_all(&self, mut state: Locked<'_, K, V>, cause: RemovalCause) {
        let ledger = state.ledger.take();
        let mut remains = state.store.take_all();
        state.claims.invalidate_all();
        let is_collected = state.is_collected;
        if is_collected.is_none() {
            state.stats.evictions.record(cause, ledger.len() as u64);
        }
        drop(state);

        for slot in ledger.slots() {
            let entry = remains.take(slot);
            let cause = cause_for(&entry.key, cause, is_collected);
            if is_collected.is_some() {
                self.state.lock().stats.evictions.record(cause, 1);
            }
            self.reporter.dismiss(Removed::Owned(entry), cause);
        }
        drop((ledger, remains));
        self.reporter.flush();
        if let Some(after_clear) = &self.after_clear {
            after_clear();
        }
    }
}
