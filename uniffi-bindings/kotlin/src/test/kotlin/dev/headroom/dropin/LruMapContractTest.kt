package dev.headroom.dropin

import com.google.common.collect.testing.ConcurrentMapTestSuiteBuilder
import com.google.common.collect.testing.TestStringMapGenerator
import com.google.common.collect.testing.features.CollectionFeature
import com.google.common.collect.testing.features.CollectionSize
import com.google.common.collect.testing.features.MapFeature
import dev.headroom.Concurrency
import dev.headroom.LruMap
import junit.framework.TestResult
import kotlin.test.Test
import kotlin.test.assertEquals
import kotlin.test.assertTrue

/** Guava testlib's suite for a concurrent map and its views, with nothing suppressed. */
class LruMapContractTest {
    @Test
    fun `an exact map keeps the contract`() = check { LruMap(100, Concurrency.EXACT) }

    @Test
    fun `a scalable map keeps the contract`() = check { LruMap(100) }

    @Test
    fun `a map with a cleanup delay keeps the contract`() = check { LruMap(100, LruMap.StrategyType.THREADED) }

    private fun check(newMap: () -> LruMap<String, String>) {
        val generator = object : TestStringMapGenerator() {
            override fun create(entries: Array<out Map.Entry<String, String>>): Map<String, String> =
                entries.associateTo(newMap()) { it.toPair() }
        }
        val result = TestResult()
        ConcurrentMapTestSuiteBuilder.using(generator)
            .named("LruMap")
            .withFeatures(
                MapFeature.GENERAL_PURPOSE,
                MapFeature.ALLOWS_NULL_KEYS,
                MapFeature.ALLOWS_NULL_VALUES,
                MapFeature.ALLOWS_ANY_NULL_QUERIES,
                CollectionFeature.SUPPORTS_ITERATOR_REMOVE,
                CollectionSize.ANY,
            )
            .createTestSuite()
            .run(result)
        assertEquals("", (result.failures().toList() + result.errors().toList()).joinToString("\n"))
        assertTrue(result.runCount() > 900, "only ${result.runCount()} tests ran")
    }
}
