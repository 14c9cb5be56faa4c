package dev.headroom.cache

import java.io.IOException
import java.util.concurrent.CancellationException
import java.util.concurrent.atomic.AtomicInteger
import kotlin.test.Test
import kotlin.test.assertEquals
import kotlin.test.assertFailsWith
import kotlin.test.assertNull
import kotlin.test.assertTrue
import kotlin.test.fail

class LoadingTest {
    private val heard = Heard<String, String>()
    private val cache = strings().onRemoval(heard).build()
    private val gate = Gate()

    /** A load of `a` that is held at the gate. */
    private fun leader(result: () -> String) =
        Task { cache.getOrLoad("a") { gate.pass().let { result() } } }.also { gate.awaitArrival() }

    private fun waiter(loader: (String) -> String = { fail("a waiter loaded") }) =
        Task { cache.getOrLoad("a", loader) }.awaitParked()

    @Test
    fun `callers that miss one key share one load`() {
        val callers = listOf(leader { "1" }) + List(3) { waiter() }
        gate.open()
        assertEquals(List(4) { "1" }, callers.map { it.result() })
        assertEquals(listOf(1L, 4L), cache.stats().run { listOf(loads, misses) })
    }

    @Test
    fun `a load holds up neither other keys nor a get of its own`() {
        val leader = leader { "1" }
        assertEquals("2", cache.getOrLoad("b") { "2" })
        assertNull(cache["a"])
        gate.open()
        assertEquals("1", leader.result())
    }

    @Test
    fun `when the loader fails one waiter takes over`() {
        val leader = leader { throw IOException() }
        val loads = AtomicInteger()
        val waiters = List(3) { waiter { "load ${loads.incrementAndGet()}" } }
        gate.open()
        assertFailsWith<IOException> { leader.result() }
        assertEquals(List(3) { "load 1" }, waiters.map { it.result() })
    }

    @Test
    fun `a put during the load reaches the waiters too`() {
        val callers = listOf(leader { "loaded" }, waiter())
        cache["a"] = "put"
        gate.open()
        assertEquals(listOf("put", "put"), callers.map { it.result() })
        assertEquals(listOf("a=loaded:REPLACED"), heard.take())
    }

    @Test
    fun `a caller that comes after a remove does not join the stale load`() {
        val leader = leader { "stale" }
        cache.remove("a")
        assertEquals("fresh", cache.getOrLoad("a") { "fresh" })
        gate.open()
        assertEquals("stale", leader.result())
        assertEquals("fresh", cache["a"])
        assertEquals(emptyList(), heard.take())
    }

    @Test
    fun `an interrupted waiter leaves and stays interrupted`() {
        val leader = leader { "1" }
        val waiter = Task {
            assertFailsWith<CancellationException> { cache.getOrLoad("a") { "2" } }
            Thread.interrupted()
        }
        waiter.awaitParked().thread.interrupt()
        assertTrue(waiter.result())
        gate.open()
        assertEquals("1", leader.result())
    }

    @Test
    fun `closing during a load leaves nobody waiting`() {
        val callers = listOf(leader { "1" }, waiter())
        cache.close()
        gate.open()
        callers.forEach { assertFailsWith<IllegalStateException> { it.result() } }
    }

    @Test
    fun `a loader that gives null is told so`() {
        @Suppress("UNCHECKED_CAST")
        val fromJava = { _: String -> null } as (String) -> String
        val refusal = assertFailsWith<NullPointerException> { cache.getOrLoad("a", fromJava) }
        assertEquals("the loader gave null, which cannot be cached", refusal.message)
    }

    @Test
    fun `a loader may use the same key of another cache`() {
        val other = strings().build()
        assertEquals("1", cache.getOrLoad("a") { other.getOrLoad("a") { "1" } })
    }

    @Test
    fun `racing threads load each key once`() = inBothModes { concurrency ->
        val cache = strings().maxEntries(500).concurrency(concurrency).build()
        val loads = AtomicInteger()
        val seen = race(4) { List(500) { key -> cache.getOrLoad("$key") { "${loads.incrementAndGet()}" } } }
        assertEquals(500, loads.get())
        assertEquals(1, seen.distinct().size)
    }
}
