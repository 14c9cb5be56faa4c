//! The engine's clock, for a host that has none like it.

use headroom::{Clock, SystemClock};

use crate::wire;

/// Nanoseconds since some fixed instant, counting the time that the device has slept.
#[uniffi::export]
pub fn system_nanos() -> i64 {
    wire::signed(SystemClock::default().now().as_nanos())
}
