package dev.headroom.internal

import dev.headroom.Pressure
import dev.headroom.RemovalCause
import java.lang.ref.ReferenceQueue
import java.lang.ref.WeakReference
import java.util.concurrent.ConcurrentHashMap

/** Caches that pressure must reach, held weakly. */
internal class PressureRegistry private constructor() {
    private val members: ConcurrentHashMap<WeakReference<Engine<*, *>>, Unit> = ConcurrentHashMap()
    private val collected: ReferenceQueue<Engine<*, *>> = ReferenceQueue()

    fun isEmpty(): Boolean {
        prune()
        return members.isEmpty()
    }

    /** One cache's failure does not keep the others from hearing. */
    fun forEach(action: (Engine<*, *>) -> Unit) {
        prune()
        for (member in members.keys) member.get()?.run { contained { action(this) } }
    }

    private fun add(engine: Engine<*, *>): AutoCloseable {
        prune()
        val member = WeakReference(engine, collected)
        members[member] = Unit
        return AutoCloseable { members.remove(member) }
    }

    private fun prune() {
        while (true) members.remove(collected.poll() ?: return)
    }

    companion object {
        /** Those built with `clearOnMemoryError` or `watchMemory`. */
        val reacting: PressureRegistry = PressureRegistry()

        /** Those built with `watchMemory`. */
        val watching: PressureRegistry = PressureRegistry()

        /** Adds the cache where its settings say. Closing the result takes it out again. */
        fun register(engine: Engine<*, *>): AutoCloseable? {
            if (!engine.settings.clearOnMemoryError) return null
            val reaction = reacting.add(engine)
            if (!engine.settings.watchMemory) return reaction
            val watch = watching.add(engine)
            MemoryWatcher.start()
            return AutoCloseable {
                reaction.close()
                watch.close()
            }
        }
    }
}

/** Gives memory back. With an [alarm] of the heap watch, only if this cache has not yet answered it. */
internal fun Engine<*, *>.onPressure(pressure: Pressure, alarm: Long = 0) {
    if (!settings.clearOnMemoryError || pressure == Pressure.NORMAL || isClosed) return
    if (pressure == Pressure.CRITICAL) {
        lockedBare { if (answers(alarm)) clear(RemovalCause.LOW_MEMORY) }
    } else {
        live { if (answers(alarm)) release(ledger.synced().halve()) }
    }
}

private fun Engine<*, *>.answers(alarm: Long): Boolean {
    if (alarm == 0L) return true
    return (alarm > answeredAlarm).also { if (it) answeredAlarm = alarm }
}
