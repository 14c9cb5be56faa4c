package dev.headroom.internal

import dev.headroom.CacheClock
import dev.headroom.Concurrency
import dev.headroom.Pressure
import dev.headroom.RemovalListener
import java.util.concurrent.atomic.AtomicLong
import java.util.concurrent.locks.ReentrantLock

/**
 * A cache's lock and what surrounds it. Every operation has one shape: lock, ask the ledger, collect what left,
 * unlock, then tell the listener.
 */
internal class Engine<K : Any, V : Any>(val settings: Settings<K, V>) {
    private val index: Index<K, V> = Index(settings.weakKeys)
    private val lock: ReentrantLock = ReentrantLock()
    private val store: Store<K, V> = Store(settings, index)
    private val listener: RemovalListener<K, V>? = settings.listener
    private val hasWeakKeys: Boolean = settings.weakKeys
    private val callbackFailures: AtomicLong = AtomicLong()

    /** Where reads that take no lock leave their uses. An entry must not go idle for want of a use that was dropped. */
    private val readBuffer: ReadBuffer? =
        if (settings.concurrency == Concurrency.SCALABLE && settings.timeToIdle == null) ReadBuffer() else null

    private val clock: CacheClock = settings.clock ?: SleepAwareClock.SYSTEM
    private val origin: Long = clock.nanoTime()

    /** Whether any entry can expire. Until one can, the clock is not read. */
    @Volatile
    var isTimed: Boolean = settings.timeToLive != null || settings.timeToIdle != null

    @Volatile
    var isClosed: Boolean = false
        private set

    val upkeep: Upkeep = Upkeep(this)

    /** The last [HeapWatch.alarm] that this cache has answered, or that came before it. Written under the lock. */
    @Volatile
    var answeredAlarm: Long = if (settings.watchMemory) HeapWatch.alarm else 0

    // Last, as it lets other threads in.
    private val registration: AutoCloseable? = PressureRegistry.register(this)

    /** The time since the cache was built. The clock may be the user's, so this is for outside the lock. */
    fun now(): Long = (clock.nanoTime() - origin).coerceIn(0, NEVER - 1)

    /**
     * Runs [block] under the lock, then reports what left, or with [held] keeps that for later. Expired entries may
     * still be in the store.
     */
    inline fun <T> locked(held: Departures<K, V>? = null, block: Store<K, V>.() -> T): T = guardingMemory {
        val store = lock()
        try {
            catchUp()
            store.block()
        } finally {
            unlock(held)
        }
    }

    /** Like [locked], after removing the expired entries. */
    inline fun <T> live(held: Departures<K, V>? = null, block: Store<K, V>.() -> T): T = locked(held) {
        expire()
        block()
    }

    /** Like [locked], but needs no memory and no clock, and does nothing if the cache is closed. */
    inline fun lockedBare(block: Store<K, V>.() -> Unit) {
        val store = lock(now = 0)
        try {
            if (!isClosed) store.block()
        } finally {
            unlock(null)
        }
    }

    inline fun <T> guardingMemory(block: () -> T): T = try {
        block()
    } catch (error: OutOfMemoryError) {
        onPressure(Pressure.CRITICAL)
        throw error
    }

    /** Runs a callback whose failure is contained and counted. */
    inline fun <T> contained(callback: () -> T): T? = try {
        callback()
    } catch (failure: Throwable) {
        countFailure(failure)
        null
    }

    /** Finds and uses the key's entry, and counts a hit or a miss. */
    fun read(key: K): Entry<K, V>? {
        val buffer = readBuffer ?: return locked { read(key) }
        val entry = findUnlocked(key)
        if (entry == null) {
            buffer.recordMiss()
        } else if (buffer.recordHit(entry.slot)) {
            catchUpIfFree()
        }
        return entry
    }

    fun peek(key: K): Entry<K, V>? = if (readBuffer == null) locked { find(key) } else findUnlocked(key)

    fun counters(): Counters = locked {
        counters.copy(
            hits = counters.hits + (readBuffer?.hits() ?: 0),
            misses = counters.misses + (readBuffer?.misses() ?: 0),
            callbackFailures = counters.callbackFailures + callbackFailures.get(),
            evictions = counters.evictions.clone(),
        )
    }

    /** Tells the listener of [first] and the entries linked to it. Never call it under the lock. */
    fun report(first: Entry<K, V>?) {
        var next = first
        while (next != null) {
            val entry = next
            next = entry.nextDeparture
            // Unlinked, each can be collected as soon as it has been heard of.
            entry.nextDeparture = null
            contained { listener?.onRemoval(entry) }
        }
    }

    fun close() {
        lockedBare {
            isClosed = true
            clear(cause = null)
            ledger.close()
        }
        registration?.close()
    }

    fun lock(now: Long = if (isTimed) now() else 0): Store<K, V> {
        lock.lock()
        if (now > store.now) store.now = now
        return store
    }

    /** Brings the store up to date with what has happened outside the lock. */
    fun catchUp() {
        checkOpen()
        readBuffer?.drainTo(store.ledger)
        if (hasWeakKeys) store.collect()
    }

    fun unlock(held: Departures<K, V>?) {
        if (held != null) store.departures.moveTo(held)
        val departed = store.departures.take()
        lock.unlock()
        if (departed != null) report(departed)
    }

    fun countFailure(failure: Throwable) {
        callbackFailures.incrementAndGet()
        if (failure is InterruptedException) Thread.currentThread().interrupt()
    }

    /** An expired entry is left for a write or the background thread to remove. */
    private fun findUnlocked(key: K): Entry<K, V>? {
        val entry = index.find(key)
        if (entry == null) checkOpen()
        return entry?.takeIf { it.deadline == NEVER || now() < it.deadline }
    }

    private fun catchUpIfFree(): Unit = guardingMemory {
        if (!lock.tryLock()) return
        try {
            catchUp()
        } finally {
            unlock(null)
        }
    }

    private fun checkOpen() {
        check(!isClosed) { "the cache is closed" }
    }
}
