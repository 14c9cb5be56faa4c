//! Freeing removed nodes once no reader can be looking at them.

use std::mem;

use super::lane::Pending;
use super::node::{NodeBox, Spare};
use super::readers::Readers;
use crate::store::Entry;

/// A thread waits for the readers once for this many nodes,
const MAX_NODES: usize = 64;
/// or sooner, so that the garbage of all threads stays within this part of the cache's limits.
const MAX_SHARE: f32 = 1.0 / 16.0;

impl<K, V> Readers<K, V> {
    /// Frees the node at once if at most one thread has ever read, when waiting costs next to nothing.
    #[inline]
    pub(crate) fn reclaim(&self, node: NodeBox<K, V>) -> Result<Entry<K, V>, NodeBox<K, V>> {
        if self.lanes.count() > 1 {
            return Err(node);
        }
        self.wait();
        // SAFETY: the node was unlinked before the readers were waited for.
        Ok(unsafe { node.open() }.0)
    }

    /// Keeps the node for later. If the calling thread now has enough, passes their entries to
    /// `discard`. Says whether it did.
    #[inline]
    pub(crate) fn retire(&self, node: NodeBox<K, V>, discard: impl Fn(Entry<K, V>)) -> bool {
        let mut lane = self.lanes.own().0.lock();
        lane.garbage_share += node.share;
        lane.garbage.push(node);
        let is_heavy = mem::needs_drop::<Entry<K, V>>()
            && lane.garbage_share * self.lanes.count() as f32 >= MAX_SHARE;
        if lane.garbage.len() < MAX_NODES && !is_heavy {
            return false;
        }
        let garbage = lane.take_garbage();
        lane.garbage.reserve(garbage.len());
        drop(lane);
        let spares = self.free(garbage, discard).collect();
        self.lanes.own().0.lock().spares = spares;
        true
    }

    #[inline]
    pub(super) fn take_spare(&self) -> Option<Spare<K, V>> {
        self.lanes.find_own().filter(|_| self.lanes.count() > 1)?.0.lock().spares.pop()
    }

    /// Passes the entries of every thread's garbage to `discard`. Allocates nothing.
    pub(crate) fn flush(&self, discard: impl Fn(Entry<K, V>)) {
        for lane in self.lanes.iter() {
            lane.0.lock().spares = Vec::new();
            let garbage = lane.0.lock().take_garbage();
            if !garbage.is_empty() {
                self.free(garbage, &discard).for_each(drop);
            }
        }
    }

    /// Discards each entry as its memory is taken from the iterator.
    fn free(
        &self,
        garbage: Vec<NodeBox<K, V>>,
        discard: impl Fn(Entry<K, V>),
    ) -> impl Iterator<Item = Spare<K, V>> {
        self.wait();
        garbage.into_iter().map(move |node| {
            // SAFETY: the nodes were unlinked before the readers were waited for.
            let (entry, memory) = unsafe { node.open() };
            discard(entry);
            memory
        })
    }
}

impl<K, V> Drop for Readers<K, V> {
    fn drop(&mut self) {
        self.flush(drop);
    }
}

impl<K, V> Pending<K, V> {
    fn take_garbage(&mut self) -> Vec<NodeBox<K, V>> {
        self.garbage_share = 0.0;
        mem::take(&mut self.garbage)
    }
}
