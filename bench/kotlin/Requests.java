package dev.headroom.bench;

import java.io.BufferedReader;
import java.io.FileInputStream;
import java.io.IOException;
import java.io.InputStreamReader;
import java.util.Arrays;
import java.util.HashMap;
import java.util.Random;
import java.util.stream.IntStream;
import java.util.zip.GZIPInputStream;

/** Sequences of keys, which are strings of 40 characters. All requests for a key share one object. */
final class Requests {
    private Requests() {}

    static String[] distinct(int count) {
        return IntStream.range(0, count).mapToObj(number -> key(Integer.toString(number))).toArray(String[]::new);
    }

    /** Draws by Zipf's law: the nth key is asked for 1/n as often as the first. */
    static String[] skewed(String[] keys, int requests) {
        double[] cumulative = IntStream.rangeClosed(1, keys.length).mapToDouble(rank -> 1.0 / rank).toArray();
        Arrays.parallelPrefix(cumulative, Double::sum);
        return new Random(1).doubles(requests, 0, cumulative[keys.length - 1])
                .mapToInt(point -> Arrays.binarySearch(cumulative, point))
                .mapToObj(found -> keys[found < 0 ? -found - 1 : found])
                .toArray(String[]::new);
    }

    /** Reads a gzipped trace with {@code KEY} or {@code KEY,SIZE} on each line. */
    static String[] read(String file) throws IOException {
        var keys = new HashMap<String, String>();
        try (var in = new BufferedReader(new InputStreamReader(new GZIPInputStream(new FileInputStream(file))))) {
            return in.lines()
                    .filter(line -> !line.isBlank())
                    .map(line -> keys.computeIfAbsent(line.split(",", 2)[0], Requests::key))
                    .toArray(String[]::new);
        }
    }

    private static String key(String name) {
        return "https://example.com/i/%14s.png".formatted(name);
    }
}
