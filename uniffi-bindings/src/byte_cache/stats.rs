//! What a cache has counted.

use headroom::Stats;

use super::signed;

/// A cache's counters since it was built.
#[derive(Clone, Copy, Debug, Default, PartialEq, uniffi::Record)]
pub struct ByteCacheStats {
    /// Calls of `get` that found a value.
    pub hits: i64,
    /// Those that did not.
    pub misses: i64,
    /// The share of those calls that hit, from 0 to 1; 0 before the first.
    pub hit_rate: f64,
    /// Values stored.
    pub puts: i64,
    /// Entries that the cache removed by itself: the sum of the next four.
    pub evictions: i64,
    /// Those evicted because there were too many.
    pub evicted_by_count: i64,
    /// Those evicted because the entries cost too much.
    pub evicted_by_cost: i64,
    /// Those whose time ended.
    pub expired: i64,
    /// Those evicted because memory was short.
    pub evicted_by_low_memory: i64,
    /// Values that were not stored because they could never fit.
    pub rejections: i64,
    /// Times the listener or the cost factor threw.
    pub callback_failures: i64,
    /// Times the built-in rule had to finish for the cost factor.
    pub cost_factor_fallbacks: i64,
}

impl ByteCacheStats {
    /// The engine counts panics. What a host's callback throws is counted apart, as `thrown`.
    pub(super) fn new(stats: &Stats, thrown: u64) -> Self {
        Self {
            hits: signed(stats.hits),
            misses: signed(stats.misses),
            hit_rate: stats.hit_rate(),
            puts: signed(stats.puts),
            evictions: signed(stats.evictions.total()),
            evicted_by_count: signed(stats.evictions.count),
            evicted_by_cost: signed(stats.evictions.cost),
            expired: signed(stats.evictions.expired),
            evicted_by_low_memory: signed(stats.evictions.low_memory),
            rejections: signed(stats.rejections),
            callback_failures: signed(stats.callback_failures + thrown),
            cost_factor_fallbacks: signed(stats.cost_factor_fallbacks),
        }
    }
}
