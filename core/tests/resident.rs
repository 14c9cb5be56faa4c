//! Freed memory reaches the system. One test, since it measures the whole process.

use std::fs;

use headroom::{MemoryCache, Pressure};

const FILL: usize = 500 << 20;
/// Small enough to come from the allocator's heap, which does not shrink unless asked to.
const VALUE: usize = 2 << 10;

fn resident() -> usize {
    let status = fs::read_to_string("/proc/self/status").unwrap();
    let mut words = status.split_whitespace().skip_while(|&word| word != "RssAnon:");
    words.nth(1).unwrap().parse::<usize>().unwrap() << 10
}

#[test]
fn resident_memory_goes_back_under_pressure() {
    if !cfg!(target_os = "linux") {
        return println!("SKIPPED: reading resident memory needs Linux");
    }
    let start = resident();
    let percent_of_fill = || resident().saturating_sub(start) / (FILL / 100);

    let builder = MemoryCache::<usize, Vec<u8>>::builder().max_entries(usize::MAX);
    let cache = builder.clear_on_memory_error().build().unwrap();
    // As in a real program, other allocations lie among the values, and stay.
    let mut others = Vec::new();
    for key in 0..FILL / VALUE {
        cache.put(key, vec![1; VALUE]).unwrap();
        if key % 1000 == 0 {
            others.push(vec![1_u8; VALUE]);
        }
    }
    let full = percent_of_fill();
    cache.on_memory_pressure(Pressure::Warning);
    let halved = percent_of_fill();
    cache.on_low_memory();
    let cleared = percent_of_fill();

    let seen = format!("of the fill, resident: {full}%, then {halved}%, then {cleared}%");
    println!("{seen}");
    assert!(full >= 100 && halved <= 65 && cleared < 10, "{seen}");
    drop(others);
}
