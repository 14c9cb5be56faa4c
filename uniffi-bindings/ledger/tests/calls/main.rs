//! Arbitrary calls on the exported ledger, as a faulty host might make them.

mod driver;

#[test]
fn no_sequence_of_calls_harms_the_ledger() {
    for seed in 0..600 {
        let mut random = fastrand::Rng::with_seed(seed);
        let run = || driver::run(&mut |below| random.usize(..below), 150);
        let outcome = std::panic::catch_unwind(std::panic::AssertUnwindSafe(run));
        assert!(outcome.is_ok(), "seed {seed} failed");
    }
}
