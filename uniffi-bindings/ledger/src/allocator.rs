//! For a host whose values come from the C allocator, as Swift's do.

/// Hands freed memory back to the system, where the allocator would keep it. It walks the whole
/// heap.
#[uniffi::export]
pub fn release_free_memory() {
    headroom::internals::release_free_memory();
}
