package dev.headroom

/**
 * An entry as it was when it was read.
 *
 * @property key the stored key.
 * @property value the value.
 * @property cost the recorded cost; 0 in a cache without a cost limit.
 * @property isPinned whether the entry is pinned.
 */
public class CacheEntry<out K : Any, out V : Any> internal constructor(
    public val key: K,
    public val value: V,
    public val cost: Double,
    public val isPinned: Boolean,
) {
    override fun toString(): String = "CacheEntry(key=$key, value=$value, cost=$cost, isPinned=$isPinned)"
}
