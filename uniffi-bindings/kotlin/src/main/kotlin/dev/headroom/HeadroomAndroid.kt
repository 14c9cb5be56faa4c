package dev.headroom

import android.content.ComponentCallbacks2
import android.content.Context
import android.content.res.Configuration

/** Connects [Headroom] to Android. It is a class apart so that nothing else needs the framework. */
public object HeadroomAndroid {
    /**
     * Passes the application's `onTrimMemory` and `onLowMemory` to [Headroom]. Call it in `Application.onCreate`.
     * Calling it again changes nothing, and [context] is not kept.
     *
     * Since API 34 an app in the foreground gets neither signal, so build its caches with `watchMemory` too.
     */
    @JvmStatic
    @Synchronized
    public fun register(context: Context) {
        // There is no application context yet in `attachBaseContext`.
        val application = context.applicationContext ?: context
        application.unregisterComponentCallbacks(Callbacks)
        application.registerComponentCallbacks(Callbacks)
    }

    private object Callbacks : ComponentCallbacks2 {
        override fun onTrimMemory(level: Int): Unit = Headroom.onTrimMemory(level)

        @Deprecated("Android stopped calling it in API 34")
        override fun onLowMemory(): Unit = Headroom.onLowMemory()

        override fun onConfigurationChanged(configuration: Configuration): Unit = Unit
    }
}
