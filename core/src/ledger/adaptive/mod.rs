//! [`Eviction::Adaptive`](crate::Eviction::Adaptive): evict what promises the fewest hits for the
//! room that it takes.
//!
//! Each entry has a [`Standing`]: how long ago it was used, and roughly how often. The
//! [`Forecast`] measures how soon keys of each standing are used again, and turns that into a
//! *worth*, the hits to expect for each unit of time in the cache. The victim is the entry of the
//! least worth, or worth for its cost, in a sample. Ranking by hit density is the idea of LHD
//! (Beckmann, Chen and Cidon, NSDI 2018).
//!
//! No pattern is built in. Where old keys seldom return, worth falls with age and this is LRU; in
//! a loop, worth rises with age and the newest entry goes; a scan lowers the worth of keys seen
//! once and of no others. The [`History`] follows keys that have left, so the forecast also learns
//! from the hits that the cache failed to get, and a wrong guess corrects itself.
//!
//! Time is counted in arrivals of new keys. A use costs one counter and one store; all other work
//! falls on arrivals and evictions, and none of it grows with the number of entries, except
//! that the history is cleared when the cache has changed size severalfold.

mod forecast;
mod history;
mod mixing;
mod shortlist;
mod slot_set;
mod standing;

use std::mem;

use self::forecast::Forecast;
use self::history::History;
use self::mixing::{mix, spread};
use self::shortlist::{Rank, Shortlist};
use self::slot_set::SlotSet;
use self::standing::{Standing, Time};
use super::Slot;
use super::column::{Column, OutOfMemory};

/// How many entries an eviction compares, besides those on the shortlist.
const SAMPLE: usize = 16;
/// How many entries, and how many cells of the history, the census counts at each arrival.
const CENSUS: usize = 2;
/// Uses that are closer than this part of the entry count belong to one burst.
const BURST_DIVISOR: usize = 32;

#[derive(Debug, Default)]
pub(super) struct Adaptive {
    now: Time,
    burst: u32,
    standings: Column<Standing>,
    forecast: Forecast,
    hashes: Column<u32>,
    history: History,
    /// The unpinned entries.
    candidates: SlotSet,
    shortlist: Shortlist,
    sample_hand: usize,
    census_hand: usize,
}

impl Adaptive {
    pub(super) fn reserve(&mut self, slots: usize) -> Result<(), OutOfMemory> {
        self.standings.reserve(slots)?;
        self.hashes.reserve(slots)?;
        self.candidates.reserve(slots)?;
        self.forecast.reserve(slots)?;
        self.history.reserve(slots)
    }

    /// Records a new key, which takes up its old standing if it is remembered.
    pub(super) fn arrive(&mut self, slot: Slot, hash: u32) {
        let entries = self.candidates.len() + 1;
        self.now = self.now.next();
        self.burst = (entries / BURST_DIVISOR).max(1) as u32;
        self.take_census();
        self.forecast.tick(entries);

        let standing = match self.history.recall(hash, self.now) {
            Some(old) => {
                self.forecast.count_reuse(old, self.now);
                old.used(self.now, self.burst)
            }
            None => Standing::new(self.now),
        };
        self.standings.set(slot, standing);
        self.hashes.set(slot, hash);
    }

    /// Records a use.
    #[inline]
    pub(super) fn touch(&mut self, slot: Slot, pinned: bool) {
        let standing = &mut self.standings[slot];
        let old = mem::replace(standing, standing.used(self.now, self.burst));
        // The census does not see a pinned entry wait, so its uses must not count either.
        if !pinned {
            self.forecast.count_reuse(old, self.now);
        }
    }

    /// Remembers the key of an entry that has left, for whatever cause.
    pub(super) fn depart(&mut self, slot: Slot) {
        self.history.fit(self.candidates.len() + 1);
        self.history.remember(self.hashes[slot], self.standings[slot], self.now);
    }

    /// Makes an entry a possible victim. A newcomer is often the best one, so it does not wait for
    /// the sample to come by.
    pub(super) fn offer(&mut self, slot: Slot, cost: Option<f64>) {
        self.candidates.insert(slot as usize);
        self.shortlist.consider(slot, self.rank(slot, cost));
    }

    pub(super) fn withdraw(&mut self, slot: Slot) {
        self.candidates.remove(slot as usize);
        self.shortlist.remove(slot);
    }

    /// The entry to evict: for its worth alone, or with `costs` for its worth over its cost.
    pub(super) fn victim(&mut self, costs: Option<&Column<f64>>) -> Option<Slot> {
        let mut shortlist = Shortlist::default();
        let mut consider = |slot| {
            shortlist
                .consider(slot, self.rank(slot, costs.and_then(|costs| costs.get(slot).copied())))
        };
        self.shortlist.slots().for_each(&mut consider);
        self.sample_hand = self.candidates.sweep(self.sample_hand, SAMPLE, consider);
        self.shortlist = shortlist;
        self.shortlist.slots().next()
    }

    #[inline]
    fn rank(&self, slot: Slot, cost: Option<f64>) -> Rank {
        let standing = self.standings[slot];
        let worth = self.forecast.worth(standing, self.now);
        Rank::new(cost.map_or(worth, |cost| worth / cost), standing.age(self.now))
    }

    /// Tells the forecast who is waiting for a use, by a few keys that stand for all.
    fn take_census(&mut self) {
        // Neighbouring slots tend to be of one age, so the hand jumps about. It lands only on an
        // entry: the next one after an empty slot would be counted too often.
        let jump = spread(mix(self.now.arrivals()), self.standings.len());
        if self.candidates.contains(jump) {
            self.census_hand = jump;
        }
        let entries = self.candidates.len();
        let weight = entries as f64 / CENSUS.min(entries) as f64;
        self.census_hand = self.candidates.sweep(self.census_hand, CENSUS, |slot| {
            self.forecast.count_wait(self.standings[slot], self.now, weight);
        });
        self.history.sweep(CENSUS, self.now, |standing, weight| {
            self.forecast.count_wait(standing, self.now, weight);
        });
    }

    #[cfg(feature = "internals")]
    pub(super) fn check(&self, unpinned: &[Slot]) {
        let mut unpinned = unpinned.to_vec();
        unpinned.sort_unstable();
        assert_eq!(self.candidates.checked(), unpinned);
        self.shortlist.check(&unpinned);
        self.forecast.check();
    }
}
