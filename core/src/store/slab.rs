//! Entries side by side, and a hash table of their slots.

use std::borrow::Borrow;

use hashbrown::HashTable;

use super::{Entry, KeyHash, OCCUPIED};
use crate::ledger::{Column, OutOfMemory, Slot};

pub(crate) struct Slab<K, V> {
    table: HashTable<Slot>,
    entries: Column<Option<Entry<K, V>>>,
}

impl<K, V> Default for Slab<K, V> {
    fn default() -> Self {
        Self { table: HashTable::new(), entries: Column::default() }
    }
}

impl<K, V> Slab<K, V> {
    #[inline]
    pub(crate) fn find<Q>(&self, hash: KeyHash, key: &Q) -> Option<Slot>
    where
        K: Borrow<Q>,
        Q: Eq + ?Sized,
    {
        self.find_entry(hash, key).map(|(slot, _)| slot)
    }

    #[inline]
    pub(crate) fn find_entry<Q>(&self, hash: KeyHash, key: &Q) -> Option<(Slot, &Entry<K, V>)>
    where
        K: Borrow<Q>,
        Q: Eq + ?Sized,
    {
        let &slot = self.table.find(hash.wide(), |&slot| self.entry(slot).key.borrow() == key)?;
        Some((slot, self.entry(slot)))
    }

    #[inline]
    pub(crate) fn entry(&self, slot: Slot) -> &Entry<K, V> {
        self.entries[slot].as_ref().expect(OCCUPIED)
    }

    /// Makes room for one more entry, in any of the first `slots` slots.
    #[inline]
    pub(crate) fn reserve(&mut self, slots: usize) -> Result<(), OutOfMemory> {
        self.entries.reserve(slots)?;
        self.table.try_reserve(1, rehash(&self.entries)).map_err(|_| OutOfMemory)
    }

    #[inline]
    pub(crate) fn insert(&mut self, slot: Slot, entry: Entry<K, V>) {
        self.table.insert_unique(entry.hash.wide(), slot, rehash(&self.entries));
        *self.entries.entry(slot, || None) = Some(entry);
    }

    /// Swaps in an entry with an equal key.
    #[inline]
    pub(crate) fn replace(&mut self, slot: Slot, entry: Entry<K, V>) -> Entry<K, V> {
        self.entries[slot].replace(entry).expect(OCCUPIED)
    }

    #[inline]
    pub(crate) fn take(&mut self, slot: Slot) -> Entry<K, V> {
        let entry = self.take_unlisted(slot).expect(OCCUPIED);
        self.unlist(slot, entry.hash);
        entry
    }

    #[inline]
    pub(crate) fn can_recycle(&self) -> bool {
        self.table.len() < self.table.capacity()
    }

    /// Swaps in an entry with another key.
    #[inline]
    pub(crate) fn recycle(&mut self, slot: Slot, entry: Entry<K, V>) -> Entry<K, V> {
        let hash = entry.hash;
        let victim = self.replace(slot, entry);
        self.unlist(slot, victim.hash);
        self.table.insert_unique(hash.wide(), slot, rehash(&self.entries));
        victim
    }

    /// For emptying a store in which nothing will be looked up again.
    #[inline]
    pub(crate) fn take_unlisted(&mut self, slot: Slot) -> Option<Entry<K, V>> {
        self.entries[slot].take()
    }

    #[inline]
    fn unlist(&mut self, slot: Slot, hash: KeyHash) {
        if let Ok(listed) = self.table.find_entry(hash.wide(), |&other| other == slot) {
            listed.remove();
        }
    }

    #[cfg(feature = "internals")]
    pub(crate) fn len(&self) -> usize {
        self.table.len()
    }
}

#[inline]
fn rehash<K, V>(entries: &Column<Option<Entry<K, V>>>) -> impl Fn(&Slot) -> u64 {
    |&slot| entries[slot].as_ref().expect(OCCUPIED).hash.wide()
}
