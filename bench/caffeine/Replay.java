import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import java.io.BufferedInputStream;
import java.io.DataInputStream;
import java.io.IOException;

/**
 * Replays traces through Caffeine, for the {@code policies} command.
 *
 * <p>Each trace comes on standard input as 64-bit numbers: 1 for a limit on the weight or 0 for one
 * on the count, the limit, the number of requests, and each request's key and size. The answer is a
 * byte for each request, 1 for a hit.
 */
final class Replay {
    private Replay() {}

    public static void main(String[] args) throws IOException {
        var input = new DataInputStream(new BufferedInputStream(System.in));
        while (hasMore(input)) {
            var cache = build(input.readLong() == 1, input.readLong());
            var hits = new byte[Math.toIntExact(input.readLong())];
            for (int i = 0; i < hits.length; i++) {
                Long key = input.readLong();
                int size = Math.toIntExact(input.readLong());
                if (cache.getIfPresent(key) == null) {
                    cache.put(key, size);
                } else {
                    hits[i] = 1;
                }
                // No read is dropped from its buffer, and the limit holds at the next request.
                cache.cleanUp();
            }
            System.out.write(hits);
            System.out.flush();
        }
    }

    private static Cache<Long, Integer> build(boolean weighted, long limit) {
        var builder = Caffeine.newBuilder().executor(Runnable::run);
        return weighted
                ? builder.maximumWeight(limit).weigher((Long key, Integer size) -> size).build()
                : builder.maximumSize(limit).build();
    }

    private static boolean hasMore(DataInputStream input) throws IOException {
        input.mark(1);
        boolean more = input.read() >= 0;
        input.reset();
        return more;
    }
}
