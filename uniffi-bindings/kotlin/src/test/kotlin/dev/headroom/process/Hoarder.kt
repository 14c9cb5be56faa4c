package dev.headroom.process

import dev.headroom.MemoryCache
import dev.headroom.RemovalCause
import dev.headroom.cache.collectUntil

/** Fills a cache that has no limit to speak of. */
object Hoarder {
    private const val VALUE_BYTES = 32 * 1024
    private val valuesInHeap = (Runtime.getRuntime().maxMemory() / VALUE_BYTES).toInt()

    @JvmStatic
    fun main(arguments: Array<String>) {
        val mode = arguments.single()
        val builder = MemoryCache.builder<Int, ByteArray>().maxEntries(Int.MAX_VALUE)
        val cache = (if (mode == "unwatched") builder else builder.watchMemory()).build()
        if (mode == "idle") crowdOut(cache) else hoard(cache)
        check(cache.stats().evictions(RemovalCause.LOW_MEMORY) > 0)
    }

    /** Puts ten times what the heap holds, as fast as it can. */
    private fun hoard(cache: MemoryCache<Int, ByteArray>) {
        val counts = IntArray(10 * valuesInHeap) { key ->
            cache[key] = ByteArray(VALUE_BYTES)
            cache.entryCount
        }
        val share = counts.average() / valuesInHeap
        println("the cache held ${(100 * share).toInt()}% of the heap on average")
        check(counts.max() > valuesInHeap / 3) { "the cache never got to use the heap" }
    }

    /** The cache and the rest each want most of the heap, and nobody writes to the cache while the rest grows. */
    private fun crowdOut(cache: MemoryCache<Int, ByteArray>) {
        val count = valuesInHeap * 2 / 5
        repeat(count) { cache[it] = ByteArray(VALUE_BYTES) }
        val rest = List(count) { ByteArray(VALUE_BYTES) }
        collectUntil("the cache gives way") { cache.entryCount < count }
        check(rest.size == count)
    }
}
