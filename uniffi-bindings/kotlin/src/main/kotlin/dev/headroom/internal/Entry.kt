package dev.headroom.internal

import dev.headroom.Removal
import dev.headroom.RemovalCause

/**
 * One put's key and value. A rewrite makes a new entry, so identity tells whether a key has changed.
 *
 * It is also its own notice of removal and its own link in the list of those, so that leaving needs no memory.
 *
 * @property handle the key, or the [WeakKey] that stands for it.
 */
internal class Entry<K : Any, V : Any>(val handle: Any, override val value: V) : Removal<K, V> {
    /** [BufferedLedger.NONE] unless it is in the store. */
    var slot: Int = BufferedLedger.NONE

    /** When its time to live ends. The ledger has it too; this copy spares a read a native call. */
    var deadline: Long = NEVER

    override var cause: RemovalCause = RemovalCause.EXPLICIT
    override var newValue: V? = null
    var nextDeparture: Entry<K, V>? = null

    @Suppress("UNCHECKED_CAST")
    override val key: K? get() = (if (handle is WeakKey) handle.key else handle) as K?

    val isCollected: Boolean get() = handle is WeakKey && handle.key == null

    override fun toString(): String = "Removal(key=$key, value=$value, cause=$cause)"
}

/** Entries that have left and are yet to be reported, in order. */
internal class Departures<K : Any, V : Any> {
    private var first: Entry<K, V>? = null
    private var last: Entry<K, V>? = null

    val isEmpty: Boolean get() = first == null

    fun add(entry: Entry<K, V>) {
        append(entry, entry)
    }

    /** Like [take], but if there is a list of [held] entries, moves everything there and gives nothing. */
    fun takeUnless(held: Departures<K, V>?): Entry<K, V>? {
        val end = last ?: return null
        if (held == null) return take()
        held.append(take(), end)
        return null
    }

    /** Empties the list, and gives the head of what it held. */
    fun take(): Entry<K, V>? {
        val head = first ?: return null
        first = null
        last = null
        return head
    }

    private fun append(head: Entry<K, V>?, end: Entry<K, V>) {
        val tail = last
        if (tail == null) first = head else tail.nextDeparture = head
        last = end
    }
}
