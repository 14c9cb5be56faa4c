package dev.headroom

import kotlinx.validation.api.dump
import kotlinx.validation.api.filterOutNonPublic
import kotlinx.validation.api.loadApiFromJvmClasses
import java.io.File
import kotlin.test.Test
import kotlin.test.fail

/** The public API is a promise, so a change to it must show in `headroom.api`. */
class PublicApiTest {
    private val sdk = File(System.getProperty("headroom.root"), "uniffi-bindings/kotlin").normalize()

    /** What UniFFI makes public although it is no use to a caller. */
    private val plumbing = Regex(
        "dev/headroom/internal/ffi/.*|" +
            "dev/headroom/bytes/(FfiConverter|[uU]niffi|RustBuffer|ForeignBytes|NoHandle|.*[$]ErrorHandler).*",
    )

    @Test
    fun `the classes have the recorded API`() {
        val api = sdk.resolve("target/classes/dev").walk()
            .filter { it.extension == "class" }
            .map { it.readBytes().inputStream() }
            .loadApiFromJvmClasses()
            .filterOutNonPublic()
            .dump(StringBuilder())
            .split("\n\n")
            .filterNot { it.substringAfter("class ").substringBefore(' ').matches(plumbing) }
            .joinToString("\n\n")
            .trimEnd() + "\n"

        val record = sdk.resolve("headroom.api")
        if (System.getProperty("headroom.updateApi") != null) record.writeText(api)
        if (api != record.readText()) {
            val actual = sdk.resolve("target/headroom.api").apply { writeText(api) }
            fail("The public API has changed: compare $record with $actual. To accept it, add -Dheadroom.updateApi")
        }
    }
}
