package dev.headroom.internal

import dev.headroom.CacheCostFactor

/**
 * One operation's rounds with the cost factor, which is asked with the lock released.
 *
 * @property spared finds the entry that the factor may not choose.
 */
internal class Consultation<K : Any, V : Any>(
    private val engine: Engine<K, V>,
    private val factor: CacheCostFactor<K>,
    private val spared: Store<K, V>.() -> Entry<K, V>?,
) {
    /** What has left so far. The listener hears of it when the operation is over. */
    val departures: Departures<K, V> = Departures()

    private var roundsLeft: Int = NOT_BEGUN
    private var candidates: List<K>? = null

    /** Under the lock, with the cost in excess: says whether it is still the factor's turn, and if so prepares it. */
    fun beginRound(store: Store<K, V>): Boolean {
        if (roundsLeft == NOT_BEGUN) roundsLeft = if (Thread.currentThread() in store.consulting) OVER else store.size
        if (roundsLeft == OVER) return false
        // A cleanup may find only the spared entry unpinned, which is no failure of the factor.
        val keys = store.candidates(store.spared()).ifEmpty { return false }
        if (roundsLeft == 0) {
            store.counters.costFactorFallbacks++
            roundsLeft = OVER
            return false
        }
        roundsLeft--
        candidates = keys
        store.consulting.add(Thread.currentThread())
        return true
    }

    /** Without the lock: runs the round that was begun, if one was, and evicts what the factor chose. */
    fun askIfDue(): Boolean {
        val existingKeys = candidates ?: return false
        candidates = null
        // Copied here because a list from Java may be null, hold nulls or fail when read.
        val chosen = engine.contained { factor.onExceedMaxCost(existingKeys).toList<K?>().filterNotNull() }.orEmpty()
        engine.lockedBare { consulting.remove(Thread.currentThread()) }
        val freed = engine.locked(departures) {
            val kept = spared()
            chosen.count { key -> find(key)?.let { it !== kept && evict(it) } == true }
        }
        if (freed == 0) roundsLeft = 0
        return true
    }

    private companion object {
        const val NOT_BEGUN: Int = -1
        const val OVER: Int = -2
    }
}

/** Runs [operation] with a consultation if the cache has a cost factor, and then reports what that held back. */
internal inline fun <K : Any, V : Any> Engine<K, V>.consulting(
    crossinline spared: Store<K, V>.() -> Entry<K, V>?,
    operation: (Consultation<K, V>?) -> Unit,
) {
    val consultation = settings.costFactor?.let { Consultation(this, it) { spared() } }
    try {
        operation(consultation)
    } finally {
        if (consultation != null) report(consultation.departures.take())
    }
}
