use std::sync::Arc;
use std::sync::atomic::{AtomicU8, Ordering::Relaxed};

use headroom::{Eviction, MemoryCache, Overflow, Pressure};

use super::support::*;

const THREADS: usize = 6;
const STEPS: usize = 8000;

/// Each value carries its key, and a number of its own.
type Cache = MemoryCache<u8, (u8, usize, Arc<()>)>;

/// Returns the numbers of the values that it gave to the cache.
fn churn(cache: &Cache, thread: usize, token: &Arc<()>) -> Vec<usize> {
    let mut random = fastrand::Rng::with_seed(thread as u64);
    let mut given = Vec::new();
    for number in thread * STEPS..(thread + 1) * STEPS {
        let key = random.u8(..100);
        match random.u32(..1000) {
            0..350 => {
                let cost = f64::from(random.u8(..110)) / 10.0;
                let cost = if cost > 10.7 { 500.0 } else { cost };
                let put = cache.put_with_cost(key, (key, number, Arc::clone(token)), cost);
                assert!(put.err().is_none_or(|error| error.is_rejection()));
                given.push(number);
            }
            350..380 => _ = cache.remove(&key),
            380..390 => _ = cache.pin(&key),
            390..450 => _ = cache.unpin(&key),
            450 => cache.on_memory_pressure(Pressure::Warning),
            451 => cache.on_low_memory(),
            452..500 => assert!(cache.len() <= 40 && cache.total_cost() <= 150.0),
            _ => assert!(cache.get(&key).is_none_or(|value| value.0 == key)),
        }
    }
    given
}

#[test]
fn limits_hold_and_each_value_is_reported_and_dropped_once() {
    let setups = Eviction::ALL.iter().map(|&eviction| builder().eviction(eviction));
    let cheapest = |o: Overflow<u8>| o.cheapest_first().take(1).map(|c| c.key).collect();
    for setup in setups.chain([builder().cost_factor(cheapest)]) {
        let reports: Arc<[AtomicU8]> = (0..THREADS * STEPS).map(|_| AtomicU8::new(0)).collect();
        let counts = Arc::clone(&reports);
        let cache: Cache = (setup.max_entries(40).max_cost(150.0).clear_on_memory_error())
            .on_removal(move |r: headroom::Removal<u8, (u8, usize, Arc<()>)>| {
                counts[r.value.1].fetch_add(1, Relaxed);
            })
            .build()
            .unwrap();
        let token = Arc::new(());

        let given = together(THREADS, |thread| churn(&cache, thread, &token)).concat();
        cache.check_structure();
        cache.clear();

        assert!(given.iter().all(|&number| reports[number].load(Relaxed) == 1));
        assert_eq!(cache.stats().callback_failures, 0);
        // The background thread may be in the middle of dropping some.
        until(|| Arc::strong_count(&token) == 1);
    }
}

#[test]
fn a_thousand_keys_fit_a_limit_of_a_thousand() {
    let cache = builder().max_entries(1000).build().unwrap();
    together(8, |thread| cache.put_all((0..125).map(|n| (thread * 125 + n, ()))).unwrap());
    assert_eq!((cache.len(), cache.stats().evictions.total()), (1000, 0));
}

#[test]
fn an_entry_of_nine_tenths_of_the_limit_fits() {
    let cache = builder().max_cost(1000.0).build().unwrap();
    together(4, |thread| cache.put_with_cost(thread, (), 25.0).unwrap());
    cache.put_with_cost(9, (), 900.0).unwrap();
    assert_eq!((cache.len(), cache.total_cost()), (5, 1000.0));
}

#[test]
fn a_thread_reads_its_own_writes_while_the_table_grows() {
    let cache = builder().max_entries(usize::MAX).build().unwrap();
    together(4, |thread| {
        for n in 0..20_000 {
            cache.put((thread, n), n).unwrap();
            cache.put((thread, 0), n).unwrap();
            assert_eq!(cache.get(&(thread, 0)), Some(n));
            assert!(cache.contains_key(&(thread, n / 2)));
        }
    });
    assert_eq!(cache.len(), 80_000);
}

#[test]
fn hits_and_misses_are_counted_exactly() {
    let cache = builder().build().unwrap();
    cache.put_all((0..30).map(|key| (key, key))).unwrap();
    together(8, |_| (0..10_000).filter_map(|n| cache.get(&(n % 100))).count());
    let stats = cache.stats();
    assert_eq!((stats.hits, stats.misses), (24_000, 56_000));
}

#[test]
fn a_thread_local_destructor_may_use_the_cache() {
    thread_local!(static LAST: std::cell::RefCell<OnDrop> = Default::default());
    let cache = builder().build().unwrap();
    cache.put(1, 1).unwrap();
    let (early, late) = (cache.clone(), cache.clone());
    let thread = std::thread::spawn(move || {
        LAST.set(OnDrop::new(move || _ = late.put(2, late.get(&1).unwrap() + 1)));
        early.get(&1)
    });
    assert_eq!(thread.join().unwrap(), Some(1));
    assert_eq!(cache.get(&2), Some(2));
}
