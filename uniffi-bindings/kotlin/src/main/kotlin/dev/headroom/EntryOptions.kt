package dev.headroom

import java.util.concurrent.TimeUnit
import kotlin.time.Duration

/** Options for one entry, such as `EntryOptions().cost(8.0).pinned()`. Immutable: each method gives a copy. */
public class EntryOptions private constructor(
    @get:JvmSynthetic internal val givenCost: Double?,
    /** Nanoseconds, or -1. */
    @get:JvmSynthetic internal val ownTimeToLive: Long,
    @get:JvmSynthetic internal val pins: Boolean,
) {
    /** No options: the entry is treated as a plain `put` would treat it. */
    public constructor() : this(null, -1, false)

    /** The entry's cost, in place of the weigher's. */
    public fun cost(cost: Double): EntryOptions = EntryOptions(cost, ownTimeToLive, pins)

    /**
     * How long the entry lives, in place of the cache's time to live. [Duration.INFINITE] is for ever. The cache's time
     * to idle still applies.
     *
     * @throws IllegalArgumentException if it is negative.
     */
    public fun timeToLive(duration: Duration): EntryOptions =
        timeToLive(duration.inWholeNanoseconds, TimeUnit.NANOSECONDS)

    /** The same, for Java. `Long.MAX_VALUE` is for ever. */
    public fun timeToLive(duration: Long, unit: TimeUnit): EntryOptions {
        require(duration >= 0) { "timeToLive must be 0 or more, but is $duration $unit" }
        return EntryOptions(givenCost, unit.toNanos(duration), pins)
    }

    /** Whether to pin the entry. A key that is already pinned stays so in either case. */
    @JvmOverloads
    public fun pinned(pinned: Boolean = true): EntryOptions = EntryOptions(givenCost, ownTimeToLive, pinned)
}

/**
 * What a loader gives when it also decides its entry's options.
 *
 * @property value the loaded value.
 * @property options how to store it.
 */
public class Loaded<out V : Any>(public val value: V, public val options: EntryOptions)
