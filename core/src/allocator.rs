//! Hands freed memory back to the system.
#![allow(unsafe_code)]

/// glibc keeps freed blocks for reuse, and the kernel goes on counting them against the process.
/// Other allocators release them unasked.
pub fn release_free_memory() {
    #[cfg(all(target_os = "linux", target_env = "gnu", not(miri)))]
    // SAFETY: `malloc_trim` has no preconditions and is thread-safe.
    unsafe {
        libc::malloc_trim(0);
    }
}
