import dev.headroom.Headroom
import dev.headroom.MemoryCache
import dev.headroom.bytes.ByteCacheBuilder

fun main() {
    val removals = mutableListOf<String>()
    val cache = MemoryCache.builder<String, String>()
        .maxCost(10.0)
        .weigher { _, value -> value.length.toDouble() }
        .onRemoval { removals += "${it.key} ${it.cause}" }
        .clearOnMemoryError()
        .build()
    val bytes = ByteCacheBuilder().maxCost(10.0).clearOnMemoryError().build()

    for ((key, value) in listOf("a" to "12", "b" to "123456", "c" to "123")) {
        cache[key] = value
        bytes.put(key, value.toByteArray())
    }
    check(cache.keys() == listOf("a", "c") && bytes.keys() == listOf("a", "c")) { "the costliest entry should go" }

    Headroom.onLowMemory()
    check(cache.entryCount == 0 && bytes.entryCount() == 0L) { "low memory should empty both caches" }
    check(removals.sorted() == listOf("a LOW_MEMORY", "b COST", "c LOW_MEMORY")) { removals }
    println("Kotlin: evicted by cost, cleared on low memory")
}
