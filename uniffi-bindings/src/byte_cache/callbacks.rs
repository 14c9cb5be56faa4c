//! The host's cost factor and listener, and how the engine calls them.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use headroom::{Overflow, Removal};

use super::{ByteCacheRemovalCause, Bytes, CallbackError};

/// Chooses what to evict when the total cost would exceed `maxCost`.
///
/// Every key returned is evicted, even if fewer would do; unknown, repeated and pinned keys are
/// ignored. The factor is asked again while each round evicts something. If that is not enough, or
/// it throws, the built-in rule finishes, so the limit always holds. It may call the cache.
#[uniffi::export(callback_interface)]
pub trait CostFactor: Send + Sync {
    /// Returns the keys to evict, to free a cost of `excess`.
    ///
    /// `candidates` are the unpinned entries other than the one being put, by ascending cost. The
    /// last is the costliest, and the least recently used among its equals.
    fn on_exceed_max_cost(
        &self,
        candidates: Vec<ByteCacheCandidate>,
        excess: f64,
    ) -> Result<Vec<String>, CallbackError>;
}

/// An entry that a `CostFactor` may evict.
#[derive(Clone, Debug, PartialEq, uniffi::Record)]
pub struct ByteCacheCandidate {
    /// Its key.
    pub key: String,
    /// Its cost.
    pub cost: f64,
}

/// Is told of each value that leaves, exactly once.
///
/// It runs before the call that removed the value returns, or on a background thread after expiry
/// or the watcher's alarm. It may call the cache. What it throws is contained and counted.
#[uniffi::export(callback_interface)]
pub trait ByteCacheListener: Send + Sync {
    /// A value has left the cache.
    fn on_removal(&self, removal: ByteCacheRemoval) -> Result<(), CallbackError>;
}

/// A value that has left the cache.
#[derive(Clone, Debug, PartialEq, Eq, uniffi::Record)]
pub struct ByteCacheRemoval {
    /// Its key.
    pub key: String,
    /// A copy of its bytes.
    pub value: Vec<u8>,
    /// Why it left.
    pub cause: ByteCacheRemovalCause,
}

/// Counts what one cache's callbacks throw. A panic would do as much, but would print.
#[derive(Clone, Debug, Default)]
pub(super) struct Failures(Arc<AtomicU64>);

impl Failures {
    pub(super) fn count(&self) -> u64 {
        self.0.load(Ordering::Relaxed)
    }

    pub(super) fn cost_factor(
        &self,
        factor: Arc<dyn CostFactor>,
    ) -> impl headroom::CostFactor<String> + use<> {
        let failures = self.clone();
        move |overflow: Overflow<'_, String>| {
            let mut candidates: Vec<_> = overflow
                .costliest_first()
                .map(|candidate| ByteCacheCandidate { key: candidate.key, cost: candidate.cost })
                .collect();
            candidates.reverse();
            failures.contain(factor.on_exceed_max_cost(candidates, overflow.excess()))
        }
    }

    pub(super) fn listener(
        &self,
        listener: Arc<dyn ByteCacheListener>,
    ) -> impl Fn(Removal<'_, String, Bytes>) + Send + Sync + use<> {
        let failures = self.clone();
        move |Removal { key, value, cause, .. }| {
            let (key, value, cause) = (key.clone(), value.to_vec(), cause.into());
            failures.contain(listener.on_removal(ByteCacheRemoval { key, value, cause }));
        }
    }

    fn contain<T: Default>(&self, result: Result<T, CallbackError>) -> T {
        result.unwrap_or_else(|CallbackError::Failed| {
            self.0.fetch_add(1, Ordering::Relaxed);
            T::default()
        })
    }
}
