//! The engine's enums, as the hosts see them.

use headroom::{Eviction, Pressure, RemovalCause};

/// Which entry goes when one must.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, uniffi::Enum)]
pub enum ByteCacheEviction {
    /// Over `maxCost`, the highest cost, and the least recently used among equals. Over
    /// `maxEntries`, the least recently used.
    #[default]
    HighestCost,
    /// The least recently used, over either limit.
    Lru,
    /// The entry least likely to be used soon, for its cost, as learnt from how the keys have been
    /// used. Scans do not flush the cache. Which entry goes is not specified.
    Adaptive,
}

impl From<ByteCacheEviction> for Eviction {
    fn from(eviction: ByteCacheEviction) -> Self {
        match eviction {
            ByteCacheEviction::HighestCost => Self::HighestCost,
            ByteCacheEviction::Lru => Self::Lru,
            ByteCacheEviction::Adaptive => Self::Adaptive,
        }
    }
}

/// How short memory is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, uniffi::Enum)]
pub enum ByteCachePressure {
    /// There is enough. The cache does nothing.
    Normal,
    /// It is getting short. The cache evicts down to half its cost, or half its count if it has no
    /// `maxCost`. Pinned entries stay.
    Warning,
    /// It is about to run out. The cache removes everything and frees its tables.
    Critical,
}

impl From<ByteCachePressure> for Pressure {
    fn from(pressure: ByteCachePressure) -> Self {
        match pressure {
            ByteCachePressure::Normal => Self::Normal,
            ByteCachePressure::Warning => Self::Warning,
            ByteCachePressure::Critical => Self::Critical,
        }
    }
}

/// Why a value left the cache.
#[derive(Clone, Copy, Debug, PartialEq, Eq, uniffi::Enum)]
pub enum ByteCacheRemovalCause {
    /// It was removed by `remove` or `removeAll`.
    Explicit,
    /// Another value was put for its key.
    Replaced,
    /// There were too many entries.
    Count,
    /// The entries cost too much.
    Cost,
    /// Its time to live or time to idle ended.
    Expired,
    /// Memory was short.
    LowMemory,
    /// It was put, but could never fit, and so was not stored.
    Rejected,
}

impl From<RemovalCause> for ByteCacheRemovalCause {
    fn from(cause: RemovalCause) -> Self {
        match cause {
            RemovalCause::Replaced => Self::Replaced,
            RemovalCause::Count => Self::Count,
            RemovalCause::Cost => Self::Cost,
            RemovalCause::Expired => Self::Expired,
            RemovalCause::LowMemory => Self::LowMemory,
            RemovalCause::Rejected => Self::Rejected,
            // The only other cause needs weak keys.
            _ => Self::Explicit,
        }
    }
}
