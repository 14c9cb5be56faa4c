//! Numbers that look random, without a generator's state.

const GOLDEN_RATIO: u64 = 0x9e37_79b9_7f4a_7c15;

/// Makes every high bit of either half depend on every bit of `number`.
#[inline]
pub(super) fn mix(number: u32) -> u64 {
    let mixed = u64::from(number).wrapping_mul(GOLDEN_RATIO);
    (mixed ^ mixed >> 32).wrapping_mul(GOLDEN_RATIO)
}

/// A number below `bound`, from the high bits of `mixed`. 0 if `bound` is.
#[inline]
pub(super) fn spread(mixed: u64, bound: usize) -> usize {
    ((u128::from(mixed) * bound as u128) >> 64) as usize
}
