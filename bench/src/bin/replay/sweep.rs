//! Chooses the limits to replay at.

use bytesize::ByteSize;
use clap::ValueEnum;
use headroom_bench::replay::Limits;
use headroom_bench::trace::Trace;

/// How many sizes a sweep tries, each half of the next.
const STEPS: u32 = 11;

/// One of the two limits.
#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Axis {
    Entries,
    Cost,
}

impl Axis {
    pub fn of(self, limits: &Limits) -> Option<u64> {
        match self {
            Self::Entries => limits.max_entries.map(|count| count as u64),
            Self::Cost => limits.max_cost,
        }
    }

    /// The limit that takes several values, if exactly one does.
    pub fn varied_in(all: &[Limits]) -> Option<Self> {
        let varies = |axis: Self| all.iter().any(|limits| axis.of(limits) != axis.of(&all[0]));
        match (varies(Self::Entries), varies(Self::Cost)) {
            (true, false) => Some(Self::Entries),
            (false, true) => Some(Self::Cost),
            _ => None,
        }
    }
}

/// Doubling limits, the last of which evicts nothing.
pub fn up_to_whole_trace(trace: &Trace, axis: Axis) -> Vec<Limits> {
    let whole = trace.first_requests().fold(0_u64, |sum, (_, size)| match axis {
        Axis::Entries => sum + 1,
        Axis::Cost => sum.saturating_add(size),
    });
    let sizes = (0..STEPS).rev().map(|halvings| (whole >> halvings).max(1));
    ascending(sizes)
        .into_iter()
        .map(|size| match axis {
            Axis::Entries => {
                Limits { max_entries: size.map(|count| count as usize), max_cost: None }
            }
            Axis::Cost => Limits { max_entries: None, max_cost: size },
        })
        .collect()
}

/// Each count with each cost. An empty list leaves its limit unset.
pub fn every_pair(counts: &[usize], costs: &[ByteSize]) -> Vec<Limits> {
    let costs = ascending(costs.iter().map(ByteSize::as_u64));
    ascending(counts.iter().copied())
        .into_iter()
        .flat_map(|max_entries| costs.iter().map(move |&max_cost| Limits { max_entries, max_cost }))
        .collect()
}

/// The distinct values in order, or one `None` if there are none.
fn ascending<T: Ord>(values: impl Iterator<Item = T>) -> Vec<Option<T>> {
    let mut values: Vec<Option<T>> = values.map(Some).collect();
    values.sort();
    values.dedup();
    if values.is_empty() { vec![None] } else { values }
}
