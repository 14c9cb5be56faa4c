package dev.headroom.cache

import dev.headroom.Concurrency
import dev.headroom.Eviction
import dev.headroom.MemoryCache
import java.io.File
import java.util.zip.GZIPInputStream
import kotlin.test.Test
import kotlin.test.assertEquals
import kotlin.test.assertTrue

/** To save time, a trace of this many requests runs in the default mode only. */
private const val LONG_TRACE = 200_000

/** Replays public traces, where they are at hand, against hit counts from an independent model. */
class TraceTest {
    private val folder = File(System.getProperty("headroom.root"), "../shared/traces")

    private class Request(val key: Long, val size: Double)

    @Test
    fun `the traces give the exact hit counts`() {
        val table = folder.resolve("exact.csv")
        if (!table.exists()) skip("the exact hit counts: there is no ../shared/traces")
        val rows = table.readLines().drop(1).map { it.split(',') }
        assertTrue(rows.isNotEmpty())
        for ((trace, rowsOfTrace) in rows.groupBy { it.first() }) {
            val requests = read(trace)
            val modes = if (requests.size < LONG_TRACE) Concurrency.entries else listOf(Concurrency.EXACT)
            for (row in rowsOfTrace) {
                for (concurrency in modes) {
                    assertEquals(
                        row.takeLast(2).map(String::toLong),
                        replay(requests, row, concurrency),
                        "$row $concurrency",
                    )
                }
            }
        }
    }

    /** Gives the number of requests and of hits. */
    private fun replay(requests: List<Request>, row: List<String>, concurrency: Concurrency): List<Long> {
        val (_, maxEntries, maxCost, eviction) = row
        val builder = MemoryCache.builder<Long, Request>().concurrency(concurrency)
            .eviction(Eviction.valueOf(eviction.uppercase().replace('-', '_')))
        if (maxEntries.isNotEmpty()) builder.maxEntries(maxEntries.toInt())
        if (maxCost.isNotEmpty()) builder.maxCost(maxCost.toDouble()).weigher { _, request -> request.size }
        return builder.build().use { cache ->
            for (request in requests) cache[request.key] ?: cache.put(request.key, request)
            cache.stats().run { listOf(hits + misses, hits) }
        }
    }

    private fun read(trace: String) = GZIPInputStream(folder.resolve("$trace.csv.gz").inputStream()).reader().useLines {
        it.map { line ->
            Request(line.substringBefore(',').toULong().toLong(), line.substringAfter(',', "1").toDouble())
        }
            .toList()
    }
}
