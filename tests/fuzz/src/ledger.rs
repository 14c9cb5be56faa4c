//! Arbitrary calls on the ledger that the SDKs use.
#![cfg_attr(fuzzing, no_main)]

#[path = "../../../uniffi-bindings/ledger/tests/calls/driver/mod.rs"]
mod driver;

/// About as many as a call's choices take.
const BYTES_PER_CALL: usize = 6;

fn run(input: &[u8]) {
    driver::run(&mut headroom_fuzz::dice(input), input.len() / BYTES_PER_CALL);
}

headroom_fuzz::target!(run);
