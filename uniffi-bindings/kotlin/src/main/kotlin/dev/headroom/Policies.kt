package dev.headroom

/** Which entry goes when one must. More policies may be added. */
public enum class Eviction {
    /**
     * Over the cost limit, the highest cost, and the least recently used among equals. Over the count limit, the least
     * recently used.
     */
    HIGHEST_COST,

    /** The least recently used, over either limit. */
    LRU,

    /**
     * The entry least likely to be used soon, and over the cost limit the least likely for its cost.
     *
     * The cache learns this from how its own keys have been used, so scans and loops do not flush it. It usually gets
     * the most hits. Which entry goes is not specified. `keys` still lists the least recently used first.
     */
    ADAPTIVE,
}

/** How a cache's reads and writes share it. */
public enum class Concurrency {
    /** Every call takes one lock, and the order of use is exact across threads. */
    EXACT,

    /**
     * A read waits neither for a write nor for another read, unless the cache has a time to idle.
     *
     * The order of use is exact on one thread and approximate across several. The limits and counters stay exact.
     */
    SCALABLE,
}
