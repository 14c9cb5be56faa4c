use std::hash::{Hash, Hasher};
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};

use headroom::{Compute, EntryOptions, FakeClock, MemoryCache, Overflow, Pressure, RemovalCause};

use super::support::*;

type Cache = MemoryCache<u32, OnDrop>;

/// Every way in which the value of key 1 can leave, or be refused.
const EXITS: &[fn(&Cache, &FakeClock)] = &[
    |cache, _| _ = cache.remove(&1),
    |cache, _| _ = cache.put(1, OnDrop::default()),
    |cache, _| _ = cache.put_with_cost(1, OnDrop::default(), 99.0),
    |cache, _| _ = cache.put_with_cost(2, OnDrop::default(), 10.0),
    |cache, _| _ = cache.put_all((2..6).map(|key| (key, OnDrop::default()))),
    |cache, _| _ = cache.compute(1, |_| Compute::Remove),
    |cache, _| cache.retain(|_, _| false),
    |cache, _| cache.clear(),
    |cache, _| cache.trim_to_entries(0),
    |cache, _| cache.set_max_cost(0.5).unwrap(),
    |cache, _| cache.on_memory_pressure(Pressure::Warning),
    |cache, _| cache.on_low_memory(),
    |cache, clock| {
        clock.advance(secs(60));
        assert!(cache.get(&1).is_none());
    },
];

fn small(clock: &FakeClock) -> headroom::CacheBuilder<u32, OnDrop> {
    let limited = builder().max_entries(3).max_cost(10.0).eviction(headroom::Eviction::Lru);
    limited.time_to_live(secs(60)).clock(clock.clone()).clear_on_memory_error()
}

#[test]
fn a_destructor_may_call_the_cache() {
    for exit in EXITS {
        let clock = FakeClock::new();
        let cache = small(&clock).build().unwrap();
        let (inner, ran) = (cache.clone(), Arc::new(AtomicBool::new(false)));
        let done = Arc::clone(&ran);
        let value = OnDrop::new(move || done.store(inner.keys().len() <= 3, Relaxed));
        cache.put(1, value).unwrap();
        exit(&cache, &clock);
        until(|| ran.load(Relaxed));
    }
}

#[test]
fn a_listener_may_call_the_cache() {
    for exit in EXITS {
        let (clock, handle) = (FakeClock::new(), Arc::new(OnceLock::<Cache>::new()));
        let (inner, calls) = (Arc::downgrade(&handle), Arc::new(AtomicUsize::new(0)));
        let count = Arc::clone(&calls);
        let listening = small(&clock).on_removal(move |removal| {
            if *removal.key == 1 {
                let cache = inner.upgrade().unwrap().get().unwrap().clone();
                cache.put_with_cost(7, OnDrop::default(), 0.0).unwrap();
                count.fetch_add(1, Relaxed);
            }
        });
        let cache = handle.get_or_init(|| listening.build().unwrap());
        cache.put(1, OnDrop::default()).unwrap();
        exit(cache, &clock);
        until(|| calls.load(Relaxed) > 0);
        assert!(cache.contains_key(&7));
        cache.check_structure();
    }
}

#[test]
fn a_refused_value_is_dropped_outside_the_lock() {
    let cache: Cache = builder().max_cost(10.0).max_entries(5).build().unwrap();
    let drops = Arc::new(AtomicUsize::new(0));
    let value = || {
        let (cache, drops) = (cache.clone(), Arc::clone(&drops));
        OnDrop::new(move || _ = drops.fetch_add(cache.len(), Relaxed))
    };
    cache.put(1, OnDrop::default()).unwrap();
    assert!(cache.put_with_cost(2, value(), f64::NAN).is_err());
    assert!(cache.put_with_cost(2, value(), 11.0).is_err());
    assert!(cache.put_if_absent(1, value()).unwrap().is_some());
    assert!(cache.replace(2, value()).unwrap().is_none());
    assert_eq!(drops.load(Relaxed), 4);
}

#[test]
fn a_panicking_listener_is_counted_and_called_again() {
    let cache = builder().max_entries(1).on_removal(|_| fail()).build().unwrap();
    cache.put_all((0..4).map(|key| (key, key))).unwrap();
    assert_eq!(cache.remove(&3), Some(3));
    assert_eq!(cache.stats().callback_failures, 4);
}

#[test]
fn a_panicking_destructor_spares_the_other_values() {
    let cache = builder().clear_on_memory_error().build().unwrap();
    let token = Arc::new(());
    cache.put_all((0..5).map(|key| (key, (OnDrop::new(fail), Arc::clone(&token))))).unwrap();
    cache.on_low_memory();
    assert_eq!((Arc::strong_count(&token), cache.stats().callback_failures), (1, 5));
}

#[test]
fn a_panicking_weigher_changes_nothing() {
    let weigher = |_: &u8, &value: &u8| if value == 0 { fail() } else { 1.0 };
    let (builder, heard) = listen(builder().max_cost(1.0).weigher(weigher));
    let cache = builder.build().unwrap();
    cache.put(1, 1).unwrap();
    assert!(panics(|| cache.put(1, 0)) && panics(|| cache.put(2, 0)));
    assert_eq!((cache.snapshot(), heard.so_far()), (vec![(1, 1)], vec![]));
}

#[test]
fn a_cost_factor_reads_the_old_value_and_its_own_put_uses_the_built_in_rule() {
    let handle = Arc::new(OnceLock::<MemoryCache<&str, u32>>::new());
    let inner = Arc::downgrade(&handle);
    let factor = move |_: Overflow<&'static str>| {
        let cache = inner.upgrade().unwrap().get().unwrap().clone();
        assert_eq!(elsewhere(|| cache.get("key")), Some(1));
        cache.put_with_cost("inner", 0, 4.0).unwrap();
        vec!["inner"]
    };
    let (builder, heard) = listen(builder().max_cost(10.0).cost_factor(factor));
    let cache = handle.get_or_init(|| builder.build().unwrap());
    cache.put_with_cost("key", 1, 1.0).unwrap();
    cache.put_with_cost("big", 0, 8.0).unwrap();
    cache.put_with_cost("key", 2, 7.0).unwrap();

    let keys: Vec<&str> = heard.so_far().iter().map(|report| report.0).collect();
    assert_eq!(keys, ["big", "inner", "key"]);
    assert_eq!((cache.snapshot(), cache.stats().callback_failures), (vec![("key", 2)], 0));
}

#[test]
fn dropping_the_cache_drops_the_values_and_tells_nobody() {
    let (builder, heard) = listen(builder());
    let (cache, token) = (builder.build().unwrap(), Arc::new(()));
    cache.put_with(1, Arc::clone(&token), EntryOptions::new().pinned(true)).unwrap();
    drop(cache);
    assert_eq!((Arc::strong_count(&token), heard.so_far()), (1, vec![]));
}

/// Its `Hash`, `Eq` and `Clone` panic once the fuse has burnt down. All keys collide.
struct Brittle(u32, Arc<AtomicUsize>);

impl Brittle {
    fn burn(&self) -> u32 {
        if self.1.fetch_sub(1, Relaxed) == 0 { fail() } else { self.0 }
    }
}

impl Hash for Brittle {
    fn hash<H: Hasher>(&self, _: &mut H) {
        self.burn();
    }
}

impl PartialEq for Brittle {
    fn eq(&self, other: &Self) -> bool {
        self.burn() == other.0
    }
}

impl Eq for Brittle {}

impl Clone for Brittle {
    fn clone(&self) -> Self {
        Self(self.burn(), Arc::clone(&self.1))
    }
}

#[test]
fn a_panic_in_hash_eq_or_clone_leaves_the_cache_usable() {
    let fuse = Arc::new(AtomicUsize::new(usize::MAX));
    let brittle = |n: u32| Brittle(n % 9, Arc::clone(&fuse));
    let oldest = |o: Overflow<Brittle>| o.least_recent_first().take(1).map(|c| c.key).collect();
    let reported = Arc::new(AtomicUsize::new(0));
    let count = Arc::clone(&reported);
    let cache = (builder().max_entries(9).max_cost(5.0).cost_factor(oldest))
        .on_removal(move |r| {
            count.fetch_add(usize::from(r.cause != RemovalCause::Rejected), Relaxed);
        })
        .build()
        .unwrap();

    let mut random = fastrand::Rng::with_seed(1);
    let mut panicked = 0;
    for _ in 0..4000 {
        let (key, value) = (brittle(random.u32(..)), brittle(0));
        fuse.store(random.usize(..25), Relaxed);
        panicked += usize::from(panics(|| match random.u8(..8) {
            0 => _ = cache.get(&key),
            1 => _ = cache.remove(&key),
            2 => _ = cache.snapshot(),
            3 => _ = cache.get_or_insert_with(key, || value),
            4 => _ = cache.compute(key, |_| Compute::Put(value.clone())),
            _ => _ = cache.put(key, value),
        }));
        fuse.store(usize::MAX, Relaxed);
        cache.check_structure();
        assert_eq!(cache.stats().puts as usize, reported.load(Relaxed) + cache.len());
        assert!(cache.len() <= 5);
    }
    assert!(panicked > 500);
}

#[test]
fn a_copy_is_dropped_unlocked_when_the_next_clone_panics() {
    /// Calls the cache when dropped, and panics when cloned if it is told to.
    struct Part(Option<MemoryCache<Part, Part>>, Arc<AtomicBool>);
    impl Clone for Part {
        fn clone(&self) -> Self {
            if self.1.load(Relaxed) { fail() } else { Self(self.0.clone(), Arc::clone(&self.1)) }
        }
    }
    impl Drop for Part {
        fn drop(&mut self) {
            drop(self.0.as_ref().map(|cache| format!("{cache:?}")));
        }
    }
    impl PartialEq for Part {
        fn eq(&self, _: &Self) -> bool {
            true
        }
    }
    impl Eq for Part {}
    impl Hash for Part {
        fn hash<H: Hasher>(&self, _: &mut H) {}
    }

    let (tell, told) = std::sync::mpsc::channel();
    std::thread::spawn(move || {
        let cache = builder().build().unwrap();
        let [key_fails, value_fails] = [(); 2].map(|()| Arc::new(AtomicBool::new(false)));
        let part = |fails| Part(Some(cache.clone()), Arc::clone(fails));
        cache.put(part(&key_fails), part(&value_fails)).unwrap();
        value_fails.store(true, Relaxed);
        assert!(panics(|| cache.snapshot()) && panics(|| cache.get_entry(&part(&key_fails))));
        value_fails.store(false, Relaxed);
        key_fails.store(true, Relaxed);
        assert!(panics(|| cache.compute(part(&key_fails), |_| Compute::Keep)));
        cache.clear();
        tell.send(()).unwrap();
    });
    told.recv_timeout(PATIENCE).unwrap();
}
