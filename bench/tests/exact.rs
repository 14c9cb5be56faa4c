//! Replays the public traces against hit counts that come from an independent model of the contract.

use std::collections::HashMap;
use std::str::FromStr;

use headroom_bench::replay::{Limits, replay};
use headroom_bench::trace::{KeyFormat, Trace, public_traces};

fn optional<T: FromStr<Err: std::fmt::Debug>>(field: &str) -> Option<T> {
    (!field.is_empty()).then(|| field.parse().unwrap())
}

#[test]
fn public_traces_give_the_models_hit_counts_exactly() {
    let Some(folder) = public_traces() else {
        return println!("SKIPPED: the exact replay, since ../shared/traces is absent");
    };
    let csv = std::fs::read_to_string(folder.join("exact.csv")).unwrap();
    let mut rows = csv.lines();
    assert_eq!(rows.next(), Some("trace,max_entries,max_cost,eviction,requests,hits"));

    let mut traces = HashMap::new();
    let mut wrong = Vec::new();
    for row in rows {
        let [name, max_entries, max_cost, eviction, requests, hits] =
            row.split(',').collect::<Vec<_>>()[..]
        else {
            panic!("{row:?} does not have six columns");
        };
        let trace = traces.entry(name).or_insert_with(|| {
            Trace::open(&folder.join(format!("{name}.csv.gz")), KeyFormat::Numbers).unwrap()
        });
        let limits = Limits { max_entries: optional(max_entries), max_cost: optional(max_cost) };
        let outcome = replay(trace, limits, eviction.parse().unwrap()).unwrap();
        if (outcome.requests, outcome.hits) != (requests.parse().unwrap(), hits.parse().unwrap()) {
            wrong
                .push(format!("{row} gave {} hits in {} requests", outcome.hits, outcome.requests));
        }
    }
    assert!(!traces.is_empty(), "exact.csv has no rows");
    assert!(wrong.is_empty(), "{wrong:#?}");
}
