//! The native library behind the Kotlin and Swift SDKs.
//!
//! UniFFI makes one package or module of each crate, and everything in it is public. So what users
//! may call is exported from this crate, and what only the SDKs may call is in [`headroom_ledger`].

mod byte_cache;

pub use byte_cache::*;

headroom_ledger::uniffi_reexport_scaffolding!();
uniffi::setup_scaffolding!("headroom_bytes");
