//! Look-ups and listings.

use std::borrow::Borrow;
use std::hash::{BuildHasher, Hash};

use super::MemoryCache;
use super::engine::{Engine, Hashing, Key, Value};
use super::state::State;
use crate::entry::CacheEntry;
use crate::ledger::{Ledger, Slot};
use crate::stats::Stats;
use crate::store::{Entry, KeyHash, Read, Readers, Store};

impl<K, V, S> MemoryCache<K, V, S>
where
    K: Hash + Eq + Clone + Send + Sync + 'static,
    V: Clone + Send + Sync + 'static,
    S: BuildHasher + Send + Sync + 'static,
{
    /// Returns a clone of the key's value, and makes the entry the most recently used. O(1).
    #[inline(always)]
    pub fn get<Q>(&self, key: &Q) -> Option<V>
    where
        K: Borrow<Q>,
        Q: Hash + Eq + ?Sized,
    {
        self.engine.read::<true, _, _>(key, V::clone)
    }

    /// Like [`get`](Self::get), with the stored key, the cost and the pin. It takes the lock in a
    /// scalable cache too.
    pub fn get_entry<Q>(&self, key: &Q) -> Option<CacheEntry<K, V>>
    where
        K: Borrow<Q>,
        Q: Hash + Eq + ?Sized,
    {
        // Kept out here, so that after a panic in the value's `Clone` it is dropped unlocked.
        let mut stored_key = None;
        self.engine.look_up(key, |state, slot| {
            let slot = state.count_use(slot)?;
            let entry = state.store.entry(slot);
            stored_key = Some(entry.key.clone());
            let value = entry.value.clone();
            let (cost, pinned) = (state.ledger.cost(slot), state.ledger.is_pinned(slot));
            Some(CacheEntry { key: stored_key.take()?, value, cost, pinned })
        })
    }

    /// Like [`get`](Self::get), but is no use of the entry, and counts as neither hit nor miss.
    pub fn peek<Q>(&self, key: &Q) -> Option<V>
    where
        K: Borrow<Q>,
        Q: Hash + Eq + ?Sized,
    {
        self.engine.read::<false, _, _>(key, V::clone)
    }

    /// Whether the key is present. This is no use of the entry.
    pub fn contains_key<Q>(&self, key: &Q) -> bool
    where
        K: Borrow<Q>,
        Q: Hash + Eq + ?Sized,
    {
        self.engine.read::<false, _, _>(key, |_| ()).is_some()
    }

    /// The keys, the least recently used first. O(n), under the lock.
    pub fn keys(&self) -> Vec<K> {
        self.engine.list(|entry| entry.key.clone())
    }

    /// The entries, the least recently used first. O(n), under the lock.
    pub fn snapshot(&self) -> Vec<(K, V)> {
        // As in `get_entry`.
        let mut key = None;
        self.engine.list(|entry| {
            key = Some(entry.key.clone());
            let value = entry.value.clone();
            (key.take().expect("it was just set"), value)
        })
    }

    /// How many entries there are.
    pub fn len(&self) -> usize {
        self.engine.measure(Ledger::len)
    }

    /// Whether there are no entries.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The true sum of the entries' costs, rounded once. 0 in a cache without `max_cost`.
    pub fn total_cost(&self) -> f64 {
        self.engine.measure(Ledger::total_cost)
    }

    /// The counters since the cache was built.
    pub fn stats(&self) -> Stats {
        let mut stats = self.engine.state.lock().stats;
        if let Some((hits, misses)) = self.engine.readers.as_deref().map(Readers::counts) {
            stats.hits += hits;
            stats.misses += misses;
        }
        #[cfg(feature = "sysinfo")]
        let stats = Stats { probe_failures: self.engine.probe_failures(), ..stats };
        Stats { callback_failures: self.engine.reporter.failures(), ..stats }
    }
}

impl<K: Key, V: Value, S: Hashing> Engine<K, V, S> {
    /// Gives what `copy` makes of the key's value, by the shortest path that the cache allows.
    #[inline(always)]
    fn read<const IS_USE: bool, Q, T>(&self, key: &Q, copy: impl Fn(&V) -> T) -> Option<T>
    where
        K: Borrow<Q>,
        Q: Hash + Eq + ?Sized,
    {
        let hash = self.hash(key);
        if self.readers.is_some() || self.is_timed() {
            return self.read_by_lane::<IS_USE, _, _>(hash, key, copy);
        }
        let mut state = self.state.lock();
        let State { store, ledger, stats, .. } = &mut *state;
        // The first entry that can expire may have come while this waited.
        let (Store::Slab(slab), false) = (store, self.is_timed()) else {
            drop(state);
            return self.read_by_ledger::<IS_USE, _, _>(hash, key, copy);
        };
        let Some(slot) = slab.find(hash, key) else {
            stats.misses += u64::from(IS_USE);
            return None;
        };
        let value = &slab.entry(slot).value;
        if IS_USE {
            stats.hits += 1;
            ledger.touch(slot);
        }
        Some(copy(value))
    }

    #[inline(never)]
    fn read_by_lane<const IS_USE: bool, Q, T>(
        &self,
        hash: KeyHash,
        key: &Q,
        copy: impl Fn(&V) -> T,
    ) -> Option<T>
    where
        K: Borrow<Q>,
        Q: Eq + ?Sized,
    {
        let read =
            |readers: &Readers<K, V>| readers.read::<IS_USE, _, _>(hash, key, self.now(), &copy);
        match self.readers.as_deref().map_or(Read::AskLedger, read) {
            Read::Miss => None,
            Read::Hit(value) => Some(value),
            Read::CheckIn(value) => {
                self.check_in();
                Some(value)
            }
            Read::AskLedger => self.read_by_ledger::<IS_USE, _, _>(hash, key, copy),
        }
    }

    #[inline(never)]
    fn read_by_ledger<const IS_USE: bool, Q, T>(
        &self,
        hash: KeyHash,
        key: &Q,
        copy: impl Fn(&V) -> T,
    ) -> Option<T>
    where
        K: Borrow<Q>,
        Q: Eq + ?Sized,
    {
        let mut departures = self.reporter.departures();
        let mut state = self.lock();
        let slot = state.find_live(hash, key, &mut departures);
        let slot = if IS_USE { state.count_use(slot) } else { slot }?;
        Some(copy(&state.store.entry(slot).value))
    }

    #[cold]
    fn check_in(&self) {
        if let Some(mut state) = self.state.try_lock() {
            state.check_in();
        }
    }

    /// Runs `read` under the lock with the slot of the key's live entry.
    #[inline]
    pub(super) fn look_up<Q, T>(
        &self,
        key: &Q,
        read: impl FnOnce(&mut State<K, V>, Option<Slot>) -> T,
    ) -> T
    where
        K: Borrow<Q>,
        Q: Hash + Eq + ?Sized,
    {
        let hash = self.hash(key);
        let mut departures = self.reporter.departures();
        let mut state = self.lock();
        let slot = state.find_live(hash, key, &mut departures);
        read(&mut state, slot)
    }

    fn measure<T>(&self, measure: impl FnOnce(&Ledger) -> T) -> T {
        let mut departures = self.reporter.departures();
        measure(&self.lock_live(&mut departures).ledger)
    }

    fn list<T>(&self, mut copy: impl FnMut(&Entry<K, V>) -> T) -> Vec<T> {
        // Declared out here, so that after a panic in `Clone` the copies are dropped unlocked.
        let mut copies = Vec::new();
        self.operate(|state, _| {
            copies.reserve_exact(state.ledger.len());
            copies.extend(state.ledger.slots().map(|slot| copy(state.store.entry(slot))));
        });
        copies
    }
}

impl<K, V> State<K, V> {
    /// Counts a hit or a miss, and records the use.
    #[inline]
    fn count_use(&mut self, found: Option<Slot>) -> Option<Slot> {
        match found {
            Some(slot) => {
                self.stats.hits += 1;
                self.touch(slot);
            }
            None => self.stats.misses += 1,
        }
        found
    }
}
