//! Draws entries at random, in O(log n) however sparse their slots are.

use super::mixing::{mix, spread};
use super::slot_set::SlotSet;
use crate::ledger::Slot;

/// Neighbouring slots are quick to read together, but tend to be alike, so runs are kept short.
pub(super) const RUN: usize = 2;

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Sampler {
    hand: usize,
    runs: u32,
}

impl Sampler {
    /// Visits a run of neighbouring members of `set`, whose slots are all under `span`.
    #[inline]
    pub(super) fn run(&mut self, set: &SlotSet, span: usize, visit: impl FnMut(Slot)) {
        self.runs = self.runs.wrapping_add(1);
        // After a jump to an empty slot the hand walks on from where it was. To take the next
        // member instead would favour those that follow a gap.
        let jump = spread(mix(self.runs), span);
        let start = if set.contains(jump) { jump } else { self.hand };
        self.hand = set.sweep(start, RUN, visit);
    }
}
