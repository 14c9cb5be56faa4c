use headroom::{Compute, RemovalCause::Replaced};

use super::support::*;

#[test]
fn eight_threads_counting_through_compute_lose_nothing() {
    let cache = builder().build().unwrap();
    together(8, |_| {
        for _ in 0..2000 {
            cache.compute("n", |n| Compute::Put(n.map_or(1, |n| n + 1))).unwrap();
        }
    });
    assert_eq!(cache.get("n"), Some(16_000));
}

#[test]
fn one_of_many_racing_writers_wins() {
    let cache = builder().build().unwrap();
    let wins = together(8, |thread| {
        let first = (0..500).filter(|&key| cache.put_if_absent(key, 0).unwrap().is_none()).count();
        let swaps = (0..500).filter(|&key| cache.replace_if_equal(key, &0, thread + 1).unwrap());
        first + swaps.count()
    });
    assert_eq!(wins.iter().sum::<usize>(), 1000);
}

#[test]
fn compute_runs_again_after_a_change_and_its_first_answer_is_not_reported() {
    let (builder, heard) = listen(builder());
    let cache = builder.build().unwrap();
    cache.put("n", 1).unwrap();
    let result = cache.compute("n", |n| {
        if n == Some(&1) {
            elsewhere(|| cache.put("n", 5).unwrap());
        }
        Compute::Put(n.unwrap() * 10)
    });
    assert_eq!(result, Ok(Some(50)));
    assert_eq!(heard.so_far(), [("n", 1, Replaced), ("n", 5, Replaced)]);
}

#[test]
fn retain_spares_an_entry_that_is_written_while_it_looks() {
    let cache = builder().build().unwrap();
    cache.put_all([("a", 1), ("b", 1)]).unwrap();
    cache.retain(|&key, _| key == "a" && cache.put("a", 2).is_err());
    assert_eq!(cache.snapshot(), [("a", 2)]);
}
