//! When each slot's time to live ends.

use super::column::{Column, OutOfMemory};
use super::links::NONE;
use super::{NEVER, Nanos, Slot};

/// A binary min-heap that knows where each slot is, so that any slot leaves in O(log n). Under one
/// time to live deadlines arrive in order, and an insertion is O(1).
#[derive(Debug, Default)]
pub(super) struct Deadlines {
    heap: Vec<(Nanos, Slot)>,
    position: Column<u32>,
}

impl Deadlines {
    pub(super) fn reserve(&mut self, slots: usize) -> Result<(), OutOfMemory> {
        let more = slots.saturating_sub(self.heap.len());
        self.heap.try_reserve_exact(more).map_err(|_| OutOfMemory)?;
        self.position.reserve(slots)
    }

    #[inline]
    pub(super) fn earliest(&self) -> Option<(Nanos, Slot)> {
        self.heap.first().copied()
    }

    #[inline]
    pub(super) fn of(&self, slot: Slot) -> Nanos {
        self.find(slot).map_or(NEVER, |at| self.heap[at].0)
    }

    pub(super) fn insert(&mut self, slot: Slot, deadline: Nanos) {
        self.position.extend_to(slot, NONE);
        self.heap.push((deadline, slot));
        self.settle(self.heap.len() - 1);
    }

    #[inline]
    pub(super) fn remove(&mut self, slot: Slot) {
        let Some(at) = self.find(slot) else { return };
        self.position[slot] = NONE;
        self.heap.swap_remove(at);
        if at < self.heap.len() {
            self.settle(at);
        }
    }

    #[inline]
    fn find(&self, slot: Slot) -> Option<usize> {
        self.position.get(slot).filter(|&&at| at != NONE).map(|&at| at as usize)
    }

    /// Moves the item at `at` up or down to its place.
    fn settle(&mut self, mut at: usize) {
        let item = self.heap[at];
        while at > 0 && item.0 < self.heap[(at - 1) / 2].0 {
            self.place(at, self.heap[(at - 1) / 2]);
            at = (at - 1) / 2;
        }
        while let Some(child) = self.earlier_child(at).filter(|&child| self.heap[child].0 < item.0)
        {
            self.place(at, self.heap[child]);
            at = child;
        }
        self.place(at, item);
    }

    fn earlier_child(&self, at: usize) -> Option<usize> {
        (2 * at + 1..self.heap.len().min(2 * at + 3)).min_by_key(|&child| self.heap[child].0)
    }

    fn place(&mut self, at: usize, item: (Nanos, Slot)) {
        self.heap[at] = item;
        self.position[item.1] = at as u32;
    }

    #[cfg(feature = "internals")]
    pub(super) fn check(&self, is_present: impl Fn(Slot) -> bool) {
        for (at, &(deadline, slot)) in self.heap.iter().enumerate() {
            assert!(is_present(slot), "a vacant slot has a deadline");
            assert_eq!(self.find(slot), Some(at));
            assert!(self.heap[at.saturating_sub(1) / 2].0 <= deadline, "the heap is out of order");
        }
    }
}
