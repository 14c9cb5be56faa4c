//! One cache under test, with callbacks that sometimes fail.

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::Arc;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use fastrand::Rng;
use headroom::{
    BuildError, CacheBuilder, Compute, Concurrency, EntryOptions, Eviction, MemoryCache, Overflow,
    Pressure, RemovalCause,
};

use crate::value::{Payload, Value, eventually};

const KEYS: u32 = 8_000;
const MAX_ENTRIES: usize = 2_000;
const MAX_COST: f64 = 1.5e6;
const MAX_SIZE: usize = 2_000;

/// What a callback panics with on purpose.
struct Planned;

type Builder = CacheBuilder<u32, Value>;

#[derive(Default)]
struct Reports {
    /// Of stored values, and of loaded ones that a put overtook.
    left: AtomicU64,
    /// Repeated, or under another key. Counted, because the cache would contain a panic.
    wrong: AtomicU64,
}

pub struct Subject {
    cache: MemoryCache<u32, Value>,
    reports: Arc<Reports>,
    /// A cache without costs, pins or times stays on the paths that are kept for plain ones.
    is_plain: bool,
}

impl Subject {
    pub fn every_kind() -> Result<Vec<Self>, BuildError> {
        let mut subjects = Vec::new();
        for concurrency in [Concurrency::Exact, Concurrency::Scalable] {
            let plain = || MemoryCache::builder().concurrency(concurrency).max_entries(MAX_ENTRIES);
            let costed = || plain().max_cost(MAX_COST).weigher(weigh).clear_on_memory_error();
            let timed = costed().eviction(Eviction::Lru).time_to_idle(Duration::from_millis(300));
            subjects.push(Self::new(plain(), true)?);
            for builder in [
                costed(),
                costed().cost_factor(choose),
                costed().eviction(Eviction::Adaptive).watch_memory(),
                costed().cleanup_delay(Duration::from_millis(5)),
                timed,
                // This one is never cleared by pressure, which could hide a leak.
                plain().max_cost(MAX_COST).weigher(weigh).eviction(Eviction::Adaptive),
            ] {
                subjects.push(Self::new(builder, false)?);
            }
        }
        Ok(subjects)
    }

    fn new(builder: Builder, is_plain: bool) -> Result<Self, BuildError> {
        let reports = Arc::new(Reports::default());
        let heard = Arc::clone(&reports);
        let listening = builder.on_removal(move |removal| {
            let is_right = removal.value.report() && removal.value.key == *removal.key;
            heard.wrong.fetch_add(u64::from(!is_right), Relaxed);
            heard.left.fetch_add(u64::from(removal.cause != RemovalCause::Rejected), Relaxed);
            sometimes_fail();
        });
        Ok(Self { cache: listening.build()?, reports, is_plain })
    }

    pub fn step(&self, random: &mut Rng) {
        match catch_unwind(AssertUnwindSafe(|| self.operate(random))) {
            Err(panic) if !panic.is::<Planned>() => resume_unwind(panic),
            _ => {}
        }
    }

    fn operate(&self, random: &mut Rng) {
        let cache = &self.cache;
        let key = random.u32(..KEYS).min(random.u32(..KEYS));
        let size = random.usize(..MAX_SIZE);
        let new = || {
            sometimes_fail();
            Payload::new(key, size)
        };
        let brief = EntryOptions::new().time_to_live(Duration::from_millis(random.u64(..200)));
        let found = match random.u32(..100_000) {
            0 => return headroom::on_low_memory(),
            1 => return headroom::on_memory_pressure(Pressure::Warning),
            2 => return cache.retain(|key, _| key % 7 != 0),
            3 => return cache.trim_to_entries(MAX_ENTRIES / 2),
            4..500 if !self.is_plain => cache.pin(&key).then(|| cache.peek(&key)).flatten(),
            500..3_000 => cache.unpin(&key).then(|| cache.peek(&key)).flatten(),
            3_000..6_000 if !self.is_plain => cache.put_with(key, new(), brief).unwrap_or(None),
            6_000..9_000 => cache.remove(&key),
            9_000..14_000 => cache.compute(key, |_| Compute::Put(new())).unwrap_or(None),
            14_000..25_000 => Some(cache.get_or_insert_with(key, new)),
            25_000..45_000 => cache.put(key, new()).unwrap_or(None),
            _ => cache.get(&key),
        };
        assert!(found.is_none_or(|value| value.key == key), "another key's value");
    }

    /// For when no thread is using the cache.
    pub fn check(&self) {
        self.cache.purge();
        self.cache.check_structure();
        assert!(self.cache.len() <= MAX_ENTRIES && self.cache.total_cost() <= MAX_COST);
        assert_eq!(self.reports.wrong.load(Relaxed), 0, "a value was reported wrongly");
    }

    /// Puts as many entries as the limits hold.
    pub fn fill(&self) {
        let size = MAX_COST as usize / MAX_ENTRIES;
        // With its cost given, a put does not ask the weigher, which may fail.
        let options = EntryOptions::new();
        let options = if self.is_plain { options } else { options.cost(size as f64) };
        for key in 0..MAX_ENTRIES as u32 {
            drop(self.cache.put_with(key, Payload::new(key, size), options));
        }
    }

    pub fn callback_failures(&self) -> u64 {
        self.cache.stats().callback_failures
    }

    pub fn finish(self) {
        self.cache.clear();
        let stats = self.cache.stats();
        let left = || self.reports.left.load(Relaxed);
        eventually("a value was never reported", || left() >= stats.puts);
        assert!(left() <= stats.puts + stats.loads, "more was reported than was put or loaded");
        self.check();
    }
}

fn weigh(_: &u32, value: &Value) -> f64 {
    sometimes_fail();
    value.bytes.len() as f64
}

fn choose(overflow: Overflow<'_, u32>) -> Vec<u32> {
    sometimes_fail();
    overflow.cheapest_first().take(fastrand::usize(..4)).map(|candidate| candidate.key).collect()
}

fn sometimes_fail() {
    if fastrand::u8(..) == 0 {
        resume_unwind(Box::new(Planned));
    }
}
