//! Interleaves samples, so that a noisy moment on the machine falls on every contestant alike.

use std::time::Duration;

use anyhow::Result;
use clap::{Args, value_parser};

use crate::runner::Until;

#[derive(Args, Clone, Copy)]
pub struct Rounds {
    /// How many samples each median is taken from
    #[arg(long, default_value_t = 7, value_parser = value_parser!(u16).range(1..))]
    pub rounds: u16,
    /// The length of a one-thread sample in milliseconds; with more threads it is twice this
    #[arg(long, default_value_t = 20)]
    pub millis: u32,
}

impl Rounds {
    pub fn sample_length(self, threads: usize) -> Until {
        // Threads that share a core need time to be preempted, which is what hurts a lock.
        Until::Elapsed(Duration::from_millis(self.millis.into()) * if threads > 1 { 2 } else { 1 })
    }

    /// Samples each contestant once a round, and gives the median of each of its `N` figures. The first round only
    /// warms up, and each round starts with a different contestant.
    pub fn medians<T, const N: usize>(
        self,
        contestants: &mut [T],
        mut sample: impl FnMut(&mut T) -> Result<[f64; N]>,
    ) -> Result<Vec<[f64; N]>> {
        let mut samples = vec![Vec::new(); contestants.len()];
        for round in 0..=usize::from(self.rounds) {
            for turn in 0..contestants.len() {
                let index = (round + turn) % contestants.len();
                samples[index].push(sample(&mut contestants[index])?);
            }
        }
        let medians = |all: &Vec<[f64; N]>| {
            std::array::from_fn(|n| median(all[1..].iter().map(|one| one[n])))
        };
        Ok(samples.iter().map(medians).collect())
    }
}

fn median(figures: impl Iterator<Item = f64>) -> f64 {
    let mut figures: Vec<f64> = figures.collect();
    figures.sort_by(f64::total_cmp);
    figures[(figures.len() - 1) / 2].midpoint(figures[figures.len() / 2])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn medians_leave_out_the_warm_up_and_stay_with_their_contestant() {
        let mut contestants =
            [[900.0, 3.0, 1.0, 2.0].into_iter(), [0.0, 10.0, 500.0, 20.0].into_iter()];
        let medians = Rounds { rounds: 3, millis: 0 }
            .medians(&mut contestants, |next| Ok([next.next().unwrap()]));
        assert_eq!(medians.unwrap(), [[2.0], [20.0]]);
    }
}
