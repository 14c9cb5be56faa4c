//! What the fuzz targets share.

/// Makes the input's bytes into choices: each call gives a number below its argument, and 0 once
/// the bytes have run out.
pub fn dice(input: &[u8]) -> impl FnMut(usize) -> usize {
    let mut bytes = input.iter().map(|&byte| usize::from(byte));
    move |below| {
        let width = (usize::BITS - (below - 1).leading_zeros()).div_ceil(8) as usize;
        bytes.by_ref().take(width).fold(0, |number, byte| number << 8 | byte) % below
    }
}

/// Makes `$run` a fuzz target. Built without cargo-fuzz, the program runs it on each file named,
/// which repeats a finding on any toolchain.
#[macro_export]
macro_rules! target {
    ($run:ident) => {
        #[cfg(fuzzing)]
        libfuzzer_sys::fuzz_target!(|input: &[u8]| $run(input));

        #[cfg(not(fuzzing))]
        fn main() -> std::io::Result<()> {
            std::env::args_os().skip(1).try_for_each(|file| std::fs::read(file).map(|b| $run(&b)))
        }
    };
}
