//! Entries side by side, on the chains of a hash table whose links are slots.
//!
//! A full cache removes a key for each that it adds. Chains do that in half the time of open
//! addressing, and leave no tombstones that would make the table grow or rehash.

use std::borrow::Borrow;
use std::mem;

use super::{BUCKETS_PER_ENTRY, Entry, KeyHash, MIN_BUCKETS, OCCUPIED};
use crate::ledger::{Column, OutOfMemory, Slot};

/// Ends a chain. No column reaches it.
pub(super) const END: Slot = Slot::MAX;

/// Up to this many buckets, a table has four times the usual number. It fits in a processor's cache
/// even so, and then a look-up's main cost is a chain that it did not predict.
const SMALL_TABLE: usize = 1 << 16;

pub(crate) struct Slab<K, V> {
    /// The first slot of each chain. None, or a power of two of them.
    heads: Vec<Slot>,
    entries: Column<Option<Entry<K, V>>>,
}

impl<K, V> Default for Slab<K, V> {
    fn default() -> Self {
        Self { heads: Vec::new(), entries: Column::default() }
    }
}

impl<K, V> Slab<K, V> {
    #[inline(always)]
    pub(crate) fn find<Q>(&mut self, hash: KeyHash, key: &Q) -> Option<Slot>
    where
        K: Borrow<Q>,
        Q: Eq + ?Sized,
    {
        let first = *self.heads.get(self.bucket(hash))?;
        let entry = self.entries.get(first)?.as_ref()?;
        if entry.has(hash, key) { Some(first) } else { self.find_behind(first, hash, key) }
    }

    #[inline]
    pub(crate) fn entry(&self, slot: Slot) -> &Entry<K, V> {
        self.entries[slot].as_ref().expect(OCCUPIED)
    }

    /// Makes room for entries in the first `slots` slots.
    #[inline]
    pub(crate) fn reserve(&mut self, slots: usize) -> Result<(), OutOfMemory> {
        self.entries.reserve(slots)?;
        let buckets = slots.saturating_mul(BUCKETS_PER_ENTRY);
        let buckets = buckets.max(buckets.saturating_mul(4).min(SMALL_TABLE));
        if buckets > self.heads.len() { self.grow(buckets) } else { Ok(()) }
    }

    #[inline(always)]
    pub(crate) fn insert(&mut self, slot: Slot, mut entry: Entry<K, V>) {
        entry.next = self.push(slot, entry.hash);
        *self.entries.entry(slot, || None) = Some(entry);
    }

    /// Swaps in an entry with an equal key.
    #[inline]
    pub(crate) fn replace(&mut self, slot: Slot, entry: Entry<K, V>) -> Entry<K, V> {
        let old = self.entry_mut(slot);
        mem::replace(old, Entry { next: old.next, ..entry })
    }

    #[inline(always)]
    pub(crate) fn take(&mut self, slot: Slot) -> Entry<K, V> {
        let entry = self.take_unlisted(slot).expect(OCCUPIED);
        let bucket = self.bucket(entry.hash);
        let mut link = &mut self.heads[bucket];
        while *link != slot {
            let next = *link;
            link = &mut self.entries[next].as_mut().expect(OCCUPIED).next;
        }
        *link = entry.next;
        entry
    }

    /// For emptying a store in which nothing will be looked up again.
    #[inline]
    pub(crate) fn take_unlisted(&mut self, slot: Slot) -> Option<Entry<K, V>> {
        self.entries[slot].take()
    }

    #[cfg(feature = "internals")]
    pub(crate) fn len(&self) -> usize {
        let chain = |&head: &Slot| {
            let unless_end = |slot| (slot != END).then_some(slot);
            std::iter::successors(unless_end(head), move |&slot| unless_end(self.entry(slot).next))
        };
        self.heads.iter().flat_map(chain).count()
    }

    /// Moves what it finds to the front of the chain, so that a hot key takes one step.
    #[inline(never)]
    fn find_behind<Q>(&mut self, first: Slot, hash: KeyHash, key: &Q) -> Option<Slot>
    where
        K: Borrow<Q>,
        Q: Eq + ?Sized,
    {
        let (mut previous, mut slot) = (first, self.entry(first).next);
        loop {
            let entry = self.entries.get(slot)?.as_ref()?;
            if entry.has(hash, key) {
                self.entry_mut(previous).next = entry.next;
                self.entry_mut(slot).next = self.push(slot, hash);
                return Some(slot);
            }
            (previous, slot) = (slot, entry.next);
        }
    }

    #[inline]
    fn entry_mut(&mut self, slot: Slot) -> &mut Entry<K, V> {
        self.entries[slot].as_mut().expect(OCCUPIED)
    }

    #[inline]
    fn bucket(&self, hash: KeyHash) -> usize {
        hash.get() as usize & self.heads.len().wrapping_sub(1)
    }

    /// Makes `slot` the first of its chain, and returns the slot that was.
    #[inline]
    fn push(&mut self, slot: Slot, hash: KeyHash) -> Slot {
        let bucket = self.bucket(hash);
        mem::replace(&mut self.heads[bucket], slot)
    }

    #[cold]
    fn grow(&mut self, buckets: usize) -> Result<(), OutOfMemory> {
        let count = buckets.next_power_of_two().max(MIN_BUCKETS);
        self.heads.try_reserve_exact(count - self.heads.len()).map_err(|_| OutOfMemory)?;
        self.heads.clear();
        self.heads.resize(count, END);
        for slot in 0..self.entries.len() as Slot {
            if let Some(Entry { hash, .. }) = self.entries[slot] {
                self.entry_mut(slot).next = self.push(slot, hash);
            }
        }
        Ok(())
    }
}
