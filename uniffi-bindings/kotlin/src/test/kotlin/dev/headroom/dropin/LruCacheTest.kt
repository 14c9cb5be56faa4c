package dev.headroom.dropin

import dev.headroom.AndroidFramework
import dev.headroom.LruCache
import dev.headroom.lruCache
import java.lang.reflect.Modifier
import java.util.concurrent.CyclicBarrier
import java.util.concurrent.atomic.AtomicInteger
import kotlin.concurrent.thread
import kotlin.random.Random
import kotlin.test.Test
import kotlin.test.assertEquals
import kotlin.test.assertFailsWith

class LruCacheTest {
    @Test
    fun `it has the framework's members, as visible and as overridable`() {
        fun members(type: Class<*>) = (type.declaredMethods.toList() + type.declaredConstructors)
            .filter { !it.isSynthetic && it.modifiers and (Modifier.PUBLIC or Modifier.PROTECTED) != 0 }
            .map { it.toGenericString().replace(type.name, "LruCache").replace("synchronized ", "") }
            // androidx, which we follow here, leaves this one open.
            .map { it.replace("final java.lang.String LruCache.toString", "java.lang.String LruCache.toString") }
            .sorted()
        assertEquals(members(AndroidFramework.loadLruCache()), members(LruCache::class.java))
    }

    @Test
    fun `the limit must be positive`() {
        assertFailsWith<IllegalArgumentException> { LruCache<String, String>(0) }
    }

    @Test
    fun `lambdas stand in for the overrides`() {
        val removed = mutableListOf<String>()
        val cache = lruCache<Int, String>(
            maxSize = 5,
            sizeOf = { _, value -> value.length },
            create = "x"::repeat,
            onEntryRemoved = { evicted, key, old, new -> removed += "$evicted $key $old $new" },
        )
        assertEquals(listOf("xx", "xxxx"), listOf(cache[2], cache[4]))
        assertEquals(listOf("true 2 xx null") to 4, removed to cache.size())
    }

    @Test
    fun `threads lose no value and no synchronized update`() {
        val removed = AtomicInteger()
        val cache = lruCache<Int, Int>(20, onEntryRemoved = { _, _, _, _ -> removed.incrementAndGet() })
        val counter = LruCache<String, Int>(1)
        val start = CyclicBarrier(4)
        List(4) { seed ->
            thread {
                val random = Random(seed)
                start.await()
                repeat(5000) {
                    val key = random.nextInt(40)
                    if (cache[key] == null) cache.put(key, key)
                    if (key % 5 == 0) cache.remove(key)
                    synchronized(counter) { counter.put("n", (counter["n"] ?: 0) + 1) }
                }
            }
        }.forEach(Thread::join)
        assertEquals(20_000, counter["n"])
        assertEquals(cache.putCount() - removed.get(), cache.snapshot().size)
        assertEquals(cache.size(), cache.snapshot().size)
    }
}
