//! Uses an installed Headroom: a cost eviction, then a low-memory clear.

use headroom::MemoryCache;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let cache = MemoryCache::builder().max_cost(10.0).clear_on_memory_error().build()?;
    cache.put_with_cost("small", 1, 2.0)?;
    cache.put_with_cost("large", 2, 7.0)?;
    cache.put_with_cost("new", 3, 3.0)?;
    assert_eq!(cache.keys(), ["small", "new"]);

    headroom::on_low_memory();
    assert!(cache.is_empty());
    println!("{}", cache.stats());
    Ok(())
}
