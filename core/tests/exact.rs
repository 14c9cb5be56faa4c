//! The contract, with `Concurrency::Exact`.

mod contract;

const MODE: headroom::Concurrency = headroom::Concurrency::Exact;
