package dev.headroom.process

import dev.headroom.MemoryCache
import java.io.File
import java.lang.ref.PhantomReference
import java.lang.ref.ReferenceQueue

/** Builds 100,000 caches whose listeners refer to them, closes none, and follows the resident memory. */
object Forgetter {
    /** The heap is resident from the start. A ledger that leaked would add some 2 kB, 160 MB in all. */
    private const val TOLERANCE_KB = 16 * 1024

    @JvmStatic
    fun main(arguments: Array<String>) {
        val readings = List(20) {
            repeat(5000) { forget(watches = it % 10 == 0) }
            collect()
            residentKilobytes()
        }
        val growth = readings.last() - readings[3]
        println("resident memory grew by $growth kB over the last 80,000 of 100,000 caches")
        check(growth < TOLERANCE_KB) { "it grows: $readings" }
    }

    private fun forget(watches: Boolean) {
        lateinit var cache: MemoryCache<Int, String>
        val builder = MemoryCache.builder<Int, String>().maxCost(1.0).onRemoval { cache.peek(0) }
        cache = (if (watches) builder.watchMemory() else builder.clearOnMemoryError()).build()
        repeat(2) { cache.put(it, "v", 1.0) }
    }

    private fun collect() {
        val queue = ReferenceQueue<Any>()
        val last = PhantomReference(Any(), queue)
        System.gc()
        check(queue.remove() === last)
    }

    private fun residentKilobytes() =
        File("/proc/self/status").readLines().first { it.startsWith("VmRSS") }.filter(Char::isDigit).toInt()
}
