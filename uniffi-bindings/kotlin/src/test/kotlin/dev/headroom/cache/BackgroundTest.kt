package dev.headroom.cache

import dev.headroom.EntryOptions
import dev.headroom.FakeClock
import java.util.concurrent.LinkedBlockingQueue
import java.util.concurrent.TimeUnit.SECONDS
import kotlin.test.Test
import kotlin.test.assertEquals
import kotlin.test.assertFalse
import kotlin.test.assertTrue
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
            assertFalse(cache.pin("a"))
            assertTrue(cache.pin("b") && cache.pin("c"))
            cache["d"] = "v"
            assertEquals(listOf("b", "c"), cache.keys())
        }
    }
}
