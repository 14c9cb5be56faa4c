package dev.headroom.bench;

import java.util.Collection;
import java.util.Locale;
import java.util.Objects;
import org.openjdk.jmh.profile.GCProfiler;
import org.openjdk.jmh.results.RunResult;
import org.openjdk.jmh.runner.Runner;
import org.openjdk.jmh.runner.RunnerException;
import org.openjdk.jmh.runner.options.CommandLineOptionException;
import org.openjdk.jmh.runner.options.CommandLineOptions;
import org.openjdk.jmh.runner.options.OptionsBuilder;
import org.openjdk.jmh.runner.options.VerboseMode;

/** Runs the benchmarks with JMH's own options, and prints medians and ratios. */
public final class Report {
    private Report() {}

    public static void main(String[] arguments) throws CommandLineOptionException, RunnerException {
        var given = new CommandLineOptions(arguments);
        var options = new OptionsBuilder().parent(given).addProfiler(GCProfiler.class).shouldFailOnError(true);
        var results = new Runner(options.verbosity(given.verbosity().orElse(VerboseMode.SILENT)).build()).run();

        String row = "%-20s %-18s %8s %17s %8s %11s %9s%n";
        System.out.printf(row, "benchmark", "cache", "ns", "range", "bytes", "x LruCache", "x UniFFI");
        for (RunResult result : results) {
            var throughput = result.getPrimaryResult().getStatistics();
            String name = name(result);
            System.out.printf(row, name, cache(result), format("%.1f", nanos(result)),
                    format("%.1f - %.1f", 1 / throughput.getMax(), 1 / throughput.getMin()),
                    format("%.2f", result.getSecondaryResults().get("gc.alloc.rate.norm").getScore()),
                    ratio(result, results, name, Subject.ANDROID),
                    name.equals("evictingPut") ? ratio(result, results, "uniffiCall", "") : "");
        }
    }

    private static String ratio(RunResult result, Collection<RunResult> results, String name, String cache) {
        return results.stream()
                .filter(peer -> name(peer).equals(name) && cache(peer).equals(cache))
                .map(peer -> format("%.2f", nanos(result) / nanos(peer)))
                .findAny()
                .orElse("");
    }

    /** The median time from one operation to the next, on any thread. */
    private static double nanos(RunResult result) {
        return 1 / result.getPrimaryResult().getStatistics().getPercentile(50);
    }

    private static String name(RunResult result) {
        return result.getPrimaryResult().getLabel();
    }

    private static String cache(RunResult result) {
        return Objects.requireNonNullElse(result.getParams().getParam("cache"), "");
    }

    private static String format(String pattern, Object... numbers) {
        return String.format(Locale.ROOT, pattern, numbers);
    }
}
