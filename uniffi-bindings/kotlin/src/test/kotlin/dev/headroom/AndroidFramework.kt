package dev.headroom

import org.objectweb.asm.ClassReader
import org.objectweb.asm.ClassVisitor
import org.objectweb.asm.ClassWriter
import org.objectweb.asm.MethodVisitor
import org.objectweb.asm.Opcodes
import java.lang.invoke.MethodHandles

/**
 * Lets the real `android.util.LruCache` run on a desktop JVM.
 *
 * It finds its victim with `LinkedHashMap.eldest`, which only Android has, and carries a replacement for use off a
 * device, `eldest$ravenwood`. That one call is redirected, as Android's own host tests do.
 */
object AndroidFramework {
    private val lruCache: Class<*> by lazy {
        val reader = ClassReader(javaClass.getResourceAsStream("/android/util/LruCache.class")!!.use { it.readBytes() })
        val writer = ClassWriter(0)
        reader.accept(Redirect(writer), 0)
        MethodHandles.privateLookupIn(android.util.Pair::class.java, MethodHandles.lookup())
            .defineClass(writer.toByteArray())
    }

    /** Call this before loading any class that uses `android.util.LruCache`. */
    fun loadLruCache(): Class<*> = lruCache

    private class Redirect(next: ClassVisitor) : ClassVisitor(Opcodes.ASM9, next) {
        override fun visitMethod(access: Int, name: String, type: String, generic: String?, throws: Array<String>?) =
            object : MethodVisitor(api, super.visitMethod(access, name, type, generic, throws)) {
                override fun visitMethodInsn(op: Int, owner: String, name: String, type: String, itf: Boolean) {
                    val redirected = owner == "android/util/LruCache" && name == "eldest"
                    super.visitMethodInsn(op, owner, if (redirected) "eldest\$ravenwood" else name, type, itf)
                }
            }
    }
}
