//! One value for each slot.

use std::ops::{Index, IndexMut};

use super::Slot;

/// The allocator refused to grow a table, or there are no slot numbers left.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct OutOfMemory;

/// A vector indexed by slot. It is reserved ahead, where failure can be handled, and filled only
/// as slots are used, so that spare capacity is never resident.
#[derive(Debug)]
pub(crate) struct Column<T>(Vec<T>);

impl<T> Default for Column<T> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<T> Column<T> {
    #[inline]
    pub(crate) fn len(&self) -> usize {
        self.0.len()
    }

    /// Makes room for `slots` values in all.
    #[inline]
    pub(crate) fn reserve(&mut self, slots: usize) -> Result<(), OutOfMemory> {
        self.0.try_reserve_exact(slots.saturating_sub(self.0.len())).map_err(|_| OutOfMemory)
    }

    #[inline]
    pub(crate) fn get(&self, slot: Slot) -> Option<&T> {
        self.0.get(slot as usize)
    }

    #[inline]
    pub(crate) fn as_mut_slice(&mut self) -> &mut [T] {
        &mut self.0
    }

    /// The value of `slot`, after filling the column up to it with `blank()`.
    #[inline]
    pub(crate) fn entry(&mut self, slot: Slot, blank: impl FnMut() -> T) -> &mut T {
        if slot as usize >= self.0.len() {
            self.0.resize_with(slot as usize + 1, blank);
        }
        &mut self[slot]
    }
}

impl<T: Copy> Column<T> {
    #[inline]
    pub(crate) fn extend_to(&mut self, slot: Slot, blank: T) {
        self.entry(slot, || blank);
    }

    /// Any slots skipped on the way get the same value.
    #[inline]
    pub(crate) fn set(&mut self, slot: Slot, value: T) {
        *self.entry(slot, || value) = value;
    }
}

impl<T> Index<Slot> for Column<T> {
    type Output = T;

    #[inline]
    fn index(&self, slot: Slot) -> &T {
        &self.0[slot as usize]
    }
}

impl<T> IndexMut<Slot> for Column<T> {
    #[inline]
    fn index_mut(&mut self, slot: Slot) -> &mut T {
        &mut self.0[slot as usize]
    }
}
