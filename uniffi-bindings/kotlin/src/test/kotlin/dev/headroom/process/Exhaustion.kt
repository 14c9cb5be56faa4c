package dev.headroom.process

import dev.headroom.MemoryCache
import dev.headroom.cache.Task

/** Makes the heap and then the stack run out at one point after another of a put that evicts several entries. */
object Exhaustion {
    private const val LARGE = 8
    private val keys = List(8) { "$it" }

    @JvmStatic
    fun main(arguments: Array<String>) {
        clearInFullHeap()
        for (clears in listOf(false, true)) {
            val builder = MemoryCache.builder<String, Int>().maxCost(8.0).weigher { _, cost -> 1.0 * cost }.onRemoval {}
            val cache = (if (clears) builder.clearOnMemoryError() else builder).build()
            checkAndRefill(cache)
            exhaustHeap(cache, clears)
            exhaustStack(cache)
        }
    }

    /** This comes first, while the least has been loaded. */
    private fun clearInFullHeap() {
        var heard = 0
        val cache = MemoryCache.builder<String, String>().clearOnMemoryError().onRemoval { heard++ }.build()
        // The listener itself needs memory the first time it runs.
        for (value in keys) cache[keys.first()] = value
        for (clear in listOf({ cache.onLowMemory() }, { cache.onTrimMemory(80) })) {
            for (key in keys) cache[key] = key
            heard = 0
            check(Task { withFullHeap(spareBytes = 0, clear) }.result()) { "clearing needed memory" }
            check(heard == keys.size && cache.keys().isEmpty()) { "$heard entries were reported" }
        }
    }

    private fun exhaustHeap(cache: MemoryCache<String, Int>, clears: Boolean) {
        val failures = generateSequence(0) { it + 24 }.indexOfFirst { spareBytes ->
            checkAndRefill(cache)
            withFullHeap(spareBytes) { cache["large"] = LARGE }
                .also { fits -> check(fits || !clears || cache.entryCount == 0) { "the cache was not cleared" } }
        }
        check(failures > 0) { "the heap never ran out" }
    }

    private fun exhaustStack(cache: MemoryCache<String, Int>) {
        for (store in listOf<() -> Any?>({ cache.put("large", LARGE) }, { cache.getOrLoad("large") { LARGE } })) {
            store()
            val failures = generateSequence(0) { it + 1 }.indexOfFirst { spareFrames ->
                checkAndRefill(cache)
                Descent(spareFrames) { store() }.fits()
            }
            check(failures > 3) { "the stack ran out only $failures times" }
        }
    }

    /** On another thread, which would hang if the lock had been left held. */
    private fun checkAndRefill(cache: MemoryCache<String, Int>) = Task {
        val entries = cache.snapshot()
        check(entries.size == cache.entryCount) { "${cache.entryCount} entries are counted in $entries" }
        check(entries.values.sum() == cache.costOfEntries.toInt()) {
            "${cache.costOfEntries} is not the cost of $entries"
        }
        for (key in keys + "large") check(cache.peek(key) == entries[key]) { "$key is not as listed in $entries" }
        check(cache.getOrLoad("large") { LARGE } == LARGE)
        for (key in keys) cache[key] = 1
        check(cache.keys() == keys) { "the cache holds ${cache.keys()}" }
    }.result()

    private var ballast: Array<Any?>? = null
    private var spare: ByteArray? = null

    private fun withFullHeap(spareBytes: Int, action: () -> Unit): Boolean {
        spare = ByteArray(spareBytes)
        var size = 1 shl 18
        while (size > 0) {
            try {
                while (true) ballast = arrayOfNulls<Any>(size).also { it[0] = ballast }
            } catch (_: OutOfMemoryError) {
                size /= 64
            }
        }
        spare = null
        return try {
            action()
            true
        } catch (_: OutOfMemoryError) {
            false
        } finally {
            ballast = null
        }
    }

    /** Runs [action] [spareFrames] above the end of the stack. */
    private class Descent(private var spareFrames: Int, private val action: () -> Unit) {
        private var hasRun = false

        fun fits(): Boolean {
            try {
                fits()
            } catch (_: StackOverflowError) {
                // This is the end of the stack, or the action has reached it.
            }
            if (spareFrames-- == 0) {
                action()
                hasRun = true
            }
            return hasRun
        }
    }
}
