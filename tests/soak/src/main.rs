//! Works caches of every kind from 8 threads, and fails if a limit breaks, a value is lost or
//! reported twice, or memory grows. Takes the time to run, in seconds.

mod subject;
mod value;

use std::error::Error;
use std::time::{Duration, Instant};
use std::{env, thread};

use fastrand::Rng;
use sysinfo::{ProcessesToUpdate, System};

use subject::Subject;

const THREADS: u64 = 8;
/// The threads stop this many times, so that exact checks can be made.
const LAPS: u64 = 30;

fn main() -> Result<(), Box<dyn Error>> {
    let seconds = env::args().nth(1).and_then(|seconds| seconds.parse().ok());
    let lap_time =
        Duration::from_secs(seconds.ok_or("usage: headroom-soak SECONDS")?) / LAPS as u32;
    let subjects = Subject::every_kind()?;
    let (mut operations, mut resident) = (0, Vec::new());
    for lap in 0..LAPS {
        operations += run_lap(&subjects, lap, Instant::now() + lap_time);
        subjects.iter().for_each(Subject::check);
        // Pressure leaves each cache at a random level, which would drown a slow leak.
        subjects.iter().for_each(Subject::fill);
        resident.push(resident_mib()?);
        println!("lap {lap}: {operations} operations, {:.1} MiB resident", resident[lap as usize]);
    }

    let failures: u64 = subjects.iter().map(Subject::callback_failures).sum();
    assert!(failures > 0, "no callback ever failed");
    subjects.into_iter().for_each(Subject::finish);
    value::assert_all_dropped();

    let third = resident.len() / 3;
    let (early, late) = (median(&mut resident[..third]), median(&mut resident[2 * third..]));
    println!("{failures} callback failures; median {early:.1} MiB early and {late:.1} MiB late");
    assert!(late <= early * 1.1, "memory grew");
    Ok(())
}

/// Gives the number of operations.
fn run_lap(subjects: &[Subject], lap: u64, end: Instant) -> u64 {
    let work = |seed| {
        let (mut random, mut operations) = (Rng::with_seed(seed), 0);
        while Instant::now() < end {
            // All threads are on the same few caches at once, so that they meet.
            let turn = (end - Instant::now()).as_millis() as usize / 20;
            let subject = &subjects[(turn + random.usize(..2)) % subjects.len()];
            (0..100).for_each(|_| subject.step(&mut random));
            operations += 100;
        }
        operations
    };
    thread::scope(|scope| {
        let spawn = |index| scope.spawn(move || work(lap * THREADS + index));
        let threads: Vec<_> = (0..THREADS).map(spawn).collect();
        threads.into_iter().map(|thread| thread.join().expect("a thread failed")).sum()
    })
}

fn median(figures: &mut [f64]) -> f64 {
    figures.sort_by(f64::total_cmp);
    figures[figures.len() / 2]
}

fn resident_mib() -> Result<f64, Box<dyn Error>> {
    let (mut system, pid) = (System::new()?, sysinfo::get_current_pid()?);
    system.refresh_processes(ProcessesToUpdate::Some(&[pid]), false);
    Ok(system.process(pid).ok_or("this process is not listed")?.memory() as f64 / 1024.0 / 1024.0)
}
