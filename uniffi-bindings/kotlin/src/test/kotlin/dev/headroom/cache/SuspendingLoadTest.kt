package dev.headroom.cache

import dev.headroom.EntryOptions
import dev.headroom.Loaded
import kotlinx.coroutines.CompletableDeferred
import kotlinx.coroutines.CoroutineStart.UNDISPATCHED
import kotlinx.coroutines.Dispatchers
import kotlinx.coroutines.async
import kotlinx.coroutines.awaitAll
import kotlinx.coroutines.awaitCancellation
import kotlinx.coroutines.cancelAndJoin
import kotlinx.coroutines.test.TestScope
import kotlinx.coroutines.test.runTest
import kotlinx.coroutines.withContext
import java.io.IOException
import kotlin.test.Test
import kotlin.test.assertEquals
import kotlin.test.assertFailsWith
import kotlin.test.assertFalse
import kotlin.test.assertIs
import kotlin.test.fail

/** `runTest` has one thread, so a load that blocked it would hang these. */
class SuspendingLoadTest {
    private val cache = strings().build()
    private val value = CompletableDeferred<String>()

    private fun TestScope.caller(loader: suspend (String) -> String = { fail("a waiter loaded") }) =
        async(start = UNDISPATCHED) { cache.getOrLoadSuspending("a", loader) }

    @Test
    fun `coroutines on one thread share one load`() = runTest {
        val callers = listOf(caller { value.await() }, caller(), caller())
        value.complete("1")
        assertEquals(listOf("1", "1", "1"), callers.awaitAll())
        assertEquals("1", cache["a"])
    }

    @Test
    fun `when the loading caller is cancelled a waiter takes over`() = runTest {
        val leader = caller { awaitCancellation() }
        val waiter = caller { "2" }
        leader.cancelAndJoin()
        assertEquals("2", waiter.await())
        assertEquals(listOf(1L, 1L), cache.stats().run { listOf(loads, loadFailures) })
    }

    @Test
    fun `cancelling a waiter affects nobody else`() = runTest {
        val others = listOf(caller { value.await() }, caller())
        caller().cancelAndJoin()
        value.complete("1")
        assertEquals(listOf("1", "1"), others.awaitAll())
    }

    @Test
    fun `a cancelled load leaves nothing behind`() = runTest {
        caller { awaitCancellation() }.cancelAndJoin()
        assertFalse("a" in cache)
        assertEquals("2", cache.getOrLoad("a") { "2" })
    }

    @Test
    fun `a failure goes to its own caller alone`() = runTest {
        val leader = async(start = UNDISPATCHED) { runCatching { cache.getOrLoadSuspending("a") { value.await() } } }
        val waiter = caller { "2" }
        value.completeExceptionally(IOException())
        assertIs<IOException>(leader.await().exceptionOrNull())
        assertEquals("2", waiter.await())
    }

    @Test
    fun `a loader that asks for its own key gets an error on any thread`() = runTest {
        assertFailsWith<IllegalStateException> {
            cache.getOrLoadSuspending("a") { withContext(Dispatchers.IO) { cache.getOrLoadSuspending("a") { "1" } } }
        }
        assertFailsWith<IllegalStateException> {
            cache.getOrLoadSuspending("a") { withContext(Dispatchers.IO) { cache.getOrLoad("a") { "1" } } }
        }
    }

    @Test
    fun `a thread and a coroutine share a load`() = runTest {
        val leader = caller { value.await() }
        val waiter = Task { cache.getOrLoad("a") { fail("a waiter loaded") } }.awaitParked()
        value.complete("1")
        assertEquals(listOf("1", "1"), listOf(leader.await(), waiter.result()))
    }

    @Test
    fun `a loader gives its entry's options`() = runTest {
        val cache = strings().maxCost(10.0).build()
        cache.getOrLoadSuspendingWithOptions("a") { Loaded("1", EntryOptions().cost(4.0).pinned()) }
        assertEquals(4.0 to true, cache.getEntry("a")?.run { cost to isPinned })
    }
}
