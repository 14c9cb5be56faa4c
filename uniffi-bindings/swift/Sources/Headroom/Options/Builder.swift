import Foundation
internal import HeadroomLedger

extension MemoryCache {
    /// The options of a cache. Each method returns a changed copy, and ``build()`` checks them.
    public struct Builder: Sendable {
        var maxEntries: Int?
        var maxCost: Double?
        var eviction = Eviction.highestCost
        var timeToLive: TimeInterval?
        var timeToIdle: TimeInterval?
        var hasWeakKeys = false
        var reactsToPressure = false
        var watchesMemory = false
        var weigher: Weigher?
        var costFactor: CostFactor?
        var listener: Listener?
        var weakKeyListener: Listener?
        var clock: (@Sendable () -> Nanos)?

        /// Creates a builder with no option set.
        public init() {}

        /// Sets the most entries that the cache holds. Beyond it the least recently used goes.
        ///
        /// It must be at least 1, and nothing is allocated for it up front. Without it the count is
        /// unlimited if there is a `maxCost`, and 1,024 if not.
        public func maxEntries(_ count: Int) -> Self { with { $0.maxEntries = count } }

        /// Sets the highest total cost, in a unit of your choice. Beyond it the costliest entry
        /// goes, unless `eviction` or `costFactor` says otherwise.
        ///
        /// It must be finite and positive. Without it the cache keeps no costs.
        public func maxCost(_ cost: Double) -> Self { with { $0.maxCost = cost } }

        /// Sets which entry goes when one must. The default is ``Eviction/highestCost``.
        public func eviction(_ eviction: Eviction) -> Self { with { $0.eviction = eviction } }

        /// Gives each entry its cost, unless it is stored with one. Needs `maxCost`.
        ///
        /// The closure is called once for each write. Its error goes to the caller, with nothing
        /// changed.
        public func weigher(_ weigh: @escaping @Sendable (Key, Value) throws -> Double) -> Self {
            with { $0.weigher = weigh }
        }

        /// Chooses what to evict over `maxCost`, in place of the built-in rule. Needs `maxCost`.
        ///
        /// Every key returned is evicted, even if fewer would do; unknown, repeated and pinned keys
        /// are ignored. The closure is asked again while each round evicts something, for up to as
        /// many rounds as there were entries. If that is not enough, or it throws, the built-in rule
        /// finishes, so the limit always holds. A write from inside it uses the built-in rule.
        ///
        /// - Complexity: O(*n*) for each round, to list the candidates.
        public func costFactor(_ choose: @escaping @Sendable (Overflow) throws -> [Key]) -> Self {
            with { $0.costFactor = choose }
        }

        /// Tells `listener` of each value that leaves, exactly once.
        ///
        /// It runs on the thread that removed the value, before that call returns. Its error is
        /// counted and goes no further. Releasing the cache tells nobody. The cache keeps the
        /// closure, so capture the cache's owner weakly.
        public func onRemoval(
            _ listener: @escaping @Sendable (Removal<Key, Value>) throws -> Void
        ) -> Self {
            with {
                $0.listener = { node, newValue, cause in
                    guard let key = node.key else { return }
                    try listener(
                        Removal(key: key, value: node.value, newValue: newValue, cause: cause))
                }
            }
        }

        /// Sets where expiry and the load time get the time, in seconds from 0. This is for tests.
        ///
        /// The default counts the time that a device sleeps, and ignores changes of the wall clock.
        public func clock(_ now: @escaping @Sendable () -> TimeInterval) -> Self {
            with { $0.clock = { @Sendable in Nanos(clampingSeconds: now()) } }
        }

        /// Builds a cache.
        ///
        /// - Throws: ``CacheError``, naming an option that is out of range or needs another.
        public func build() throws -> MemoryCache { try MemoryCache(self) }

        func with(_ change: (inout Self) -> Void) -> Self {
            var copy = self
            change(&copy)
            return copy
        }

        func makeLedger() throws -> Ledger {
            if hasWeakKeys, listener != nil {
                throw CacheError(
                    .invalidOptions,
                    "with weakKeys a key may be gone, so use weakKeys(onRemoval:) in place of onRemoval"
                )
            }
            let options = LedgerOptions(
                maxEntries: maxEntries.map(Int64.init), maxCost: maxCost, eviction: eviction.rule,
                hasWeigher: weigher != nil, hasCostFactor: costFactor != nil,
                timeToLive: try timeToLive.map { try Nanos(span: $0, of: "timeToLive") },
                timeToIdle: try timeToIdle.map { try Nanos(span: $0, of: "timeToIdle") })
            return try CacheError.translating { try Ledger(options: options) }
        }
    }
}

// These options release values, and call the listener, on other threads.
extension MemoryCache.Builder where Key: Sendable, Value: Sendable {
    /// Sets how long an entry lives after it was last written. The default is `.infinity`.
    public func timeToLive(_ seconds: TimeInterval) -> Self { with { $0.timeToLive = seconds } }

    /// Sets how long an entry lives after it was last used. The default is `.infinity`.
    public func timeToIdle(_ seconds: TimeInterval) -> Self { with { $0.timeToIdle = seconds } }

    /// Makes the cache give way when memory is short. Off by default.
    ///
    /// It then reacts to its own `onLowMemory()` and `onMemoryPressure(_:)`, to the process-wide
    /// functions of those names, and on Apple systems to the system's memory-pressure events.
    public func clearOnMemoryError() -> Self { with { $0.reactsToPressure = true } }

    /// Does what `clearOnMemoryError` does, and on Linux also has a background thread watch the
    /// memory that is left to the process, in its container or on its host.
    public func watchMemory() -> Self { clearOnMemoryError().with { $0.watchesMemory = true } }
}

extension MemoryCache.Builder where Key: AnyObject {
    /// Holds keys weakly. They are still compared with `==`, and a rewrite adopts the new object.
    ///
    /// Once a key's last owner is gone its entry is never returned. The value is released, and
    /// stops counting in `count` and `totalCost`, on `purge()` or in the course of use. A value
    /// that refers to its key keeps it alive.
    ///
    /// - Parameter listener: Takes the place of `onRemoval`, because a key may be gone.
    public func weakKeys(
        onRemoval listener: (@Sendable (Removal<Key?, Value>) throws -> Void)? = nil
    ) -> Self {
        with {
            $0.hasWeakKeys = true
            guard let listener else { return }
            $0.weakKeyListener = { node, newValue, cause in
                try listener(
                    Removal(key: node.key, value: node.value, newValue: newValue, cause: cause))
            }
        }
    }
}
