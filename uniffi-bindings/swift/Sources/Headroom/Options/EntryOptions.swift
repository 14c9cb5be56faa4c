import Foundation

/// An entry's options, apart from the cache's types.
struct Terms {
    var cost: Double?
    var timeToLive: TimeInterval?
    var isPinned = false
}

extension MemoryCache {
    /// Options for one entry.
    public struct EntryOptions: Sendable {
        let terms: Terms

        /// Creates options.
        ///
        /// - Parameters:
        ///   - cost: The entry's cost, in place of the weigher's.
        ///   - isPinned: Whether to pin the entry. A key that is pinned stays so in either case.
        public init(cost: Double? = nil, isPinned: Bool = false) {
            terms = Terms(cost: cost, isPinned: isPinned)
        }
    }
}

// An entry that expires is released on another thread.
extension MemoryCache.EntryOptions where Key: Sendable, Value: Sendable {
    /// Creates options with a time to live, which takes the place of the cache's. It may be
    /// `.infinity`. The cache's time to idle still applies.
    public init(cost: Double? = nil, timeToLive: TimeInterval, isPinned: Bool = false) {
        terms = Terms(cost: cost, timeToLive: timeToLive, isPinned: isPinned)
    }
}
