package dev.headroom.internal

import java.util.concurrent.CompletableFuture

/** The last thing that happened to a key while it was being loaded. */
internal enum class Fate {
    UNDISTURBED,

    /** A put was made. */
    OVERWRITTEN,

    /** It was removed, or a load stored it. */
    INVALIDATED,
}

/**
 * One load in progress.
 *
 * @property parent the load, of any cache, from inside which this one was started.
 */
internal class Flight<V : Any>(val parent: Flight<*>?) {
    /** What last happened to its key, which stands until a clear: see [Flights.fateOf]. */
    var fate: Fate = Fate.UNDISTURBED
    var clearsAtFate: Long = 0

    /** Setting it takes no stack, so nobody joins a load whose leader ran out before it could tidy up. */
    @Volatile
    @JvmField
    var isOver: Boolean = false

    /** The value for the waiters, or null if one of them must take over. */
    val landing: CompletableFuture<V?> = CompletableFuture()

    fun encloses(other: Flight<*>?): Boolean = generateSequence(other) { it.parent }.any { it === this }
}

/** The loads in progress, by which each learns that its key changed meanwhile. Guarded by the cache's lock. */
internal class Flights<K : Any, V : Any> {
    private val byKey: HashMap<K, MutableList<Flight<V>>> = HashMap()

    /** A clear is counted rather than told to each flight, for there may be no memory for an iterator. */
    private var clears: Long = 0

    fun fateOf(flight: Flight<V>): Fate = if (flight.clearsAtFate == clears) flight.fate else Fate.INVALIDATED

    /** The load of this key that a caller may join, if there is one. */
    fun open(key: K): Flight<V>? = byKey[key]?.find { !it.isOver && fateOf(it) == Fate.UNDISTURBED }

    fun add(key: K, flight: Flight<V>) {
        mark(flight, Fate.UNDISTURBED)
        byKey.getOrPut(key) { ArrayList(1) }.add(flight)
    }

    fun remove(key: K, flight: Flight<V>) {
        mark(flight, Fate.INVALIDATED)
        val flights = byKey[key] ?: return
        flights.removeAll { it === flight || it.isOver }
        if (flights.isEmpty()) byKey.remove(key)
    }

    fun disturb(key: K, fate: Fate) {
        if (byKey.isNotEmpty()) byKey[key]?.forEach { mark(it, fate) }
    }

    fun invalidateAll() {
        clears++
    }

    private fun mark(flight: Flight<V>, fate: Fate) {
        flight.fate = fate
        flight.clearsAtFate = clears
    }
}
