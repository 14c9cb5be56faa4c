package dev.headroom.scenarios

import dev.headroom.Concurrency
import org.junit.jupiter.api.DynamicTest.dynamicTest
import org.junit.jupiter.api.TestFactory
import java.io.File
import kotlin.test.Test
import kotlin.test.assertEquals
import kotlin.test.assertTrue

/** Runs the scenario files that all three languages share. Their README describes the format. */
class ScenarioTest {
    @TestFactory
    fun `every scenario passes in both modes`() = files().flatMap { file ->
        Concurrency.entries.flatMap { concurrency ->
            scenariosIn(file).map { (name, steps) ->
                val title = "${file.name}, $concurrency: $name"
                dynamicTest(title) { assertEquals(emptyList(), Run(concurrency).play(steps), title) }
            }
        }
    }

    @Test
    fun `the runner notices what is wrong`() {
        for (steps in listOf(
            "get a -> 1",
            "juggle a",
            "juggle a -> failed",
            "put a 1 heavy",
            "put a 1 cost=1",
            "put a 1 cost=x -> error",
            "put a 1|remove a",
            "on loader: get a",
            "on listener: get a -> 1|put a 1|remove a|removed -> a=1:explicit",
        )) {
            assertEquals(1, Run(Concurrency.EXACT).play("cache|$steps".split('|')).size, steps)
        }
    }

    private fun files() = File(System.getProperty("headroom.root"), "tests/scenarios").walk()
        .filter { it.extension == "scenario" }.sorted().toList().also { assertTrue(it.isNotEmpty(), "no scenarios") }

    private fun scenariosIn(file: File) = buildList<Pair<String, MutableList<String>>> {
        for (line in file.readLines().map(String::trim).filter { it.isNotEmpty() && !it.startsWith('#') }) {
            val isTitle = line.startsWith("scenario ")
            if (isTitle) add(line.substringAfter(' ') to mutableListOf()) else last().second += line
        }
        assertTrue(isNotEmpty(), "no scenarios in $file")
    }
}
