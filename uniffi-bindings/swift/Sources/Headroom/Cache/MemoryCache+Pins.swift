internal import HeadroomLedger

extension MemoryCache {
    /// Shields the key's entry from eviction and from a memory warning. It can still be removed,
    /// expire, or go in a low-memory clear.
    ///
    /// A pin is a flag, not a count. It survives a rewrite, and setting it is no use of the entry.
    ///
    /// - Returns: Whether the key is present.
    @discardableResult
    public func pin(_ key: Key) -> Bool {
        lookUp(key) { state, slot in slot.map(state.ledger.pin) != nil }
    }

    /// Makes the key's entry evictable again, in the place that its last use gives it.
    ///
    /// - Returns: Whether the key is present.
    @discardableResult
    public func unpin(_ key: Key) -> Bool {
        lookUp(key) { state, slot in slot.map(state.ledger.unpin) != nil }
    }
}
