package dev.headroom.dropin

import dev.headroom.AndroidFramework
import kotlin.random.Random
import kotlin.test.Test
import kotlin.test.assertEquals
import kotlin.test.assertTrue

/** The same random calls on our `LruCache` and on the framework's must leave the same transcript. */
class LruCacheDifferentialTest {
    @Test
    fun `well-behaved subclasses see no difference`() {
        compare(Habits(), "entryRemoved(true", "entryRemoved(false", "create(")
    }

    @Test
    fun `long runs of hits keep the exact order`() {
        compare(Habits(runs = 4, keys = 300, maxSize = 600, longestBurst = 6000), "entryRemoved(true")
    }

    @Test
    fun `overrides that call the cache see no difference`() {
        compare(Habits(reenters = 0.15), "nested")
    }

    @Test
    fun `overrides that throw or change their sizes see no difference`() {
        compare(Habits(reenters = 0.05, misbehaves = 0.01), "Negative size", "inconsistent results", "on purpose")
    }

    /** [expected] are events that the runs must have come across, to have shown anything. */
    private fun compare(habits: Habits, vararg expected: String) {
        AndroidFramework.loadLruCache()
        val unseen = expected.toMutableSet()
        repeat(habits.runs) { seed ->
            val theirs = Run(seed, habits) { maxSize, overrides -> AndroidLruCache(maxSize, overrides) }.transcript()
            val ours = Run(seed, habits) { maxSize, overrides -> OurLruCache(maxSize, overrides) }.transcript()
            theirs.zip(ours).forEachIndexed { at, (their, our) -> assertEquals(their, our, "seed $seed, event $at") }
            assertEquals(theirs.size, ours.size)
            unseen.removeAll { event -> theirs.any { event in it } }
        }
        assertTrue(unseen.isEmpty(), "never came across $unseen")
    }
}

private class Habits(
    val runs: Int = 100,
    val keys: Int = 12,
    val maxSize: Int = 20,
    val longestBurst: Int = 8,
    val reenters: Double = 0.0,
    val misbehaves: Double = 0.0,
)

private class Run(seed: Int, private val habits: Habits, make: (Int, Overrides) -> AnyLruCache) : Overrides {
    private val random = Random(seed)
    private val cache = make(habits.maxSize, this)
    private val events = mutableListOf<String>()
    private var serial = 0
    private var depth = 0

    fun transcript(): List<String> {
        repeat(habits.keys) { record { cache.put(key(), value()) } }
        repeat(200) {
            record(::call)
            // Seldom, as a snapshot hands over the uses that the other calls must handle themselves.
            if (chance(0.1)) events += "${cache.snapshot()}"
            events += cache.run { "$this ${size()} ${maxSize()} ${hitCount()} ${missCount()}" }
            events += cache.run { "${putCount()} ${createCount()} ${evictionCount()}" }
        }
        return events + "${cache.snapshot()}"
    }

    private fun call(): Any? = when (random.nextInt(100)) {
        in 0..24 -> cache.get(key())
        in 25..34 -> hitMany()
        in 35..79 -> cache.put(key(), value())
        in 80..91 -> cache.remove(key())
        in 92..95 -> cache.resize(random.nextInt(-1, 2 * habits.maxSize))
        in 96..98 -> cache.trimToSize(random.nextInt(-1, habits.maxSize))
        else -> cache.evictAll()
    }

    private fun hitMany(): Any {
        val keys = cache.snapshot().keys.toList().ifEmpty { return "empty" }
        return List(random.nextInt(habits.longestBurst)) { cache.get(keys.random(random)) }.toString()
    }

    override fun sizeOf(key: Key, value: Value): Int {
        if (chance(habits.misbehaves)) value.size = random.nextInt(-2, 6)
        visit("sizeOf($key, $value)")
        return value.size
    }

    override fun create(key: Key): Value? {
        visit("create($key)")
        // Stands for another thread that gets there first.
        if (chance(0.1)) record { cache.put(key, value()) }
        return if (chance(0.5)) value() else null
    }

    override fun entryRemoved(evicted: Boolean, key: Key, oldValue: Value, newValue: Value?) =
        visit("entryRemoved($evicted, $key, $oldValue, $newValue)")

    override fun trimming(maxSize: Int) = visit("trimToSize($maxSize)")

    private fun visit(event: String) {
        events += "$event locked=${Thread.holdsLock(cache)} size=${cache.size()}"
        if (chance(habits.misbehaves)) throw UnsupportedOperationException("on purpose")
        if (depth < 2 && chance(habits.reenters)) {
            depth++
            record { "nested ${call()}" }
            depth--
        }
    }

    private fun record(call: () -> Any?) {
        val outcome = try {
            "${call()}"
        } catch (thrown: RuntimeException) {
            // In one message the framework names the subclass, where androidx says "LruCache".
            "$thrown".replace(cache.javaClass.name, "LruCache")
        }
        events += outcome
    }

    private fun chance(probability: Double) = random.nextDouble() < probability

    private fun key() = Key(random.nextInt(habits.keys), serial++)

    private fun value() = Value(serial++, if (chance(0.01)) 2 * habits.maxSize else random.nextInt(5))
}
