//! Asking the cost factor, round by round, with the lock released.

use super::departures::Departures;
use super::engine::{Engine, Hashing, Key, Locked, Value};
use super::state::State;
use crate::cost_factor::{Batch, Candidate, Overflow, Seen};
use crate::ledger::{Bounds, Order, Slot};
use crate::removal::RemovalCause;
use crate::store::Entry;
use crate::sync::thread;

/// How far one operation has got with the cost factor.
#[derive(Clone, Copy, Default)]
pub(super) enum Rounds {
    #[default]
    NotBegun,
    Left(usize),
    Over,
}

impl<K: Key, V: Value, S: Hashing> Engine<K, V, S> {
    /// The excess to ask the cost factor about, if an entry of `cost` in place of `old` makes one
    /// and it is still the factor's turn.
    #[inline]
    pub(super) fn next_round(
        &self,
        rounds: &mut Rounds,
        state: &mut State<K, V>,
        old: Option<Slot>,
        cost: f64,
        bounds: Bounds,
    ) -> Option<f64> {
        self.cost_factor.as_ref()?;
        let excess = state.ledger.excess(old, cost, bounds)?;
        let left = match *rounds {
            Rounds::NotBegun if state.consulting.contains(&thread::current().id()) => return None,
            Rounds::NotBegun => state.ledger.len(),
            Rounds::Left(left) => left,
            Rounds::Over => return None,
        };
        // A trim may aim below what is pinned, which is no failure of the factor.
        if !state.ledger.has_candidates() {
            return None;
        }
        *rounds = left.checked_sub(1).map_or(Rounds::Over, Rounds::Left);
        if left == 0 {
            state.stats.cost_factor_fallbacks += 1;
            return None;
        }
        Some(excess)
    }

    /// Runs one round, and evicts what the factor chose. The key of `incoming` is spared.
    pub(super) fn consult(
        &self,
        mut state: Locked<'_, K, V>,
        rounds: &mut Rounds,
        excess: f64,
        incoming: Option<&Entry<K, V>>,
        departures: &mut Departures<'_, K, V>,
    ) {
        let Some(factor) = &self.cost_factor else { return };
        let me = thread::current().id();
        state.consulting.push(me);
        drop(state);

        let read = |order, count, seen: &Seen| self.read_candidates(order, count, seen, incoming);
        let overflow = Overflow { excess, read: &read };
        let chosen = self.reporter.call(|| factor.on_exceed_max_cost(overflow)).unwrap_or_default();

        let mut state = self.state.lock();
        state.consulting.retain(|&thread| thread != me);
        let before = departures.count();
        for key in chosen.iter().filter(|&key| incoming.is_none_or(|entry| entry.key != *key)) {
            let slot = state.store.find(self.hash(key), key);
            if let Some(slot) = slot.filter(|&slot| !state.ledger.is_pinned(slot)) {
                state.remove(slot, RemovalCause::Cost, departures);
            }
        }
        if departures.count() == before {
            *rounds = Rounds::Left(0);
        }
    }

    fn read_candidates(
        &self,
        order: Order,
        count: usize,
        seen: &Seen,
        incoming: Option<&Entry<K, V>>,
    ) -> Batch<K> {
        let mut batch = Vec::with_capacity(count);
        let mut state = self.lock();
        let spared = incoming.and_then(|entry| state.store.find(entry.hash, &entry.key));
        let slots = state.ledger.candidates(order).filter(|&slot| {
            Some(slot) != spared && !seen.contains(&slot) && !state.ledger.is_expired(slot)
        });
        batch.extend(slots.take(count).map(|slot| {
            let key = state.store.entry(slot).key.clone();
            (slot, Candidate { key, cost: state.ledger.cost(slot) })
        }));
        drop(state);
        batch
    }
}
