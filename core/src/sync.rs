//! What the shell blocks on. Unit tests get shuttle's versions, to explore interleavings.

#[cfg(not(test))]
pub(crate) use {
    parking_lot::{Mutex, MutexGuard},
    pollster::block_on,
    std::{thread, thread_local},
};
#[cfg(test)]
pub(crate) use {
    shuttle::{future::block_on, sync::MutexGuard, thread, thread_local},
    unpoisoned::Mutex,
};

#[cfg(test)]
mod unpoisoned {
    use std::sync::PoisonError;

    pub(crate) struct Mutex<T>(shuttle::sync::Mutex<T>);

    impl<T> Mutex<T> {
        pub(crate) fn new(value: T) -> Self {
            Self(shuttle::sync::Mutex::new(value))
        }

        pub(crate) fn lock(&self) -> super::MutexGuard<'_, T> {
            self.0.lock().unwrap_or_else(PoisonError::into_inner)
        }

        pub(crate) fn try_lock(&self) -> Option<super::MutexGuard<'_, T>> {
            self.0.try_lock().ok()
        }
    }
}
