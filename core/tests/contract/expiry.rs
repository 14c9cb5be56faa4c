use std::sync::Arc;
use std::time::Duration;

use headroom::{EntryOptions, FakeClock, RemovalCause::Expired};

use super::support::*;

#[test]
fn a_rewrite_restarts_the_time_to_live() {
    let clock = FakeClock::new();
    let cache = builder().time_to_live(secs(10)).clock(clock.clone()).build().unwrap();
    cache.put("key", 1).unwrap();
    clock.advance(secs(8));
    cache.put("key", 2).unwrap();
    clock.advance(secs(4));
    assert_eq!(cache.get("key"), Some(2));
    clock.advance(secs(7));
    assert_eq!(cache.get("key"), None);
}

#[test]
fn an_idle_cache_frees_two_entries_with_one_deadline() {
    let clock = FakeClock::new();
    let (builder, heard) = listen(builder().clock(clock.clone()));
    let (cache, token) = (builder.build().unwrap(), Arc::new(()));
    for key in ["a", "b"] {
        cache.put_with(key, Arc::clone(&token), EntryOptions::new().time_to_live(secs(5))).unwrap();
    }
    clock.advance(secs(5));
    assert_eq!([heard.next().2, heard.next().2], [Expired; 2]);
    until(|| Arc::strong_count(&token) == 1);
}

#[test]
fn the_system_clock_expires_entries_again_after_the_cache_was_empty() {
    let (builder, heard) = listen(builder().time_to_idle(Duration::from_millis(1)));
    let cache = builder.build().unwrap();
    for key in ["a", "b"] {
        cache.put(key, 1).unwrap();
        assert_eq!(heard.next(), (key, 1, Expired));
    }
}

#[test]
fn the_longest_times_are_fine() {
    let clock = FakeClock::new();
    let endless = builder().time_to_live(Duration::MAX).time_to_idle(Duration::MAX);
    let cache = endless.cleanup_delay(Duration::MAX).max_entries(1).clock(clock.clone());
    let cache = cache.build().unwrap();
    cache.put_all([(1, 1), (2, 2)]).unwrap();
    clock.advance(Duration::MAX);
    assert_eq!(cache.get(&2), Some(2));
}

#[test]
fn every_threads_use_keeps_an_entry_from_going_idle() {
    let clock = FakeClock::new();
    let cache = builder().time_to_idle(secs(10)).max_entries(4000).clock(clock.clone());
    let cache = cache.build().unwrap();
    cache.put_all((0..4000).map(|key| (key, ()))).unwrap();
    clock.advance(secs(6));
    together(3, |thread| (0..1000).filter_map(|n| cache.get(&(thread * 1000 + n))).count());
    clock.advance(secs(9));
    assert_eq!(cache.len(), 3000);
    clock.advance(secs(1));
    assert_eq!(cache.len(), 0);
}
