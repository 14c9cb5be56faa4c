//! What a scalable cache promises about its readers.

use std::cell::Cell;
use std::hash::{Hash, Hasher};
use std::sync::{Arc, Barrier};
use std::thread;

use headroom::{Concurrency, MemoryCache};

use crate::contract::support::*;

thread_local!(static STALL: Cell<Option<Arc<Barrier>>> = const { Cell::new(None) });

/// Stops in `Eq`, which runs under whatever lock the cache has taken, if the thread was told to.
#[derive(Clone)]
struct Stalling(u32);

impl PartialEq for Stalling {
    fn eq(&self, other: &Self) -> bool {
        if let Some(barrier) = STALL.take() {
            barrier.wait();
            barrier.wait();
        }
        self.0 == other.0
    }
}

impl Eq for Stalling {}

impl Hash for Stalling {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.0.hash(state);
    }
}

fn while_stalled<T: Send>(stalled: impl FnOnce() -> T + Send, meanwhile: impl FnOnce()) -> T {
    let barrier = Arc::new(Barrier::new(2));
    thread::scope(|scope| {
        let thread = scope.spawn(|| {
            STALL.set(Some(Arc::clone(&barrier)));
            stalled()
        });
        barrier.wait();
        meanwhile();
        barrier.wait();
        thread.join().unwrap()
    })
}

#[test]
fn hits_wait_neither_for_a_writer_nor_for_another_reader() {
    let cache = builder().build().unwrap();
    cache.put(Stalling(1), 1).unwrap();
    let read = || {
        assert!((0..1000).all(|_| cache.get(&Stalling(1)) == Some(1)));
        assert_eq!((cache.peek(&Stalling(1)), cache.get(&Stalling(2))), (Some(1), None));
        assert_eq!(cache.get_or_insert_with(Stalling(1), || 0), 1);
    };
    assert_eq!(while_stalled(|| cache.get(&Stalling(1)), read), Some(1));
    assert_eq!(while_stalled(|| cache.put(Stalling(1), 2), read), Ok(Some(1)));
    assert_eq!(cache.stats().hits, 2003);
}

#[test]
fn a_value_outlives_its_removal_while_a_reader_looks_at_it() {
    let (cache, token) = (builder().max_entries(100_000).build().unwrap(), Arc::new(()));
    cache.put_all((1..100).map(|n| (Stalling(n), Arc::new(())))).unwrap();
    cache.put(Stalling(0), Arc::clone(&token)).unwrap();
    cache.get(&Stalling(0));
    let remove = || {
        cache.remove(&Stalling(0));
        assert_eq!(Arc::strong_count(&token), 2);
    };
    assert!(Arc::ptr_eq(&while_stalled(|| cache.get(&Stalling(0)), remove).unwrap(), &token));
    // Nobody calls the cache again.
    until(|| Arc::strong_count(&token) == 1);
}

/// A cache that two threads have read at one time.
fn shared(limit: f64) -> MemoryCache<u32, Arc<()>> {
    let cache = builder().max_cost(limit).weigher(|_, _| 1.0).clear_on_memory_error();
    let cache = cache.build().unwrap();
    cache.get(&0);
    elsewhere(|| cache.get(&0));
    cache
}

#[test]
fn values_kept_for_readers_stay_within_a_sixteenth_of_the_limit() {
    let (cache, token) = (shared(160.0), Arc::new(()));
    for key in 0..2000 {
        cache.put(key, Arc::clone(&token)).unwrap();
        assert!(Arc::strong_count(&token) - 1 <= 170);
    }
}

#[test]
fn low_memory_frees_the_values_kept_for_readers() {
    let (cache, token) = (shared(10_000.0), Arc::new(()));
    elsewhere(|| cache.put_all((0..10).map(|_| (0, Arc::clone(&token)))).unwrap());
    cache.on_low_memory();
    assert_eq!(Arc::strong_count(&token), 1);
}

#[test]
fn order_is_exact_again_once_one_thread_is_left() {
    let cache = builder().max_entries(1000).build().unwrap();
    cache.put_all((0..1000).map(|key| (key, ()))).unwrap();
    let scan = || (0..1000).filter_map(|key| cache.get(&key)).count();
    let turn = Barrier::new(2);
    together(2, |thread| {
        for round in 0..40 {
            turn.wait();
            if round % 2 == thread {
                (0..128).for_each(|key| assert!(cache.get(&key).is_some()));
            }
        }
    });
    assert_eq!((0..10).map(|_| scan()).sum::<usize>(), 10_000);
    let mut order = Vec::from_iter(0..1000);
    fastrand::Rng::with_seed(1).shuffle(&mut order);
    assert!(order.iter().all(|key| cache.get(key).is_some()));
    assert_eq!(cache.keys(), order);
}

#[test]
fn threads_that_take_turns_get_nearly_the_hits_of_exact_order() {
    let hit_rate = |mode: Concurrency| {
        let cache = MemoryCache::builder().max_entries(2000).concurrency(mode).build().unwrap();
        let turn = Barrier::new(2);
        together(2, |thread| {
            let mut random = fastrand::Rng::with_seed(thread as u64);
            for round in 0..800 {
                turn.wait();
                for _ in (0..200).filter(|_| round % 2 == thread) {
                    let key = 50_000f64.powf(random.f64()) as u32;
                    cache.get(&key).or_else(|| cache.put(key, ()).unwrap());
                }
            }
        });
        cache.stats().hit_rate()
    };
    assert!(hit_rate(Concurrency::Scalable) > hit_rate(Concurrency::Exact) - 0.005);
}
