//! `quick_cache::sync`.

use quick_cache::sync::{self, DefaultLifecycle};
use quick_cache::{UnitWeighter, Weighter};

use super::{Cache, Hasher, Limit};
use crate::job::Driver;
use crate::key::Key;

#[derive(Clone)]
struct ByValue;

impl<K> Weighter<K, u64> for ByValue {
    #[inline]
    fn weight(&self, _: &K, value: &u64) -> u64 {
        *value
    }
}

pub fn build<K: Key>(limit: Limit) -> Box<dyn Driver<K>> {
    if limit.cost.is_some() {
        with_weighter(limit, ByValue)
    } else {
        with_weighter(limit, UnitWeighter)
    }
}

fn with_weighter<K: Key>(
    limit: Limit,
    weighter: impl Weighter<K, u64> + Clone + Send + Sync + 'static,
) -> Box<dyn Driver<K>> {
    Box::new(sync::Cache::with(
        limit.entries,
        limit.weight(),
        weighter,
        Hasher::default(),
        DefaultLifecycle::default(),
    ))
}

impl<K: Key, W: Weighter<K, u64> + Clone + Send + Sync> Cache<K>
    for sync::Cache<K, u64, W, Hasher>
{
    #[inline]
    fn get(&self, key: &K) -> Option<u64> {
        self.get(key)
    }

    #[inline]
    fn put(&self, key: K, value: u64) {
        self.insert(key, value);
    }

    fn settle(&self) -> usize {
        self.len()
    }
}
