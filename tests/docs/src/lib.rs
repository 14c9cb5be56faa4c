//! The manual's pages, as doctests. A block of code without a language counts as Rust.

#[cfg(doctest)]
include!(concat!(env!("OUT_DIR"), "/pages.rs"));
