//! `moka::sync`.

use moka::sync;

use super::{Cache, Hasher, Limit};
use crate::job::Driver;
use crate::key::Key;

pub fn build<K: Key>(limit: Limit) -> Box<dyn Driver<K>> {
    let mut builder = sync::Cache::<K, u64>::builder().max_capacity(limit.weight());
    if limit.cost.is_some() {
        builder = builder.weigher(|_, &value| value as u32);
    }
    Box::new(builder.build_with_hasher(Hasher::default()))
}

impl<K: Key> Cache<K> for sync::Cache<K, u64, Hasher> {
    #[inline]
    fn get(&self, key: &K) -> Option<u64> {
        self.get(key)
    }

    #[inline]
    fn put(&self, key: K, value: u64) {
        self.insert(key, value);
    }

    fn settle(&self) -> usize {
        self.run_pending_tasks();
        self.entry_count() as usize
    }
}
