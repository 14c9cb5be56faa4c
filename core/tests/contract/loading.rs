use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use headroom::{EntryOptions, FakeClock, LoadError, MemoryCache, RemovalCause};

use super::support::*;

type Cache = MemoryCache<&'static str, u32>;

#[test]
fn thirty_two_callers_share_one_load() {
    let cache: Cache = builder().build().unwrap();
    let loads = AtomicUsize::new(0);
    let values = together(32, |_| {
        cache.get_or_insert_with("key", || {
            until(|| cache.stats().misses == 32);
            7 + loads.fetch_add(1, Relaxed) as u32
        })
    });
    assert_eq!((values, cache.stats().loads), (vec![7; 32], 1));
}

#[test]
fn a_load_holds_up_neither_other_keys_nor_get() {
    let cache: Cache = builder().build().unwrap();
    let others = || (cache.get("slow"), cache.get_or_insert_with("quick", || 1));
    assert_eq!(cache.get_or_insert_with("slow", || u32::from(elsewhere(others) == (None, 1))), 1);
}

#[test]
fn a_loader_may_load_another_key_but_not_its_own() {
    let cache: Cache = builder().build().unwrap();
    let outer = cache.get_or_insert_with("outer", || {
        cache.get_or_insert_with("inner", || {
            let again = cache.get_or_try_insert_with("outer", || Ok::<_, ()>(0));
            assert_eq!(again, Err(LoadError::Recursive));
            assert!(panics(|| cache.get_or_insert_with("inner", || 0)));
            1
        }) + 1
    });
    assert_eq!((outer, cache.snapshot()), (2, vec![("inner", 1), ("outer", 2)]));
}

#[test]
fn a_waiter_takes_over_from_a_loader_that_fails_or_panics() {
    for by_panic in [false, true] {
        let cache: Cache = builder().build().unwrap();
        let attempts = AtomicUsize::new(0);
        let load = || {
            until(|| cache.stats().misses == 8);
            match attempts.fetch_add(1, Relaxed) {
                0 if by_panic => fail(),
                0 => Err("down"),
                _ => Ok(7),
            }
        };
        let mut results = together(8, |_| {
            let mut result = Err(LoadError::Failed("down"));
            let panicked = panics(|| result = cache.get_or_try_insert_with("key", load));
            assert!(by_panic || !panicked);
            result
        });
        results.retain(|result| *result != Ok(7));
        assert_eq!(results, [Err(LoadError::Failed("down"))]);
        let stats = cache.stats();
        assert_eq!((stats.loads, stats.load_failures, cache.get("key")), (1, 1, Some(7)));
    }
}

#[test]
fn a_put_during_a_load_wins() {
    let (builder, heard) = listen(builder());
    let cache: Cache = builder.build().unwrap();
    let value = cache.get_or_insert_with("key", || {
        elsewhere(|| cache.put("key", 2).unwrap());
        1
    });
    assert_eq!((value, cache.get("key")), (2, Some(2)));
    assert_eq!(heard.so_far(), [("key", 1, RemovalCause::Replaced)]);
}

const INVALIDATIONS: [fn(&Cache); 3] =
    [|cache| assert_eq!(cache.remove("key"), None), Cache::clear, Cache::on_low_memory];

#[test]
fn a_load_that_was_invalidated_is_returned_but_neither_stored_nor_reported() {
    for invalidate in INVALIDATIONS {
        let (builder, heard) = listen(builder().clear_on_memory_error());
        let cache: Cache = builder.build().unwrap();
        let value = cache.get_or_insert_with("key", || {
            elsewhere(|| invalidate(&cache));
            1
        });
        assert_eq!((value, cache.get("key"), heard.so_far()), (1, None, vec![]));
    }
}

#[test]
fn a_later_caller_does_not_join_a_load_that_was_invalidated() {
    for invalidate in INVALIDATIONS {
        let cache: Cache = builder().clear_on_memory_error().build().unwrap();
        let stale = cache.get_or_insert_with("key", || {
            invalidate(&cache);
            assert_eq!(elsewhere(|| cache.get_or_insert_with("key", || 2)), 2);
            1
        });
        assert_eq!((stale, cache.get("key")), (1, Some(2)));
    }
}

#[test]
fn a_load_states_its_cost_and_time_to_live_and_is_timed() {
    let clock = FakeClock::new();
    let cache: Cache = builder().max_cost(10.0).clock(clock.clone()).build().unwrap();
    let loaded = cache.get_or_try_insert_with_options("key", || {
        clock.advance(secs(3));
        Ok::<_, ()>((1, EntryOptions::new().cost(4.0).time_to_live(secs(5))))
    });
    assert_eq!((loaded, cache.total_cost(), cache.stats().load_time), (Ok(1), 4.0, secs(3)));
    clock.advance(secs(4));
    assert_eq!(cache.get("key"), Some(1));
    clock.advance(secs(1));
    assert_eq!(cache.get("key"), None);
}

#[test]
fn waiters_share_a_value_that_is_too_costly_to_store() {
    let (builder, heard) = listen(builder().max_cost(1.0).weigher(|_, _| 2.0));
    let cache = builder.build().unwrap();
    let values = together(4, |_| cache.get_or_insert_with("key", || Arc::new(7)));
    assert!(values.iter().all(|value| **value == 7));
    assert_eq!((cache.len(), heard.so_far()), (0, vec![]));
}
