package dev.headroom

/** How short memory is. */
public enum class Pressure {
    /** There is enough. A cache does nothing. */
    NORMAL,

    /** It is getting short. A cache evicts down to half its cost, or half its count if it keeps no costs. Pins stay. */
    WARNING,

    /** It is about to run out. A cache removes everything and frees its tables. */
    CRITICAL,
    ;

    /** Conversions. */
    public companion object {
        /**
         * What a level of Android's `onTrimMemory` means to a cache: 15, and 40 or more, are [CRITICAL]; 5, 10 and 20
         * are a [WARNING].
         */
        @JvmStatic
        public fun ofTrimLevel(level: Int): Pressure = when {
            level >= 40 || level in 15..19 -> CRITICAL
            level >= 5 -> WARNING
            else -> NORMAL
        }
    }
}
