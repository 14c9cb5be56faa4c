//! Headroom's `MemoryCache`.

use headroom::{CacheBuilder, MemoryCache};

use super::{Cache, Hasher, Limit};
use crate::job::Driver;
use crate::key::Key;

pub type Options<K> = CacheBuilder<K, u64, Hasher>;

pub fn build<K: Key>(
    limit: Limit,
    configure: impl FnOnce(Options<K>) -> Options<K>,
) -> Option<Box<dyn Driver<K>>> {
    Some(Box::new(cache(limit, configure)))
}

pub fn cache<K: Key>(
    limit: Limit,
    configure: impl FnOnce(Options<K>) -> Options<K>,
) -> MemoryCache<K, u64, Hasher> {
    let options = MemoryCache::<K, u64>::builder().hasher(Hasher::default());
    let options = match limit.cost {
        Some(cost) => options.max_cost(cost as f64).weigher(|_, &value| value as f64),
        None => options.max_entries(limit.entries),
    };
    configure(options).build().expect("the benchmark's options are valid")
}

impl<K: Key> Cache<K> for MemoryCache<K, u64, Hasher> {
    #[inline]
    fn get(&self, key: &K) -> Option<u64> {
        self.get(key)
    }

    #[inline]
    fn put(&self, key: K, value: u64) {
        self.put(key, value).expect("every entry fits");
    }

    fn settle(&self) -> usize {
        self.len()
    }
}
