package dev.headroom.cache

import dev.headroom.EntryOptions
import dev.headroom.Eviction
import dev.headroom.FakeClock
import dev.headroom.RemovalCause
import java.util.concurrent.LinkedBlockingQueue
import java.util.concurrent.TimeUnit.SECONDS
import kotlin.test.Test
import kotlin.test.assertEquals
import kotlin.time.Duration
import kotlin.time.Duration.Companion.hours
import kotlin.time.Duration.Companion.milliseconds

/** Expiry in a cache that nobody calls, and the cleanup delay. */
class BackgroundTest {
    private val heard = Heard<String, String>()

    @Test
    fun `an idle cache frees what expires by its own clock`() {
        val clock = FakeClock()
        strings().clock(clock).onRemoval(heard).build().use { cache ->
            cache.put("a", "1", EntryOptions().timeToLive(1.hours))
            cache.put("b", "2", EntryOptions().timeToLive(2.hours))
            for (removal in listOf("a=1:EXPIRED", "b=2:EXPIRED")) {
                clock.advance(1.hours)
                assertEquals(removal, heard.awaitNext())
            }
        }
    }

    @Test
    fun `an idle cache frees what goes idle by the system's clock`() {
        strings().timeToIdle(1.milliseconds).onRemoval(heard).build().use { cache ->
            cache["a"] = "1"
            assertEquals("a=1:EXPIRED", heard.awaitNext())
        }
    }

    @Test
    fun `a put leaves eviction and the listener to the background thread`() = inBothModes { concurrency ->
        val threads = LinkedBlockingQueue<String>()
        val builder = strings().maxEntries(2).concurrency(concurrency)
            .onRemoval { threads += Thread.currentThread().name }
        builder.cleanupDelay(1.milliseconds).build().use { cache ->
            for (key in listOf("a", "b")) cache[key] = "v"
            for (key in listOf("c", "d")) {
                cache[key] = "v"
                assertEquals("headroom-upkeep", threads.poll(PATIENCE_SECONDS, SECONDS))
            }
            assertEquals(listOf("c", "d"), cache.keys())
        }
    }

    @Test
    fun `the background thread asks the cost factor`() {
        strings().maxCost(8.0).addCostFactor { it.take(1) }.cleanupDelay(Duration.ZERO).onRemoval(heard).build().use {
            for ((key, cost) in listOf("cheap" to 1.0, "dear" to 5.0, "new" to 3.0)) it.put(key, "v", cost)
            assertEquals("cheap=v:COST", heard.awaitNext())
        }
    }

    @Test
    fun `past the bound on the overshoot a put evicts for itself`() {
        for ((limit, bound) in listOf(4 to 20, 1000 to 1250)) {
            strings().maxEntries(limit).cleanupDelay(Duration.INFINITE).build().use { cache ->
                repeat(2000) { cache["$it"] = "v" }
                assertEquals(bound, cache.entryCount)
                cache.purge()
                assertEquals((2000 - limit until 2000).map { "$it" }, cache.keys())
            }
        }
        strings().maxCost(100.0).cleanupDelay(1.hours).build().use { cache ->
            repeat(200) { cache.put("$it", "v", 1.0) }
            assertEquals(125.0, cache.costOfEntries)
        }
    }

    @Test
    fun `pins never add up to more than the limit`() {
        strings().maxEntries(2).cleanupDelay(1.hours).build().use { cache ->
            for (key in listOf("a", "b", "c")) cache[key] = "v"
            assertEquals(listOf(true, true, false), listOf("a", "b", "c").map(cache::pin))
            cache["d"] = "v"
            assertEquals(listOf("a", "b"), cache.keys())
            assertEquals(1, cache.stats().evictions(RemovalCause.COUNT))
        }
    }

    @Test
    fun `an entry in the overshoot can be pinned if it fits beside the pins`() {
        strings().maxCost(10.0).cleanupDelay(1.hours).onRemoval(heard).build().use { cache ->
            for ((key, cost) in listOf("a" to 7.0, "b" to 4.0, "c" to 1.0)) cache.put(key, "v", cost)
            assertEquals(listOf(true, false, true), listOf("a", "b", "c").map(cache::pin))
            assertEquals(listOf("b=v:COST"), heard.take())
            assertEquals(8.0, cache.costOfEntries)
        }
    }

    @Test
    fun `an expired pin leaves room for another`() {
        val clock = FakeClock()
        strings().maxEntries(2).cleanupDelay(1.hours).clock(clock).build().use { cache ->
            for (key in listOf("a", "b")) cache[key] = "v"
            cache.put("c", "v", EntryOptions().timeToLive(1.hours).pinned(true))
            clock.advance(1.hours)
            assertEquals(listOf(true, true), listOf("a", "b").map(cache::pin))
        }
    }

    @Test
    fun `the cleanup does not ask the cost factor about nothing`() {
        strings().maxCost(10.0).addCostFactor { error("asked") }.cleanupDelay(1.hours).build().use { cache ->
            for ((key, cost) in listOf("a" to 7.0, "b" to 4.0)) cache.put(key, "v", cost)
            cache.pin("a")
            cache.purge()
            assertEquals(listOf("a"), cache.keys())
            assertEquals(0L to 0L, cache.stats().run { callbackFailures to costFactorFallbacks })
        }
    }

    @Test
    fun `the cleanup spares the latest put as that put would have`() {
        val factors = listOf(strings().addCostFactor { it.takeLast(1) }, strings().addCostFactor { listOf("new") })
        for (builder in Eviction.entries.map { strings().eviction(it) } + factors) {
            builder.maxCost(100.0).cleanupDelay(1.hours).build().use { cache ->
                repeat(100) { cache.put("$it", "v", 1.0) }
                cache.put("new", "v", 20.0)
                repeat(100) { cache["$it"] }
                cache.purge()
                assertEquals(true to 100.0, ("new" in cache) to cache.costOfEntries)
            }
        }
    }
}
