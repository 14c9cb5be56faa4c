//! Runs the scenario files that all three languages share. Their README describes the format.

mod run;
mod steps;

use std::fs;
use std::path::Path;

use headroom::Concurrency;
use run::Run;

/// Runs each scenario in `text`. Gives how many there are, and what went wrong.
fn run_all(text: &str, mode: Concurrency) -> (usize, Vec<String>) {
    let mut scenarios: Vec<(&str, Vec<&str>)> = Vec::new();
    for line in text.lines().map(str::trim).filter(|l| !l.is_empty() && !l.starts_with('#')) {
        match line.strip_prefix("scenario ") {
            Some(name) => scenarios.push((name, Vec::new())),
            None => scenarios.last_mut().expect("a step before any scenario").1.push(line),
        }
    }
    let faults = scenarios.iter().flat_map(|(name, steps)| {
        Run::play(steps, mode).into_iter().map(move |fault| format!("{name}: {fault}"))
    });
    (scenarios.len(), faults.collect())
}

#[test]
fn every_scenario_passes_in_an_exact_cache() {
    run_every_file(Concurrency::Exact);
}

#[test]
fn every_scenario_passes_in_a_scalable_cache() {
    run_every_file(Concurrency::Scalable);
}

fn run_every_file(mode: Concurrency) {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../tests/scenarios");
    let (mut total, mut report) = (0, Vec::new());
    for file in fs::read_dir(&folder).unwrap().map(|file| file.unwrap().path()) {
        if file.extension().is_some_and(|extension| extension == "scenario") {
            let name = file.file_name().unwrap().display();
            let (count, faults) = run_all(&fs::read_to_string(&file).unwrap(), mode);
            assert!(count > 0, "no scenarios in {name}");
            total += count;
            report.extend(faults.iter().map(|fault| format!("{name}: {fault}")));
        }
    }
    assert!(total > 0, "no scenarios in {}", folder.display());
    assert!(report.is_empty(), "{}", report.join("\n"));
    println!("{total} scenarios passed");
}

#[test]
fn the_runner_notices_what_is_wrong() {
    for steps in [
        "get a -> 1",
        "juggle a",
        "juggle a -> failed",
        "put a 1 heavy",
        "put a 1 cost=1",
        "put a 1\nremove a",
        "on loader: get a",
        "on listener: get a -> 1\nput a 1\nremove a\nremoved -> a=1:explicit",
    ] {
        let (_, faults) = run_all(&format!("scenario wrong\ncache\n{steps}"), Concurrency::Exact);
        assert_eq!(faults.len(), 1, "{steps}: {faults:?}");
    }
}
