package dev.headroom.cache

import dev.headroom.Concurrency
import dev.headroom.MemoryCache
import dev.headroom.MemoryCacheBuilder
import dev.headroom.Removal
import dev.headroom.RemovalListener
import org.junit.jupiter.api.Assumptions.abort
import java.util.concurrent.CountDownLatch
import java.util.concurrent.CyclicBarrier
import java.util.concurrent.ExecutionException
import java.util.concurrent.FutureTask
import java.util.concurrent.LinkedBlockingQueue
import java.util.concurrent.TimeUnit.SECONDS
import kotlin.concurrent.thread
import kotlin.test.assertNotNull
import kotlin.test.assertTrue

/** How long a test waits for what must happen. */
const val PATIENCE_SECONDS = 60L

fun strings(): MemoryCacheBuilder<String, String> = MemoryCache.builder()

fun inBothModes(test: (Concurrency) -> Unit) = Concurrency.entries.forEach(test)

fun skip(what: String) {
    println("SKIPPED $what")
    abort<Unit>(what)
}

/** A listener that writes down what it hears, as `key=value:CAUSE`. */
class Heard<K : Any, V : Any> : RemovalListener<K, V> {
    private val removals = LinkedBlockingQueue<String>()

    override fun onRemoval(removal: Removal<K, V>) {
        removals += "${removal.key}=${removal.value}:${removal.cause}"
    }

    fun take(): List<String> = buildList { removals.drainTo(this) }

    fun awaitNext(): String = assertNotNull(removals.poll(PATIENCE_SECONDS, SECONDS), "nothing was removed")
}

/** Work on a thread of its own. */
class Task<T>(work: () -> T) {
    private val future = FutureTask(work)
    val thread = thread(isDaemon = true, block = future::run)

    fun result(): T = try {
        future.get(PATIENCE_SECONDS, SECONDS)
    } catch (failure: ExecutionException) {
        throw failure.cause!!
    }

    fun awaitParked() = apply { eventually("the thread waits") { thread.state == Thread.State.WAITING } }
}

/** Holds a callback until the test has done what it must meanwhile. */
class Gate {
    private val reached = CountDownLatch(1)
    private val opened = CountDownLatch(1)

    fun pass() {
        reached.countDown()
        assertTrue(opened.await(PATIENCE_SECONDS, SECONDS), "the gate was never opened")
    }

    fun awaitArrival() = assertTrue(reached.await(PATIENCE_SECONDS, SECONDS), "nobody reached the gate")

    fun open() = opened.countDown()
}

/** Starts [threads] threads at one barrier, and gives their results. */
fun <T> race(threads: Int, work: (Int) -> T): List<T> {
    val start = CyclicBarrier(threads)
    return List(threads) { number -> Task { start.await().let { work(number) } } }.map { it.result() }
}

/** For what sends no signal, such as a thread's end or the collector's work. */
fun eventually(what: String, holds: () -> Boolean) {
    val deadline = System.nanoTime() + SECONDS.toNanos(PATIENCE_SECONDS)
    while (!holds()) {
        assertTrue(System.nanoTime() < deadline, "it never came true that $what")
        Thread.sleep(2)
    }
}

fun collectUntil(what: String, holds: () -> Boolean) = eventually(what) {
    System.gc()
    holds()
}
