//! Telling the listener what left, and dropping it, once the lock is released.

use std::mem;
use std::sync::atomic::{AtomicU64, Ordering};

use crate::builder::Listener;
use crate::contain::contain;
use crate::removal::{Removal, RemovalCause};
use crate::store::Entry;

/// Runs the user's code for values that leave. Never call it under the lock.
pub(super) struct Reporter<K, V> {
    listener: Option<Listener<K, V>>,
    failures: AtomicU64,
}

impl<K, V> Reporter<K, V> {
    pub(super) fn new(listener: Option<Listener<K, V>>) -> Self {
        Self { listener, failures: AtomicU64::new(0) }
    }

    #[inline]
    pub(super) fn has_listener(&self) -> bool {
        self.listener.is_some()
    }

    pub(super) fn failures(&self) -> u64 {
        self.failures.load(Ordering::Relaxed)
    }

    #[inline]
    pub(super) fn departures(&self) -> Departures<'_, K, V> {
        Departures { reporter: self, first: None, rest: Vec::new(), count: 0 }
    }

    /// Runs a callback whose panic is contained and counted.
    #[inline]
    pub(super) fn call<T>(&self, callback: impl FnOnce() -> T) -> Option<T> {
        let result = contain(callback);
        if result.is_none() {
            self.failures.fetch_add(1, Ordering::Relaxed);
        }
        result
    }

    #[inline]
    pub(super) fn notify(&self, entry: &Entry<K, V>, new_value: Option<&V>, cause: RemovalCause) {
        if let Some(listener) = &self.listener {
            let Entry { key, value, .. } = entry;
            self.call(|| listener(Removal { key, value, new_value, cause }));
        }
    }

    /// Reports an entry and drops it.
    #[inline]
    pub(super) fn dismiss(&self, entry: Entry<K, V>, cause: RemovalCause) {
        let value = self.hand_back(entry, None, cause);
        self.call(|| drop(value));
    }

    /// Reports an entry whose value goes to the caller.
    #[inline]
    pub(super) fn hand_back(
        &self,
        entry: Entry<K, V>,
        new_value: Option<&V>,
        cause: RemovalCause,
    ) -> V {
        self.notify(&entry, new_value, cause);
        let Entry { key, value, .. } = entry;
        self.call(|| drop(key));
        value
    }
}

/// The entries that left during one operation. They are reported when this is dropped, even by a
/// panic, so it must be declared before the lock's guard.
pub(super) struct Departures<'a, K, V> {
    reporter: &'a Reporter<K, V>,
    /// Most puts evict at most one entry, and allocate nothing for it.
    first: Option<(Entry<K, V>, RemovalCause)>,
    rest: Vec<(Entry<K, V>, RemovalCause)>,
    count: usize,
}

impl<K, V> Departures<'_, K, V> {
    #[inline]
    pub(super) fn push(&mut self, entry: Entry<K, V>, cause: RemovalCause) {
        self.count += 1;
        if !mem::needs_drop::<Entry<K, V>>() && !self.reporter.has_listener() {
            return;
        }
        match self.first {
            None => self.first = Some((entry, cause)),
            Some(_) => self.rest.push((entry, cause)),
        }
    }

    /// How many entries have left.
    pub(super) fn count(&self) -> usize {
        self.count
    }
}

impl<K, V> Drop for Departures<'_, K, V> {
    #[inline]
    fn drop(&mut self) {
        if let Some((entry, cause)) = self.first.take() {
            self.reporter.dismiss(entry, cause);
            for (entry, cause) in self.rest.drain(..) {
                self.reporter.dismiss(entry, cause);
            }
        }
    }
}
