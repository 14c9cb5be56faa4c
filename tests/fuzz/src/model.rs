//! Operation sequences against the model.
#![cfg_attr(fuzzing, no_main)]

#[path = "../../../core/tests/model/driver/mod.rs"]
mod driver;

/// About as many as a round's choices take.
const BYTES_PER_ROUND: usize = 8;

fn run(input: &[u8]) {
    driver::run(&mut headroom_fuzz::dice(input), input.len() / BYTES_PER_ROUND);
}

headroom_fuzz::target!(run);
