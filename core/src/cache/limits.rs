//! Reading and changing the limits, and trimming below them.

use std::convert::Infallible;
use std::hash::{BuildHasher, Hash};

use super::MemoryCache;
use super::consult::Rounds;
use super::departures::Departures;
use super::engine::{Engine, Hashing, Key, Locked, Value};
use crate::error::LimitError;
use crate::ledger::{Bounds, Ledger};
use crate::removal::RemovalCause;

impl<K, V, S> MemoryCache<K, V, S>
where
    K: Hash + Eq + Clone + Send + Sync + 'static,
    V: Clone + Send + Sync + 'static,
    S: BuildHasher + Send + Sync + 'static,
{
    /// The limit on the count, if there is one.
    pub fn max_entries(&self) -> Option<usize> {
        self.engine.state.lock().ledger.rules().max_entries
    }

    /// The limit on the total cost, if there is one.
    pub fn max_cost(&self) -> Option<f64> {
        self.engine.state.lock().ledger.rules().max_cost
    }

    /// Sets the limit on the count, and evicts down to it as a put would.
    ///
    /// # Errors
    ///
    /// If it is zero, or less than the number of pinned entries.
    pub fn set_max_entries(&self, max_entries: usize) -> Result<(), LimitError> {
        self.engine.operate(|state, departures| {
            state.ledger.set_max_entries(max_entries)?;
            state.evict_to(Bounds::entries(max_entries), departures);
            Ok(())
        })
    }

    /// Sets the limit on the total cost, and evicts down to it as a put would, through the cost
    /// factor if there is one.
    ///
    /// # Errors
    ///
    /// If it is not finite and positive, if the pinned entries cost more, or if the cache was built
    /// without `max_cost`.
    pub fn set_max_cost(&self, max_cost: f64) -> Result<(), LimitError> {
        let mut departures = self.engine.reporter.departures();
        let mut state = self.engine.trim(&mut departures, |ledger| {
            ledger.allows_max_cost(max_cost)?;
            ledger.cost_bounds(max_cost)
        })?;
        state.ledger.set_max_cost(max_cost)
    }

    /// Evicts until at most `entries` are left, or only pinned ones. The limit stays as it is.
    pub fn trim_to_entries(&self, entries: usize) {
        self.engine
            .operate(|state, departures| state.evict_to(Bounds::entries(entries), departures));
    }

    /// Evicts until the total cost is at most `cost`, or only pinned entries are left, through the
    /// cost factor if there is one. Trimming to 0 also takes the entries that cost nothing. The
    /// limit stays as it is.
    ///
    /// # Errors
    ///
    /// If `cost` is negative or NaN, or if the cache was built without `max_cost`.
    pub fn trim_to_cost(&self, cost: f64) -> Result<(), LimitError> {
        let mut departures = self.engine.reporter.departures();
        self.engine.trim(&mut departures, |ledger| ledger.cost_bounds(cost)).map(drop)
    }
}

impl<K: Key, V: Value, S: Hashing> Engine<K, V, S> {
    /// Evicts by the built-in rule down to `bounds`, for `cause` if one is given, and lets other
    /// threads in meanwhile.
    pub(super) fn evict_in_batches(
        &self,
        bounds: impl Fn(&Ledger) -> Bounds,
        cause: Option<RemovalCause>,
    ) {
        // The count bounds the work, or other threads' puts could keep this going for ever.
        let mut turns = 0..self.operate(|state, _| state.ledger.len());
        self.in_batches(|state, departures| {
            let victim = turns.next().and_then(|_| state.ledger.evict(bounds(&state.ledger)));
            victim
                .map(|(slot, own)| state.release(slot, cause.unwrap_or(own), departures))
                .is_some()
        });
    }

    /// Evicts what a cleanup delay has left, and returns with the lock held.
    pub(super) fn lock_within_limits(
        &self,
        departures: &mut Departures<'_, K, V>,
    ) -> Locked<'_, K, V> {
        let Ok(state) = self.trim(departures, |ledger| Ok::<_, Infallible>(ledger.limits()));
        state
    }

    /// Evicts down to `bounds`, which is asked again after each round of the cost factor. Returns
    /// with the lock still held.
    fn trim<E>(
        &self,
        departures: &mut Departures<'_, K, V>,
        bounds: impl Fn(&Ledger) -> Result<Bounds, E>,
    ) -> Result<Locked<'_, K, V>, E> {
        let mut rounds = Rounds::default();
        loop {
            let mut state = self.lock_live(departures);
            state.catch_up_with_all();
            let bounds = bounds(&state.ledger)?;
            let Some(excess) = self.next_round(&mut rounds, &mut state, None, 0.0, bounds) else {
                state.evict_to(bounds, departures);
                return Ok(state);
            };
            self.consult(state, &mut rounds, excess, None, departures);
        }
    }
}
