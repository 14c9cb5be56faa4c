//! A store holds keys and values, and maps keys to the ledger's slots.
//!
//! Only a look-up runs the user's code (`Eq`). Each entry keeps its hash, so a change to a store
//! cannot be cut short by a panic.

mod either;
mod shared;
mod slab;

use std::borrow::Borrow;
use std::hash::{BuildHasher, Hash};
use std::num::NonZeroU32;

pub(crate) use self::either::{Removed, Store};
pub(crate) use self::shared::{CHECK_IN, Lease, NodeBox, Reach, Read, Readers, Use};
use crate::ledger::Slot;

/// Most chains are then empty or one entry long, which keeps branches predictable.
const BUCKETS_PER_ENTRY: usize = 2;
const MIN_BUCKETS: usize = 16;

const OCCUPIED: &str = "the ledger and the store agree on which slots are in use";

/// A key's hash, cut to a size that fits in an entry's padding.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct KeyHash(NonZeroU32);

impl KeyHash {
    #[inline]
    pub(crate) fn of<Q: Hash + ?Sized>(hasher: &impl BuildHasher, key: &Q) -> Self {
        let hash = hasher.hash_one(key);
        Self(NonZeroU32::new((hash ^ hash >> 32) as u32).unwrap_or(NonZeroU32::MIN))
    }

    #[inline]
    pub(crate) fn get(self) -> u32 {
        self.0.get()
    }

    /// For hashbrown, which takes the bucket from the low bits and a tag from the top seven.
    #[inline]
    pub(crate) fn wide(self) -> u64 {
        u64::from(self.get()) << 32 | u64::from(self.get())
    }
}

pub(crate) struct Entry<K, V> {
    pub(crate) key: K,
    pub(crate) value: V,
    pub(crate) hash: KeyHash,
    /// The slab's link. It is here because it fits in the padding.
    next: Slot,
}

impl<K, V> Entry<K, V> {
    #[inline]
    pub(crate) fn new(key: K, value: V, hash: KeyHash) -> Self {
        Self { key, value, hash, next: slab::END }
    }

    #[inline(always)]
    fn has<Q: Eq + ?Sized>(&self, hash: KeyHash, key: &Q) -> bool
    where
        K: Borrow<Q>,
    {
        self.hash == hash && self.key.borrow() == key
    }
}
