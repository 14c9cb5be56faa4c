//! Time to live and time to idle.

use std::time::Duration;

use super::column::{Column, OutOfMemory};
use super::deadlines::Deadlines;
use super::{Ledger, Slot};

/// A reading of the cache's clock, or a span of it, in nanoseconds.
pub type Nanos = u64;

/// The deadline of an entry that does not expire.
pub const NEVER: Nanos = Nanos::MAX;

/// Anything beyond 584 years is [`NEVER`].
#[inline]
pub fn nanos(duration: Duration) -> Nanos {
    duration.as_nanos().try_into().unwrap_or(NEVER)
}

#[derive(Debug, Default)]
pub(super) struct Expiry {
    pub(super) deadlines: Deadlines,
    /// Entries go idle in the order of the recency ring, so these need no index of their own.
    pub(super) idle_at: Column<Nanos>,
    /// Whether any entry has had a time to live.
    pub(super) has_deadlines: bool,
}

impl Ledger {
    /// Tells the ledger the time. It never goes back.
    #[inline]
    pub fn advance(&mut self, now: Nanos) {
        self.now = self.now.max(now.min(NEVER - 1));
    }

    /// When the entry expires unless it is used first, or [`NEVER`].
    #[inline]
    pub fn deadline(&self, slot: Slot) -> Nanos {
        let idle_at = self.expiry.idle_at.get(slot).copied().unwrap_or(NEVER);
        self.expiry.deadlines.of(slot).min(idle_at)
    }

    /// Whether the entry's time is up.
    #[inline]
    pub fn is_expired(&self, slot: Slot) -> bool {
        self.deadline(slot) <= self.now
    }

    /// The earliest deadline and its entry, if any entry can expire.
    #[inline]
    pub fn next_to_expire(&self) -> Option<(Nanos, Slot)> {
        let idle_at = |slot| self.expiry.idle_at.get(slot).copied().filter(|&at| at != NEVER);
        let idlest = self.recency.front().and_then(|slot| Some((idle_at(slot)?, slot)));
        idlest.into_iter().chain(self.expiry.deadlines.earliest()).min()
    }

    /// Removes one expired entry, if there is one. O(log n).
    #[inline]
    pub fn expire(&mut self) -> Option<Slot> {
        let (_, slot) = self.next_to_expire().filter(|&(deadline, _)| deadline <= self.now)?;
        self.remove(slot);
        Some(slot)
    }

    /// An entry's own time to live takes the place of the cache's.
    #[inline]
    pub(super) fn start_life(&mut self, slot: Slot, time_to_live: Option<Duration>) {
        if let Some(time_to_live) = time_to_live.or(self.rules.time_to_live) {
            let deadline = self.now.saturating_add(nanos(time_to_live));
            if deadline != NEVER {
                self.expiry.has_deadlines = true;
                self.expiry.deadlines.insert(slot, deadline);
                self.plain = false;
            }
        }
    }

    #[inline]
    pub(super) fn restart_idling(&mut self, slot: Slot) {
        if let Some(time_to_idle) = self.rules.time_to_idle {
            self.expiry.idle_at.set(slot, self.now.saturating_add(nanos(time_to_idle)));
        }
    }

    pub(super) fn reserve_expiry(&mut self, slots: usize, timed: bool) -> Result<(), OutOfMemory> {
        if timed || self.expiry.has_deadlines || self.rules.time_to_live.is_some() {
            self.expiry.deadlines.reserve(slots)?;
        }
        if self.rules.time_to_idle.is_some() {
            self.expiry.idle_at.reserve(slots)?;
        }
        Ok(())
    }
}
