//! `foyer-memory`.

use foyer_memory::{CacheBuilder, CacheProperties};

use super::{Cache, Hasher, Limit};
use crate::job::Driver;
use crate::key::Key;

pub fn build<K: Key>(limit: Limit) -> Box<dyn Driver<K>> {
    let mut builder = CacheBuilder::<K, u64, _>::new(limit.weight() as usize)
        .with_hash_builder(Hasher::default());
    if limit.cost.is_some() {
        builder = builder.with_weighter(|_, &value| value as usize);
    }
    Box::new(builder.build::<CacheProperties>())
}

impl<K: Key> Cache<K> for foyer_memory::Cache<K, u64, Hasher> {
    #[inline]
    fn get(&self, key: &K) -> Option<u64> {
        self.get(key).map(|entry| *entry.value())
    }

    #[inline]
    fn put(&self, key: K, value: u64) {
        self.insert(key, value);
    }

    fn settle(&self) -> usize {
        self.entries()
    }
}
