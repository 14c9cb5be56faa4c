//! Slots by rank, and by recency within a rank.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;
use std::iter;

use super::Slot;
use super::column::{Column, OutOfMemory};
use super::links::{Links, NONE, Ring};

/// When a slot was last used, as a count of uses.
pub(super) type Stamp = u64;

/// The slots of one rank.
#[derive(Clone, Copy, Debug, Default)]
struct Class {
    ring: Ring,
    /// Late slots included. In a spare class, the next spare one.
    members: u32,
}

/// Each rank has a ring in order of use, so a use is O(1) and only the set of distinct ranks is
/// kept in a tree.
///
/// An unpinned slot comes back *late*: its place is somewhere inside a ring, which cannot be found
/// quickly. Until its next use it waits in a second tree, which is merged in by stamp.
#[derive(Debug)]
pub(super) struct Ranking {
    links: Links,
    class_of: Column<u32>,
    classes: Column<Class>,
    spare_class: u32,
    ranks: BTreeMap<u64, u32>,
    late: BTreeMap<(u32, Stamp), Slot>,
}

impl Default for Ranking {
    fn default() -> Self {
        Self {
            links: Links::default(),
            class_of: Column::default(),
            classes: Column::default(),
            spare_class: NONE,
            ranks: BTreeMap::new(),
            late: BTreeMap::new(),
        }
    }
}

impl Ranking {
    pub(super) fn reserve(&mut self, slots: usize) -> Result<(), OutOfMemory> {
        self.links.reserve(slots)?;
        self.class_of.reserve(slots)?;
        self.classes.reserve(slots)
    }

    /// Adds the most recently used slot.
    #[inline]
    pub(super) fn push(&mut self, slot: Slot, rank: u64) {
        let class = self.join(slot, rank);
        self.links.push_back(&mut self.classes[class].ring, slot);
    }

    /// Adds a slot that was last used at `stamp`.
    pub(super) fn insert_late(&mut self, slot: Slot, rank: u64, stamp: Stamp) {
        let class = self.join(slot, rank);
        self.late.insert((class, stamp), slot);
    }

    /// Records a use. `stamps` still has the one before it.
    #[inline]
    pub(super) fn touch(&mut self, slot: Slot, stamps: &Column<Stamp>) {
        let class = self.class_of[slot];
        if self.links.is_linked(slot) {
            self.links.move_to_back(&mut self.classes[class].ring, slot);
        } else {
            self.late.remove(&(class, stamps[slot]));
            self.links.push_back(&mut self.classes[class].ring, slot);
        }
    }

    #[inline]
    pub(super) fn remove(&mut self, slot: Slot, rank: u64, stamps: &Column<Stamp>) {
        let id = self.class_of[slot];
        let class = &mut self.classes[id];
        if self.links.is_linked(slot) {
            self.links.remove(&mut class.ring, slot);
        } else {
            self.late.remove(&(id, stamps[slot]));
        }
        class.members -= 1;
        if class.members == 0 {
            class.members = self.spare_class;
            self.spare_class = id;
            self.ranks.remove(&rank);
        }
    }

    /// The first of [`Self::descending`].
    #[inline]
    pub(super) fn highest(&self, stamps: &Column<Stamp>) -> Option<Slot> {
        let (_, &class) = self.ranks.last_key_value()?;
        if self.late.is_empty() {
            return self.classes[class].ring.front();
        }
        self.members(class, stamps).next()
    }

    pub(super) fn ascending(&self, stamps: &Column<Stamp>) -> impl Iterator<Item = Slot> {
        self.ranks.values().flat_map(|&class| self.members(class, stamps))
    }

    pub(super) fn descending(&self, stamps: &Column<Stamp>) -> impl Iterator<Item = Slot> {
        self.ranks.values().rev().flat_map(|&class| self.members(class, stamps))
    }

    /// The least recently used first.
    fn members(&self, class: u32, stamps: &Column<Stamp>) -> impl Iterator<Item = Slot> {
        let mut ring = self.links.iter(self.classes[class].ring).peekable();
        let mut late = self.late.range((class, 0)..=(class, Stamp::MAX)).peekable();
        iter::from_fn(move || {
            let older = late
                .next_if(|&(&(_, stamp), _)| ring.peek().is_none_or(|&slot| stamp < stamps[slot]));
            older.map(|(_, &slot)| slot).or_else(|| ring.next())
        })
    }

    #[inline]
    fn join(&mut self, slot: Slot, rank: u64) -> u32 {
        let class = match self.ranks.entry(rank) {
            Entry::Occupied(entry) => *entry.get(),
            Entry::Vacant(entry) => {
                let class = match self.spare_class {
                    NONE => self.classes.len() as u32,
                    spare => {
                        self.spare_class = self.classes[spare].members;
                        spare
                    }
                };
                self.classes.set(class, Class::default());
                *entry.insert(class)
            }
        };
        self.classes[class].members += 1;
        self.class_of.set(slot, class);
        class
    }

    #[cfg(feature = "internals")]
    pub(super) fn check(&self, stamps: &Column<Stamp>) {
        for &class in self.ranks.values() {
            self.links.checked(self.classes[class].ring);
            let members: Vec<Slot> = self.members(class, stamps).collect();
            assert!(!members.is_empty(), "an empty class is kept");
            assert_eq!(members.len(), self.classes[class].members as usize);
            assert!(members.iter().all(|&slot| self.class_of[slot] == class));
        }
    }
}
