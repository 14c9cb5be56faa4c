package dev.headroom.cache

import dev.headroom.MemoryCache
import java.lang.ref.WeakReference
import kotlin.test.Test
import kotlin.test.assertEquals
import kotlin.test.assertFailsWith
import kotlin.time.Duration.Companion.hours

class LifetimeTest {
    @Test
    fun `a forgotten cache is collected though its callbacks refer to it and threads serve it`() = inBothModes { mode ->
        val value = Task {
            lateinit var cache: MemoryCache<Int, Any>
            cache = MemoryCache.builder<Int, Any>().maxEntries(1).maxCost(9.0).concurrency(mode)
                .onRemoval { cache.entryCount }
                .addCostFactor { cache.keys() }
                .watchMemory().timeToLive(1.hours).cleanupDelay(1.hours).build()
            cache[1] = "over the limit"
            WeakReference(cache.getOrLoad(2) { Any() })
        }.result()
        collectUntil("the value is collected") { value.get() == null }
        collectUntil("the background threads end") {
            Thread.getAllStackTraces().keys.none { it.name.startsWith("headroom-") }
        }
    }

    @Test
    fun `what has left is not kept alive`() = inBothModes { concurrency ->
        val cache = MemoryCache.builder<Any, Any>().maxEntries(2).concurrency(concurrency).onRemoval {}.build()
        fun entry(key: Any) = WeakReference(Any().also { cache[key] = it })
        val gone = listOf(entry("evicted"), entry("removed"), entry("replaced"))
        cache.remove("removed")
        cache["replaced"] = "new"
        collectUntil("the values are collected") { gone.all { it.get() == null } }
        assertEquals(1, cache.entryCount)
    }

    @Test
    fun `after close calls throw and pressure does nothing`() = inBothModes { concurrency ->
        val heard = Heard<String, String>()
        val cache = strings().maxEntries(9).maxCost(9.0).concurrency(concurrency).watchMemory().onRemoval(heard).build()
        cache["a"] = "1"
        repeat(2) { cache.close() }
        for (level in listOf(20, 80)) cache.onTrimMemory(level)
        for (call in listOf<MemoryCache<String, String>.() -> Any?>(
            { get("a") }, { peek("a") }, { getEntry("a") }, { put("a", "2") }, { remove("a") }, { removeAll() },
            { keys() }, { stats() }, { costOfEntries }, { maxEntries }, { pin("a") }, { purge() }, { trimToCost(0.0) },
            { getOrLoad("a") { "2" } }, { compute("a") { it } },
        )) {
            assertEquals("the cache is closed", assertFailsWith<IllegalStateException> { cache.call() }.message)
        }
        assertEquals(emptyList(), heard.take())
    }

    @Test
    fun `closing under busy threads gives them only that error`() = inBothModes { concurrency ->
        repeat(30) {
            val cache = strings().maxEntries(8).concurrency(concurrency).build()
            race(3) { thread ->
                val refusal = assertFailsWith<IllegalStateException> {
                    for (step in 0..Int.MAX_VALUE) {
                        if (thread == 0 && step == 200) cache.close()
                        cache.getOrLoad("${step % 11}") { it }
                    }
                }
                assertEquals("the cache is closed", refusal.message)
            }
        }
    }

    @Test
    fun `a listener may close its cache`() {
        lateinit var cache: MemoryCache<String, String>
        cache = strings().onRemoval { cache.close() }.build()
        cache["a"] = "1"
        assertEquals("1", cache.put("a", "2"))
        assertFailsWith<IllegalStateException> { cache["a"] }
    }
}
