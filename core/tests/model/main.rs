//! Random operation sequences against a plain model, over many configurations.

mod driver;

#[test]
fn the_cache_agrees_with_the_model() {
    for seed in 0..1500 {
        let mut random = fastrand::Rng::with_seed(seed);
        let run = || driver::run(&mut |below| random.usize(..below), 120);
        let outcome = std::panic::catch_unwind(std::panic::AssertUnwindSafe(run));
        assert!(outcome.is_ok(), "seed {seed} failed");
    }
}
