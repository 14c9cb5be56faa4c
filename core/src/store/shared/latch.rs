//! The lock of a lane.

use std::thread;
use std::time::Duration;

use crossbeam_utils::Backoff;
use spin::mutex::SpinMutex;
pub(super) use spin::mutex::SpinMutexGuard as LatchGuard;

/// A lock that one thread takes for every hit, and others seldom. It wakes nobody, so releasing it
/// is a plain store, which saves a hit one of its two atomic instructions. A waiter polls.
pub(super) struct Latch<T>(SpinMutex<T>);

impl<T> Latch<T> {
    pub(super) fn new(value: T) -> Self {
        Self(SpinMutex::new(value))
    }

    #[inline(always)]
    pub(super) fn try_lock(&self) -> Option<LatchGuard<'_, T>> {
        self.0.try_lock()
    }

    #[inline(always)]
    pub(super) fn lock(&self) -> LatchGuard<'_, T> {
        self.try_lock().unwrap_or_else(|| self.wait())
    }

    #[cold]
    fn wait(&self) -> LatchGuard<'_, T> {
        let backoff = Backoff::new();
        loop {
            if let Some(guard) = self.try_lock() {
                return guard;
            }
            if backoff.is_completed() {
                // The holder is preempted or slow, and may need this core to finish.
                thread::sleep(Duration::from_micros(20));
            } else {
                backoff.snooze();
            }
        }
    }
}
