//! Runs a job on one cache from several threads, under a clock.

use std::ops::Range;
use std::sync::OnceLock;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicU64, AtomicUsize};
use std::thread;
use std::time::{Duration, Instant};

use hdrhistogram::Histogram;

use crate::job::{Driver, Job};

/// Threads claim this many operations at a time: enough to hide the claim and the clock, and few enough that a
/// trace keeps roughly its order.
const BATCH: u64 = 512;

/// When a sample ends.
#[derive(Clone, Copy)]
pub enum Until {
    Elapsed(Duration),
    Operation(u64),
}

pub struct Sample {
    pub operations: u64,
    pub misses: u64,
    elapsed: Duration,
}

impl Sample {
    /// Wall time over the operations of all threads.
    pub fn nanos_each(&self) -> f64 {
        self.elapsed.as_nanos() as f64 / self.operations as f64
    }
}

/// A cache, and how far through a job it is.
pub struct Runner<'a, K> {
    pub cache: Box<dyn Driver<K>>,
    job: &'a Job<K>,
    next: u64,
}

impl<'a, K: Sync> Runner<'a, K> {
    pub fn new(cache: Box<dyn Driver<K>>, job: &'a Job<K>) -> Self {
        Self { cache, job, next: 0 }
    }

    /// Runs some operations without timing them.
    pub fn advance(&mut self, operations: u64) {
        self.cache.run(self.job, self.next..self.next + operations);
        self.next += operations;
    }

    pub fn throughput(&mut self, threads: usize, until: Until) -> Sample {
        self.sample(&mut vec![(); threads], until, |cache, job, batch, ()| cache.run(job, batch))
    }

    /// Times each operation alone, and gives their 99.9th percentile in nanoseconds, one reading of the clock included.
    pub fn tail_latency(&mut self, threads: usize, until: Until) -> (Sample, f64) {
        let empty =
            Histogram::<u64>::new_with_max(10_000_000_000, 2).expect("the bounds are valid");
        let mut histograms = vec![Apart(empty); threads];
        let sample = self.sample(&mut histograms, until, |cache, job, batch, Apart(histogram)| {
            let timed = |operation: u64| {
                let start = Instant::now();
                let misses = cache.run(job, operation..operation + 1);
                histogram.saturating_record(start.elapsed().as_nanos() as u64);
                misses
            };
            batch.map(timed).sum()
        });
        let all: Histogram<u64> = histograms.into_iter().map(|Apart(histogram)| histogram).sum();
        (sample, all.value_at_quantile(0.999) as f64)
    }

    /// Hands batches to `run` on one thread for each of `states`. It returns the batch's misses.
    fn sample<S: Send>(
        &mut self,
        states: &mut [S],
        until: Until,
        run: impl Fn(&dyn Driver<K>, &Job<K>, Range<u64>, &mut S) -> u64 + Sync,
    ) -> Sample {
        let (time, end) = match until {
            Until::Elapsed(time) => (time, u64::MAX),
            Until::Operation(end) => (Duration::MAX, end),
        };
        let (Apart(next), absent) =
            (&Apart(AtomicU64::new(self.next)), AtomicUsize::new(states.len()));
        let start = OnceLock::new();
        let work = |state: &mut S| {
            // Not a `Barrier`: a thread that slept would leave the others a head start without contention.
            absent.fetch_sub(1, Relaxed);
            while absent.load(Relaxed) > 0 {
                thread::yield_now();
            }
            let start: Instant = *start.get_or_init(Instant::now);
            let mut misses = 0;
            loop {
                let first = next.fetch_add(BATCH, Relaxed).min(end);
                misses += run(&*self.cache, self.job, first..end.min(first + BATCH), state);
                let elapsed = start.elapsed();
                if elapsed >= time || first + BATCH >= end {
                    return (misses, elapsed);
                }
            }
        };

        let (own, others) = states.split_first_mut().expect("there is a thread");
        let (misses, elapsed) = thread::scope(|scope| {
            let others: Vec<_> =
                others.iter_mut().map(|state| scope.spawn(|| work(state))).collect();
            let own = work(own);
            let others = others.into_iter().map(|other| other.join().expect("a worker panicked"));
            others.fold(own, |all, one| (all.0 + one.0, all.1.max(one.1)))
        });
        let operations = next.load(Relaxed).min(end) - self.next;
        self.next += operations;
        Sample { operations, misses, elapsed }
    }
}

/// Keeps a value that is often written on cache lines of its own.
#[derive(Clone)]
#[repr(align(128))]
struct Apart<T>(T);

#[cfg(test)]
mod tests {
    use super::*;
    use crate::caches::{Limit, contestants};

    #[test]
    fn threads_run_exactly_the_operations_that_a_sample_counts() {
        let job = Job::Get(vec![1_u64, 2, 3]);
        let mut runner = Runner::new((contestants()[0].build)(Limit::count(1)).unwrap(), &job);
        let bounded = runner.throughput(8, Until::Operation(5000));
        assert_eq!((bounded.operations, bounded.misses), (5000, 5000));
        let (timed, _) = runner.tail_latency(3, Until::Elapsed(Duration::ZERO));
        assert_eq!((timed.operations, timed.misses), (3 * BATCH, 3 * BATCH));
    }
}
