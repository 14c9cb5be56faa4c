//! Draws entries at random, in O(log n) however sparse their slots are.

use super::mixing::{mix, spread};
use super::slot_set::SlotSet;
use crate::ledger::Slot;

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Sampler {
    last: usize,
    draws: u32,
}

impl Sampler {
    /// A member of `set`, whose slots are all under `span`. Each is about as likely as any other.
    #[inline]
    pub(super) fn draw(&mut self, set: &SlotSet, span: usize) -> Option<Slot> {
        self.draws = self.draws.wrapping_add(1);
        // A jump to an empty slot gives way to a step from the last draw. To take the next member
        // after the jump would favour those that follow a gap.
        let jump = spread(mix(self.draws), span);
        self.last = if set.contains(jump) { jump } else { set.after(self.last)? };
        Some(self.last as Slot)
    }
}
