//! Readers of a scalable cache, against everything that frees memory. Small enough for Miri.

use std::sync::mpsc::{Sender, channel};
use std::sync::{Arc, Mutex};
use std::thread;
use std::time::Duration;

use headroom::{Concurrency, MemoryCache};

const ROUNDS: u32 = if cfg!(miri) { 100 } else { 20_000 };
/// Enough for the table to grow twice.
const KEYS: u32 = 24;

type Cache = MemoryCache<Box<u32>, Box<u32>>;

fn while_read(max_entries: usize, write: impl Fn(&Cache, u32) + Sync) {
    let cache = Cache::builder().max_entries(max_entries).concurrency(Concurrency::Scalable);
    let cache = &cache.build().unwrap();
    thread::scope(|scope| {
        for offset in 0..2 {
            scope.spawn(move || {
                for key in (0..2 * ROUNDS).map(|round| (round + offset) % KEYS) {
                    assert!(cache.get(&key).is_none_or(|value| *value == key));
                }
            });
        }
        scope.spawn(|| (0..ROUNDS).for_each(|round| write(cache, round)));
    });
    cache.check_structure();
    assert_eq!(cache.stats().hits + cache.stats().misses, u64::from(4 * ROUNDS));
}

fn put(cache: &Cache, round: u32) {
    cache.put((round % KEYS).into(), (round % KEYS).into()).unwrap();
}

#[test]
fn readers_survive_evictions() {
    while_read(8, put);
}

#[test]
fn readers_survive_rewrites_and_removals() {
    while_read(1000, |cache, round| {
        put(cache, round);
        cache.remove(&(round * 7 % KEYS));
    });
}

#[test]
fn readers_survive_growth_and_clears() {
    while_read(1000, |cache, round| match round % 30 {
        29 => cache.clear(),
        _ => put(cache, round),
    });
}

/// Keeps the background thread in a listener until the sender is dropped.
fn occupy_the_background_thread() -> Sender<()> {
    let ((arrive, arrived), (release, released)) = (channel(), channel::<()>());
    let released = Mutex::new(released);
    let cache = MemoryCache::builder().max_entries(1).cleanup_delay(Duration::ZERO);
    let cache = cache.on_removal(move |_| {
        arrive.send(()).unwrap();
        _ = released.lock().unwrap().recv();
    });
    let cache = cache.build().unwrap();
    cache.put_all([(0, ()), (1, ())]).unwrap();
    arrived.recv().unwrap();
    release
}

#[test]
fn lowering_a_limit_or_trimming_leaves_no_value_waiting() {
    type Cache = MemoryCache<u32, Arc<()>>;
    let shrinks: [fn(&Cache); 4] = [
        |cache| cache.set_max_cost(16.0).unwrap(),
        |cache| cache.trim_to_cost(16.0).unwrap(),
        |cache| cache.set_max_entries(16).unwrap(),
        |cache| cache.trim_to_entries(16),
    ];
    // It would drop the values too, and might be halfway through them when they are counted.
    let _occupied = occupy_the_background_thread();
    for shrink in shrinks {
        let builder = Cache::builder().max_cost(1e6).concurrency(Concurrency::Scalable);
        let (cache, token) = (builder.build().unwrap(), Arc::new(()));
        cache.get(&0);
        thread::scope(|scope| drop(scope.spawn(|| cache.get(&0))));
        (0..60).for_each(|key| _ = cache.put_with_cost(key, Arc::clone(&token), 1.0).unwrap());
        shrink(&cache);
        assert_eq!(Arc::strong_count(&token), 1 + 16);
    }
}
