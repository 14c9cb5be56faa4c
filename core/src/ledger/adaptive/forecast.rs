//! Learns what an entry of each standing is worth.
//!
//! Ages fall into bands, two for each doubling. For each band and tier the forecast counts the
//! reuses, and the time that keys spent waiting for one. Their ratio is the rate of reuse there.
//! An entry's worth is the most hits for each unit of time that can be had by keeping it up to some
//! later age (a Gittins index), so a lean stretch is sat out when a rich one follows.

use super::standing::{MAX_AGE, Standing, TIERS, Time};
use crate::ledger::OutOfMemory;

/// The bands reach ages of this many times the entry count. The last has all that are older.
const HORIZON: usize = 512;
const MAX_BANDS: usize = band_of(MAX_AGE) + 1;

/// The worths are worked out this often for each entry count's worth of arrivals.
const REVISIONS: usize = 8;
const MIN_ARRIVALS_PER_REVISION: usize = 64;
/// How much of the evidence each revision keeps. It halves in 32 revisions.
const RETENTION: f64 = 0.9786;

/// The chance of reuse in each e-fold of age that is assumed of a key seen once, for lack of
/// evidence. It weighs as much as one reuse.
const PRIOR_CHANCE: f64 = 0.1;

/// Reuses are counted in fixed point, since a hit can add to an integer faster than to a float.
const ONE_REUSE: u64 = 1 << 12;

#[derive(Clone, Copy, Debug, Default)]
struct Band {
    /// In units of [`ONE_REUSE`].
    reuses: [u64; TIERS],
    waiting: [f64; TIERS],
    worth: [f32; TIERS],
}

#[derive(Debug, Default)]
pub(super) struct Forecast {
    bands: Vec<Band>,
    arrivals_to_revision: usize,
}

impl Forecast {
    pub(super) fn reserve(&mut self, slots: usize) -> Result<(), OutOfMemory> {
        let bands = band_of(slots.saturating_mul(HORIZON).min(MAX_AGE as usize) as u32) + 1;
        if bands > self.bands.len() {
            self.bands.try_reserve_exact(bands - self.bands.len()).map_err(|_| OutOfMemory)?;
            self.bands.resize(bands, Band::default());
            self.arrivals_to_revision = 0;
        }
        Ok(())
    }

    #[inline]
    pub(super) fn count_reuse(&mut self, standing: Standing, now: Time) {
        let band = self.band(standing, now);
        let reuses = &mut self.bands[band].reuses[standing.tier()];
        *reuses = reuses.wrapping_add(ONE_REUSE);
    }

    /// Records that so many `keys` of this standing waited for one arrival.
    #[inline]
    pub(super) fn count_wait(&mut self, standing: Standing, now: Time, keys: f64) {
        let band = self.band(standing, now);
        self.bands[band].waiting[standing.tier()] += keys;
    }

    #[inline]
    pub(super) fn worth(&self, standing: Standing, now: Time) -> f64 {
        self.bands[self.band(standing, now)].worth[standing.tier()].into()
    }

    /// Records an arrival in a cache of this many entries.
    #[inline]
    pub(super) fn tick(&mut self, entries: usize) {
        let period = (entries / REVISIONS).max(MIN_ARRIVALS_PER_REVISION);
        if self.arrivals_to_revision == 0 {
            (0..TIERS).for_each(|tier| self.revise(tier, entries));
            self.arrivals_to_revision = period;
        }
        self.arrivals_to_revision = self.arrivals_to_revision.min(period) - 1;
    }

    #[inline]
    fn band(&self, standing: Standing, now: Time) -> usize {
        band_of(standing.age(now)).min(self.bands.len() - 1)
    }

    /// Goes from the oldest band to the youngest, with a stack of the stays that lie ahead. A band
    /// takes in each of those for as long as that raises its worth.
    fn revise(&mut self, tier: usize, entries: usize) {
        // No eviction lies between two uses at one time, so keeping an entry did not earn those.
        self.bands[0].reuses[tier] = 0;
        let mut ahead = [Stay::default(); MAX_BANDS];
        let mut depth = 0;
        for (index, band) in self.bands.iter_mut().enumerate().rev() {
            let (start, end) = (start_of(index), start_of(index + 1));
            let prior_wait = prior_wait(start.midpoint(end), tier, entries);
            let reuses = band.reuses[tier] as f64;
            let rate = (reuses / ONE_REUSE as f64 + 1.0) / (band.waiting[tier] + prior_wait);
            let mut stay = Stay::new(rate, end - start);
            while depth > 0 && ahead[depth - 1].is_richer_than(stay) {
                depth -= 1;
                stay = stay.then(ahead[depth]);
            }
            ahead[depth] = stay;
            depth += 1;

            band.worth[tier] = (stay.hits / stay.time) as f32;
            band.reuses[tier] = faded(reuses) as u64;
            band.waiting[tier] = faded(band.waiting[tier]);
        }
    }

    #[cfg(feature = "internals")]
    pub(super) fn check(&self) {
        for band in &self.bands {
            let mut figures = band.waiting.into_iter().chain(band.worth.map(f64::from));
            assert!(figures.all(|x| x.is_finite() && x >= 0.0));
        }
    }
}

/// What to expect from keeping an entry over a range of ages, or until its next use.
#[derive(Clone, Copy, Default)]
struct Stay {
    /// The chance of a hit.
    hits: f64,
    time: f64,
}

impl Stay {
    fn new(rate: f64, length: f64) -> Self {
        // The start of the series for `exp`, whose last bits would differ between platforms.
        let x = rate * length;
        let time = length * (1.0 + x / 2.0) / (1.0 + x + x * x / 2.0);
        Self { hits: rate * time, time }
    }

    fn then(self, next: Self) -> Self {
        let unused = (1.0 - self.hits).max(0.0);
        Self { hits: self.hits + unused * next.hits, time: self.time + unused * next.time }
    }

    fn is_richer_than(self, other: Self) -> bool {
        self.hits * other.time > other.hits * self.time
    }
}

/// The wait for a reuse that is assumed without evidence: longer for the old and the seldom used.
/// It is hopeful, so ages that were never tried get their turn when the others bring no hits.
fn prior_wait(age: f64, tier: usize, entries: usize) -> f64 {
    (age + entries as f64 / 8.0) / (PRIOR_CHANCE * tier.max(1) as f64)
}

/// Stops short of subnormal numbers, on which arithmetic is slow.
fn faded(evidence: f64) -> f64 {
    (evidence * RETENTION).max(f64::EPSILON)
}

/// A float's exponent and first bit of mantissa number the bands 2, 3, 4, 6, 8, 12 and so on.
const BAND_SHIFT: u32 = f32::MANTISSA_DIGITS - 2;
const FIRST_BAND: u32 = 2_f32.to_bits() >> BAND_SHIFT;

#[inline]
const fn band_of(age: u32) -> usize {
    ((((age + 2) as f32).to_bits() >> BAND_SHIFT) - FIRST_BAND) as usize
}

fn start_of(band: usize) -> f64 {
    f64::from(f32::from_bits((band as u32 + FIRST_BAND) << BAND_SHIFT)) - 2.0
}
