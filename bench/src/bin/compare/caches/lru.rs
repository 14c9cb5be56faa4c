//! The `lru` crate behind a `parking_lot` mutex.

use std::num::NonZeroUsize;

use lru::LruCache;
use parking_lot::Mutex;

use super::{Cache, Hasher, Limit};
use crate::job::Driver;
use crate::key::Key;

type Lru<K> = LruCache<K, u64, Hasher>;

pub fn build<K: Key>(limit: Limit) -> Box<dyn Driver<K>> {
    let entries = NonZeroUsize::new(limit.entries).expect("a limit is not zero");
    match limit.cost {
        None => Box::new(Mutex::new(Lru::with_hasher(entries, Hasher::default()))),
        Some(max_cost) => {
            let entries = Lru::unbounded_with_hasher(Hasher::default());
            Box::new(Mutex::new(Weighed { entries, total_cost: 0, max_cost }))
        }
    }
}

impl<K: Key> Cache<K> for Mutex<Lru<K>> {
    #[inline]
    fn get(&self, key: &K) -> Option<u64> {
        self.lock().get(key).copied()
    }

    #[inline]
    fn put(&self, key: K, value: u64) {
        self.lock().put(key, value);
    }

    fn settle(&self) -> usize {
        self.lock().len()
    }
}

/// The crate has no cost limit, so this adds the few lines that its users would.
struct Weighed<K> {
    entries: Lru<K>,
    total_cost: u64,
    max_cost: u64,
}

impl<K: Key> Cache<K> for Mutex<Weighed<K>> {
    #[inline]
    fn get(&self, key: &K) -> Option<u64> {
        self.lock().entries.get(key).copied()
    }

    #[inline]
    fn put(&self, key: K, value: u64) {
        let mut cache = self.lock();
        cache.total_cost += value;
        cache.total_cost -= cache.entries.put(key, value).unwrap_or(0);
        while cache.total_cost > cache.max_cost
            && let Some((_, cost)) = cache.entries.pop_lru()
        {
            cache.total_cost -= cost;
        }
    }

    fn settle(&self) -> usize {
        self.lock().entries.len()
    }
}
