use std::sync::mpsc::channel;
use std::thread;
use std::time::Duration;

use headroom::RemovalCause::{Cost, Count, Expired};
use headroom::{EntryOptions, Eviction, FakeClock, Overflow};

use super::support::*;

const SOON: Duration = Duration::from_millis(1);
const NOT_IN_THIS_TEST: Duration = Duration::from_secs(3600);

#[test]
fn the_background_thread_evicts_reports_and_drops() {
    let (tell, threads) = channel();
    let name = move || tell.send(thread::current().name().map(str::to_owned)).unwrap();
    let listener = name.clone();
    let cache = builder().max_entries(1).cleanup_delay(SOON).on_removal(move |_| listener());
    let cache = cache.build().unwrap();
    for key in [1, 3] {
        cache.put(key, OnDrop::new(name.clone())).unwrap();
        cache.put(key + 1, OnDrop::default()).unwrap();
        until(|| cache.keys() == [key + 1]);
    }
    // Three values were reported, and two of them tell of their drop.
    for _ in 0..5 {
        assert_eq!(threads.recv_timeout(PATIENCE).unwrap().unwrap(), "headroom-upkeep");
    }
}

#[test]
fn writers_help_beyond_a_quarter_over_the_limits() {
    let (by_count, heard) = listen(builder().max_entries(100).cleanup_delay(NOT_IN_THIS_TEST));
    let cache = by_count.build().unwrap();
    cache.put_all((0..126).map(|key| (key, ()))).unwrap();
    assert_eq!((cache.len(), heard.so_far()), (125, vec![(0, (), Count)]));
    cache.purge();
    assert_eq!(cache.keys(), Vec::from_iter(26..126));

    let by_cost = builder().max_cost(100.0).weigher(|_, _| 5.0).cleanup_delay(NOT_IN_THIS_TEST);
    let cache = by_cost.build().unwrap();
    together(4, |thread| {
        for n in 0..500 {
            cache.put((thread, n), ()).unwrap();
            assert!(cache.total_cost() <= 125.0);
        }
    });
    assert_eq!(cache.total_cost(), 125.0);
    assert!(cache.put_with_cost((9, 9), (), 101.0).unwrap_err().is_rejection());
}

#[test]
fn the_background_thread_asks_the_cost_factor() {
    let cheapest = |o: Overflow<u8>| o.cheapest_first().take(1).map(|c| c.key).collect();
    let (builder, heard) = listen(builder().max_cost(10.0).cost_factor(cheapest));
    let cache = builder.weigher(|&key, _| key.into()).cleanup_delay(SOON).build().unwrap();
    cache.put_all([(6, ()), (2, ()), (4, ())]).unwrap();
    assert_eq!(heard.next(), (2, (), Cost));
}

#[test]
fn the_cleanup_spares_the_latest_put_as_that_put_would_have() {
    let costliest = |o: Overflow<u8>| o.costliest_first().take(1).map(|c| c.key).collect();
    let policies = [Eviction::HighestCost, Eviction::Lru, Eviction::Adaptive];
    let builders = policies.map(|policy| builder().eviction(policy));
    for builder in builders.into_iter().chain([builder().cost_factor(costliest)]) {
        let cache = builder.max_cost(100.0).cleanup_delay(NOT_IN_THIS_TEST).build().unwrap();
        (0..100).for_each(|key| _ = cache.put_with_cost(key, (), 1.0).unwrap());
        cache.put_with_cost(200, (), 20.0).unwrap();
        (0..100).for_each(|key| cache.get(&key).unwrap());
        cache.purge();
        assert_eq!((cache.contains_key(&200), cache.total_cost()), (true, 100.0));
        cache.check_structure();
    }
}

#[test]
fn an_entry_in_the_overshoot_can_be_pinned_if_it_fits_beside_the_pins() {
    let (builder, heard) = listen(builder().max_cost(10.0).cleanup_delay(NOT_IN_THIS_TEST));
    let cache = builder.build().unwrap();
    for (key, cost) in [(0, 7.0), (1, 4.0), (2, 1.0)] {
        cache.put_with_cost(key, (), cost).unwrap();
    }
    assert_eq!([0, 1, 2].map(|key| cache.pin(&key)), [true, false, true]);
    assert_eq!(heard.so_far(), [(1, (), Cost)]);
}

#[test]
fn pinning_cannot_make_an_overshoot_last() {
    let cache = builder().max_entries(2).cleanup_delay(NOT_IN_THIS_TEST).build().unwrap();
    cache.put_all((0..5).map(|key| (key, ()))).unwrap();
    assert_eq!((0..5).filter(|key| cache.pin(key)).count(), 2);
    assert!(cache.put(9, ()).unwrap_err().is_rejection());
    assert_eq!(cache.len(), 2);
}

#[test]
fn a_helping_writer_takes_expired_entries_first() {
    let clock = FakeClock::new();
    let delayed = builder().max_entries(4).cleanup_delay(NOT_IN_THIS_TEST).clock(clock.clone());
    let (builder, heard) = listen(delayed.max_cost(4.0));
    let cache = builder.build().unwrap();
    cache.put_all((0..3).map(|key| (key, ()))).unwrap();
    let brief = EntryOptions::new().time_to_live(secs(1)).pinned(true);
    cache.put_with(3, (), brief).unwrap();
    clock.advance(secs(1));
    cache.put_with_cost(4, (), 4.0).unwrap();
    assert_eq!(heard.so_far(), [(3, (), Expired), (0, (), Cost), (1, (), Cost)]);
}

#[test]
fn an_expired_pin_leaves_room_for_another() {
    let clock = FakeClock::new();
    let cache = builder().max_entries(2).cleanup_delay(NOT_IN_THIS_TEST).clock(clock.clone());
    let cache = cache.build().unwrap();
    cache.put_all([(0, ()), (1, ())]).unwrap();
    cache.put_with(2, (), EntryOptions::new().time_to_live(secs(1)).pinned(true)).unwrap();
    clock.advance(secs(1));
    assert_eq!([0, 1].map(|key| cache.pin(&key)), [true, true]);
}

#[test]
fn the_cleanup_does_not_ask_the_cost_factor_about_nothing() {
    let cache = builder().max_cost(10.0).cost_factor(|_: Overflow<u8>| fail());
    let cache = cache.cleanup_delay(NOT_IN_THIS_TEST).build().unwrap();
    cache.put_with_cost(0, (), 7.0).unwrap();
    cache.put_with_cost(1, (), 4.0).unwrap();
    cache.pin(&0);
    cache.purge();
    let stats = cache.stats();
    assert_eq!(
        (cache.keys(), stats.callback_failures, stats.cost_factor_fallbacks),
        (vec![0], 0, 0)
    );
}
