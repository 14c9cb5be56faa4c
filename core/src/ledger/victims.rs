//! Who goes next: the orders that hold the unpinned entries, and the built-in rule.

use super::{Bounds, Ledger, Slot};
use crate::policy::Eviction;
use crate::removal::RemovalCause;

/// An order in which a cost factor can read the unpinned entries. Among equal costs the least
/// recently used is first.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Order {
    /// By ascending cost.
    Cheapest,
    /// By descending cost.
    Costliest,
    /// By last use.
    LeastRecent,
}

impl Ledger {
    /// Removes one victim if the entries exceed `bounds`: for cost first, then for count. Gives
    /// `None` when they fit, or when only pinned entries are left. O(log n).
    #[inline]
    pub fn evict(&mut self, bounds: Bounds) -> Option<(Slot, RemovalCause)> {
        let cause = if self.total_cost() > bounds.cost {
            RemovalCause::Cost
        } else if self.len > bounds.entries {
            RemovalCause::Count
        } else {
            return None;
        };
        let victim = self.victim(cause)?;
        self.remove(victim);
        Some((victim, cause))
    }

    /// Whether any entry is unpinned.
    pub fn has_candidates(&self) -> bool {
        self.len > self.pins.count
    }

    /// The unpinned entries. The orders by cost are empty unless the rules have a cost factor or
    /// evict the highest cost.
    pub fn candidates(&self, order: Order) -> Box<dyn Iterator<Item = Slot> + '_> {
        let stamps = &self.pins.stamps;
        match (order, &self.pins.unpinned) {
            (Order::Cheapest, _) => Box::new(self.by_cost.iter().flat_map(|r| r.ascending(stamps))),
            (Order::Costliest, _) => {
                Box::new(self.by_cost.iter().flat_map(|r| r.descending(stamps)))
            }
            (Order::LeastRecent, Some(unpinned)) => Box::new(unpinned.ascending(stamps)),
            (Order::LeastRecent, None) => Box::new(self.slots()),
        }
    }

    #[inline]
    fn victim(&mut self, cause: RemovalCause) -> Option<Slot> {
        if let Some(adaptive) = &mut self.adaptive {
            return adaptive.victim((cause == RemovalCause::Cost).then_some(&self.costs));
        }
        let ranking = match (self.rules.eviction, cause) {
            (Eviction::HighestCost, RemovalCause::Cost) => &self.by_cost,
            _ => &self.pins.unpinned,
        };
        match ranking {
            Some(ranking) => ranking.highest(&self.pins.stamps),
            None => self.recency.front(),
        }
    }

    /// Makes the most recently used entry a possible victim.
    #[inline]
    pub(super) fn offer(&mut self, slot: Slot) {
        if let Some(by_cost) = &mut self.by_cost {
            by_cost.push(slot, rank(self.costs[slot]));
        }
        if let Some(unpinned) = &mut self.pins.unpinned {
            unpinned.push(slot, 0);
        }
        if let Some(adaptive) = &mut self.adaptive {
            adaptive.offer(slot, self.costs.get(slot).copied());
        }
    }

    /// Makes an entry that was pinned a possible victim.
    pub(super) fn offer_late(&mut self, slot: Slot) {
        let stamp = self.pins.stamps[slot];
        if let Some(by_cost) = &mut self.by_cost {
            by_cost.insert_late(slot, rank(self.costs[slot]), stamp);
        }
        if let Some(unpinned) = &mut self.pins.unpinned {
            unpinned.insert_late(slot, 0, stamp);
        }
        if let Some(adaptive) = &mut self.adaptive {
            adaptive.offer(slot, self.costs.get(slot).copied());
        }
    }

    /// Records a use of a possible victim.
    #[inline]
    pub(super) fn reprieve(&mut self, slot: Slot) {
        if let Some(by_cost) = &mut self.by_cost {
            by_cost.touch(slot, &self.pins.stamps);
        }
        if let Some(unpinned) = &mut self.pins.unpinned {
            unpinned.touch(slot, &self.pins.stamps);
        }
    }

    /// Stops an entry from being a possible victim.
    #[inline]
    pub(super) fn withdraw(&mut self, slot: Slot) {
        if let Some(by_cost) = &mut self.by_cost {
            by_cost.remove(slot, rank(self.costs[slot]), &self.pins.stamps);
        }
        if let Some(unpinned) = &mut self.pins.unpinned {
            unpinned.remove(slot, 0, &self.pins.stamps);
        }
        if let Some(adaptive) = &mut self.adaptive {
            adaptive.withdraw(slot);
        }
    }
}

/// The bits of non-negative floats sort as the floats do.
#[inline]
fn rank(cost: f64) -> u64 {
    cost.to_bits()
}
