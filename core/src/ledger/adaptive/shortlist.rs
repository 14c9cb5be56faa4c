//! The few worst entries seen lately, which the next eviction compares again.

use super::standing::MAX_AGE;
use crate::ledger::Slot;
use crate::ledger::links::NONE;

const PLACES: usize = 4;

/// Orders entries by worth, and the older first among equals.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Rank(u64);

impl Rank {
    /// The bits of non-negative floats sort as the floats do. The age takes the least of them.
    #[inline]
    pub(super) fn new(worth: f64, age: u32) -> Self {
        Self((worth.abs().to_bits() | u64::from(MAX_AGE)) - u64::from(age))
    }
}

const EMPTY: (Rank, Slot) = (Rank(u64::MAX), NONE);

/// Sorted, the lowest rank first. It lets a sample's runners-up go next, and keeps hold of costly
/// entries that are too rare for a sample to find.
#[derive(Debug)]
pub(super) struct Shortlist([(Rank, Slot); PLACES]);

impl Default for Shortlist {
    fn default() -> Self {
        Self([EMPTY; PLACES])
    }
}

impl Shortlist {
    #[inline]
    pub(super) fn slots(&self) -> impl Iterator<Item = Slot> {
        self.0.iter().map(|&(_, slot)| slot).take_while(|&slot| slot != NONE)
    }

    #[inline]
    pub(super) fn consider(&mut self, slot: Slot, rank: Rank) {
        if rank < self.0[PLACES - 1].0 && self.0.iter().all(|&(_, listed)| listed != slot) {
            let mut carried = (rank, slot);
            for place in &mut self.0 {
                (*place, carried) =
                    if carried.0 < place.0 { (carried, *place) } else { (*place, carried) };
            }
        }
    }

    #[inline]
    pub(super) fn remove(&mut self, slot: Slot) {
        let mut found = false;
        for place in 0..PLACES {
            found |= self.0[place].1 == slot;
            if found {
                self.0[place] = self.0.get(place + 1).copied().unwrap_or(EMPTY);
            }
        }
    }

    #[cfg(feature = "internals")]
    pub(super) fn check(&self, candidates: &[Slot]) {
        assert!(self.0.is_sorted_by_key(|&(rank, _)| rank));
        for slot in self.slots() {
            assert!(candidates.contains(&slot), "a pinned or vacant slot is on the shortlist");
            assert_eq!(self.slots().filter(|&other| other == slot).count(), 1);
        }
    }
}
