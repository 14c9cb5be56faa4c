//! The contract with `Concurrency::Scalable`, and what only that mode promises.

mod contract;
#[path = "contract/readers.rs"]
mod readers;

const MODE: headroom::Concurrency = headroom::Concurrency::Scalable;
