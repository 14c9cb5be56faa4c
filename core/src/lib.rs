//! An in-memory cache that gives memory back before the system takes it.
//!
//! A [`MemoryCache`] holds entries within a limit on their count, on their total cost, or both.
//! The limits are exact and hold for the cache as a whole, however many threads share it.
//!
//! ```
//! use headroom::MemoryCache;
//!
//! let cache = MemoryCache::<String, Vec<u8>>::builder()
//!     .max_cost(1000.0)
//!     .weigher(|_name, bytes| bytes.len() as f64)
//!     .clear_on_memory_error()
//!     .build()?;
//!
//! cache.put("icon".into(), vec![0; 100])?;
//! cache.put("photo".into(), vec![0; 800])?;
//! cache.put("avatar".into(), vec![0; 200])?; // Too much, so the costliest entry goes.
//! assert_eq!(cache.keys(), ["icon", "avatar"]);
//!
//! headroom::on_low_memory();
//! assert_eq!(cache.get("icon"), None);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! [`CacheBuilder`] lists the options. A read clones the value, so keep large values in an
//! [`Arc`](std::sync::Arc).
//!
//! # Callbacks
//!
//! Weighers, cost factors, listeners, loaders, predicates and destructors never run under a lock
//! of the cache, and may call it. Only a key's `Hash` and `Eq`, and `Clone` of a key or value, may
//! run under one. Those must not call the cache; a panic in them leaves it usable.
//!
//! # Features
//!
//! All are on by default.
//!
//! | Feature | Adds |
//! |---|---|
//! | `serde` | `CacheConfig`, and `Serialize` for [`Stats`] |
//! | `sysinfo` | `CacheBuilder::watch_memory` |
//! | `weak-table` | `WeakKeyCache` |

mod allocator;
mod background;
mod builder;
mod cache;
mod clock;
mod concurrency;
#[cfg(feature = "serde")]
mod config;
mod contain;
mod cost_factor;
mod entry;
mod error;
mod hasher;
mod latch;
#[cfg_attr(not(feature = "internals"), allow(dead_code, unused_imports))]
mod ledger;
mod policy;
mod pressure;
mod removal;
mod stats;
mod store;
mod sync;
#[cfg(feature = "sysinfo")]
mod watch;
#[cfg(feature = "weak-table")]
mod weak;

pub use builder::CacheBuilder;
pub use cache::MemoryCache;
pub use clock::{Clock, FakeClock, SystemClock};
pub use concurrency::Concurrency;
#[cfg(feature = "serde")]
pub use config::CacheConfig;
pub use cost_factor::{Candidate, CostFactor, Overflow};
pub use entry::{CacheEntry, Compute, EntryOptions};
pub use error::{BuildError, LimitError, LoadError, ParseEvictionError, PutError};
pub use hasher::{DefaultHashBuilder, DefaultHasher};
pub use ledger::DEFAULT_MAX_ENTRIES;
pub use policy::Eviction;
pub use pressure::{Pressure, on_low_memory, on_memory_pressure};
pub use removal::{Removal, RemovalCause};
pub use stats::{Evictions, Stats};
#[cfg(feature = "sysinfo")]
pub use watch::{MemoryProbe, MemoryReading, SystemProbe, Threshold, WatchOptions};
#[cfg(feature = "weak-table")]
pub use weak::{WeakKeyCache, WeakKeyCacheBuilder};

/// What this repository's FFI crate builds on. It may change in any release.
#[cfg(feature = "internals")]
#[doc(hidden)]
pub mod internals {
    pub use crate::allocator::release_free_memory;
    pub use crate::ledger::*;
    pub use crate::pressure::Subscriber;
    #[cfg(feature = "sysinfo")]
    pub use crate::watch::Subscription;
}
