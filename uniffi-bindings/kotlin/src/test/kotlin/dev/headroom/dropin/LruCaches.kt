package dev.headroom.dropin

import dev.headroom.LruCache

/** The members that the two `LruCache` classes share, which have no common type. */
interface AnyLruCache {
    fun get(key: Key): Value?

    fun put(key: Key, value: Value): Value?

    fun remove(key: Key): Value?

    fun resize(maxSize: Int)

    fun trimToSize(maxSize: Int)

    fun evictAll()

    fun snapshot(): Map<Key, Value>

    fun size(): Int

    fun maxSize(): Int

    fun hitCount(): Int

    fun missCount(): Int

    fun createCount(): Int

    fun putCount(): Int

    fun evictionCount(): Int
}

/** Equal by [name] alone, so that [serial] shows which of two equal keys a cache has kept. */
class Key(private val name: Int, private val serial: Int) {
    override fun equals(other: Any?) = other is Key && other.name == name

    override fun hashCode() = name

    override fun toString() = "k$name#$serial"
}

class Value(private val serial: Int, var size: Int) {
    override fun toString() = "v$serial($size)"
}

/** What a subclass does in its overrides. */
interface Overrides {
    fun sizeOf(key: Key, value: Value): Int

    fun create(key: Key): Value?

    fun entryRemoved(evicted: Boolean, key: Key, oldValue: Value, newValue: Value?)

    fun trimming(maxSize: Int)
}

class OurLruCache(maxSize: Int, private val overrides: Overrides) :
    LruCache<Key, Value>(maxSize),
    AnyLruCache {
    override fun sizeOf(key: Key, value: Value) = overrides.sizeOf(key, value)

    override fun create(key: Key) = overrides.create(key)

    override fun entryRemoved(evicted: Boolean, key: Key, oldValue: Value, newValue: Value?) =
        overrides.entryRemoved(evicted, key, oldValue, newValue)

    override fun trimToSize(maxSize: Int) {
        overrides.trimming(maxSize)
        super.trimToSize(maxSize)
    }
}

/** Can be loaded only after `AndroidFramework.loadLruCache`. */
class AndroidLruCache(maxSize: Int, private val overrides: Overrides) :
    android.util.LruCache<Key, Value>(maxSize),
    AnyLruCache {
    override fun sizeOf(key: Key, value: Value) = overrides.sizeOf(key, value)

    override fun create(key: Key) = overrides.create(key)

    override fun entryRemoved(evicted: Boolean, key: Key, oldValue: Value, newValue: Value?) =
        overrides.entryRemoved(evicted, key, oldValue, newValue)

    override fun trimToSize(maxSize: Int) {
        overrides.trimming(maxSize)
        super.trimToSize(maxSize)
    }
}
