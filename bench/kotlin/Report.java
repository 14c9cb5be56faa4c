package dev.headroom.bench;

import java.util.LinkedHashMap;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import org.openjdk.jmh.profile.GCProfiler;
import org.openjdk.jmh.results.RunResult;
import org.openjdk.jmh.runner.Runner;
import org.openjdk.jmh.runner.RunnerException;
import org.openjdk.jmh.runner.options.CommandLineOptionException;
import org.openjdk.jmh.runner.options.CommandLineOptions;
import org.openjdk.jmh.runner.options.OptionsBuilder;
import org.openjdk.jmh.runner.options.VerboseMode;
import org.openjdk.jmh.util.ListStatistics;

/** Runs the benchmarks with JMH's own options, and prints medians and ratios. */
public final class Report {
    private Report() {}

    private record Row(String benchmark, String cache) {}

    /** One value for each iteration: the time from one operation to the next on any thread, and what each allocates. */
    private record Samples(ListStatistics nanos, ListStatistics bytes) {}

    public static void main(String[] arguments) throws CommandLineOptionException, RunnerException {
        var given = new CommandLineOptions(arguments);
        var options = new OptionsBuilder().parent(given).addProfiler(GCProfiler.class).shouldFailOnError(true)
                .verbosity(given.verbosity().orElse(VerboseMode.SILENT)).forks(1).build();
        var rows = new LinkedHashMap<Row, Samples>();
        // The rows take turns with their forks, so that a slow minute of the machine falls on all of them.
        for (int round = 0; round < given.getForkCount().orElse(1); round++) {
            for (RunResult result : new Runner(options).run()) add(result, rows);
        }
        print(rows);
    }

    private static void add(RunResult result, Map<Row, Samples> rows) {
        String cache = Objects.requireNonNullElse(result.getParams().getParam("cache"), "");
        Samples samples = rows.computeIfAbsent(new Row(result.getPrimaryResult().getLabel(), cache),
                row -> new Samples(new ListStatistics(), new ListStatistics()));
        for (var iteration : result.getAggregatedResult().getIterationResults()) {
            samples.nanos.addValue(1 / iteration.getPrimaryResult().getScore());
            samples.bytes.addValue(iteration.getSecondaryResults().get("gc.alloc.rate.norm").getScore());
        }
    }

    private static void print(Map<Row, Samples> rows) {
        String line = "%-20s %-18s %8s %17s %8s %11s %9s%n";
        System.out.printf(line, "benchmark", "cache", "ns", "range", "bytes", "x LruCache", "x UniFFI");
        rows.forEach((row, samples) -> System.out.printf(line, row.benchmark, row.cache,
                format("%.1f", median(samples.nanos)),
                format("%.1f - %.1f", samples.nanos.getMin(), samples.nanos.getMax()),
                format("%.2f", median(samples.bytes)),
                ratio(samples, rows.get(new Row(row.benchmark, Subject.ANDROID))),
                row.benchmark.equals("evictingPut") ? ratio(samples, rows.get(new Row("uniffiCall", ""))) : ""));
    }

    private static String ratio(Samples samples, Samples peer) {
        return peer == null ? "" : format("%.2f", median(samples.nanos) / median(peer.nanos));
    }

    private static double median(ListStatistics values) {
        return values.getPercentile(50);
    }

    private static String format(String pattern, Object... numbers) {
        return String.format(Locale.ROOT, pattern, numbers);
    }
}
