package dev.headroom.dropin

import com.cedarsoftware.util.LRUCache
import dev.headroom.Concurrency
import dev.headroom.LruMap
import java.lang.reflect.Modifier
import kotlin.random.Random
import kotlin.test.Test
import kotlin.test.assertEquals

/** The same random calls on `LruMap` and on Cedar's locking `LRUCache` must give the same results, in the same order. */
class LruMapDifferentialTest {
    @Test
    fun `small maps see no difference`() {
        for (concurrency in Concurrency.entries) {
            repeat(60) { seed -> compare(seed, capacity = 1 + seed % 12, longestBurst = 8, concurrency) }
        }
    }

    @Test
    fun `long runs of hits keep the exact order`() {
        for (concurrency in Concurrency.entries) compare(seed = 0, capacity = 100, longestBurst = 6000, concurrency)
    }

    @Test
    fun `it has Cedar's constructors and methods`() {
        fun members(type: Class<*>) = (type.methods.toList() + type.constructors)
            .filterNot { Modifier.isStatic(it.modifiers) }
            .map { "${it.name}${it.parameterTypes.map(Class<*>::getSimpleName)}".removePrefix(type.name) }
            .toSet()
        assertEquals(emptySet(), members(LRUCache::class.java) - members(LruMap::class.java))
        assertEquals(LRUCache.StrategyType.entries.map { it.name }, LruMap.StrategyType.entries.map { it.name })
    }

    private fun compare(seed: Int, capacity: Int, longestBurst: Int, concurrency: Concurrency) {
        val theirs = MapRun(seed, LRUCache(capacity, LRUCache.StrategyType.LOCKING), 2 * capacity, longestBurst)
        val ours = MapRun(seed, LruMap(capacity, concurrency), 2 * capacity, longestBurst)
        repeat(600) { step -> assertEquals(theirs.step(), ours.step(), "$concurrency, seed $seed, step $step") }
    }
}

private class MapRun(
    seed: Int,
    private val map: MutableMap<Int?, String?>,
    private val keys: Int,
    private val longestBurst: Int,
) {
    private val random = Random(seed)

    /** Shows the order seldom, as that hands over the uses that the other calls must handle themselves. */
    fun step(): List<Any?> = listOf(call(key(), value()), if (random.nextInt(8) == 0) contents() else null)

    private fun call(key: Int?, value: String?): Any? = when (random.nextInt(24)) {
        0, 1, 2 -> map[key]
        3 -> List(random.nextInt(longestBurst)) { map[key()] }
        4 -> map.getOrDefault(key, "default")
        5 -> listOf(map.containsKey(key), map.containsValue(value), map.size, map.isEmpty())
        6 -> map.putAll(List(3) { key() to value() }.toMap())
        7 -> map.putIfAbsent(key, value)
        8 -> map.replace(key, value)
        9 -> map.replace(key, value(), value)
        10 -> map.remove(key)
        11 -> map.remove(key, value)
        12 -> map.compute(key) { _, old -> value?.plus(old?.first()) }
        13 -> map.computeIfAbsent(key) { value }
        14 -> map.computeIfPresent(key) { _, old -> value?.plus(old.first()) }
        15 -> map.merge(key, "m") { old, _ -> value?.plus(old.first()) }
        16 -> if (random.nextInt(keys) == 0) map.clear() else map == map.toMap()
        else -> map.put(key, value)
    }

    private fun contents() = listOf("$map", map.keys.toList(), map.values.toList(), map.entries.map { it.toPair() })

    private fun key() = random.nextInt(keys).takeIf { it > 0 }

    private fun value() = listOf(null, "a", "b").random(random)
}
