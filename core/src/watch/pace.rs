//! Decides when to look again.

use std::time::Duration;

use super::MemoryReading;

/// Bounds the watcher's cost while room stays scarce.
const SHORTEST_DELAY: Duration = Duration::from_millis(10);

/// The fill to stay ahead of takes the whole total in a second, within these bytes per second:
/// about what one core can fault in, and what the many cores of a large host can.
const SLOWEST_FILL: u64 = 2 << 30;
const FASTEST_FILL: u64 = 16 << 30;

pub(super) struct Pace {
    longest: Duration,
    delay: Duration,
}

impl Pace {
    pub fn new(longest: Duration) -> Self {
        Self { longest, delay: SHORTEST_DELAY }
    }

    /// The time that a very fast fill needs to use the room.
    pub fn after(&mut self, reading: MemoryReading) -> Duration {
        let fill = reading.total.clamp(SLOWEST_FILL, FASTEST_FILL);
        self.settle(Duration::from_secs_f64(reading.available as f64 / fill as f64))
    }

    /// Soon at first, since room may have been short, but a broken probe is not spun on.
    pub fn after_failure(&mut self) -> Duration {
        self.settle(self.delay.saturating_mul(2))
    }

    fn settle(&mut self, delay: Duration) -> Duration {
        self.delay = delay.max(SHORTEST_DELAY).min(self.longest);
        self.delay
    }
}
