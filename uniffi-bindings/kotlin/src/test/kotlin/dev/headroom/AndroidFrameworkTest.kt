package dev.headroom

import kotlin.test.Test
import kotlin.test.assertEquals

class AndroidFrameworkTest {
    @Test
    fun `the framework's LruCache evicts on this JVM`() {
        AndroidFramework.loadLruCache()
        val cache = android.util.LruCache<String, Int>(2)
        cache.put("a", 1)
        cache.put("b", 2)
        cache.get("a")
        cache.put("c", 3)
        assertEquals(listOf("a", "c"), cache.snapshot().keys.toList())
    }
}
