package dev.headroom.internal

import dev.headroom.Pressure
import java.lang.ref.ReferenceQueue
import java.lang.ref.WeakReference

/**
 * Reads the heap just after each garbage collection, when what is in use is nearest to what is alive. Android has no
 * management beans, so a collection shows in a weak reference to an object that nobody holds.
 */
internal object HeapWatch {
    private val collections: ReferenceQueue<Any> = ReferenceQueue()
    private val judge: HeapAlarm = HeapAlarm()

    @Volatile
    private var sentinel: WeakReference<Any> = WeakReference(Any(), collections)

    /** The latest alarm. Each is higher than the one before, and the critical ones are odd. */
    @Volatile
    var alarm: Long = 0
        private set

    /** Takes a reading if there has been a collection since the last. */
    fun poll() {
        if (sentinel.get() == null) read()
    }

    /** Waits for the next collection, or [millis], and takes its reading. */
    fun await(millis: Long) {
        // A sentinel that is promoted to the old generation misses young collections, so none is kept for long.
        if (collections.remove(millis) == null) renew() else poll()
    }

    @Synchronized
    private fun renew() {
        sentinel = WeakReference(Any(), collections)
    }

    @Synchronized
    private fun read() {
        if (sentinel.get() != null) return
        val runtime = Runtime.getRuntime()
        raise(judge.observe(runtime.totalMemory() - runtime.freeMemory(), runtime.maxMemory(), System.nanoTime()))
        try {
            renew()
        } catch (_: OutOfMemoryError) {
            raise(Pressure.CRITICAL)
        }
    }

    private fun raise(pressure: Pressure) {
        if (pressure != Pressure.NORMAL) alarm = (alarm or 1) + if (pressure == Pressure.CRITICAL) 2 else 1
    }
}

/** Answers the latest alarm. Writers call this too, so that a fast one cannot outrun the watcher's thread. */
internal fun Engine<*, *>.checkHeap() {
    HeapWatch.poll()
    val alarm = HeapWatch.alarm
    if (alarm > answeredAlarm) onPressure(if (alarm % 2 == 1L) Pressure.CRITICAL else Pressure.WARNING, alarm)
}
