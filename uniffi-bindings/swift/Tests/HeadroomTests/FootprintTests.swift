#if os(Linux)
    import CMalloc
    import Headroom
    import XCTest

    /// Swift and Rust share the C allocator, so its count of bytes in use shows a leak in either.
    final class FootprintTests: XCTestCase {
        private var bytesInUse: Int {
            let info = mallinfo2()
            return Int(info.uordblks + info.hblkhd)
        }

        /// Runs `round` a hundred times, after a few in which pools and tables reach their size.
        private func assertFlat(_ round: (Int) async throws -> Void) async rethrows {
            for number in 100..<110 { try await round(number) }
            let before = bytesInUse
            for number in 0..<100 { try await round(number) }
            XCTAssertLessThan(bytesInUse - before, 500_000)
        }

        func testTheMeasureSeesALedgerGrowAndALowMemoryClearFreeIt() throws {
            let cache = try MemoryCache<Int, Int>.Builder().maxEntries(.max).clearOnMemoryError()
                .build()
            let before = bytesInUse
            for key in 0..<100_000 { cache[key] = key }
            XCTAssertGreaterThan(bytesInUse - before, 5_000_000)
            cache.onLowMemory()
            withExtendedLifetime(cache) { XCTAssertLessThan(bytesInUse - before, 100_000) }
        }

        func testAHundredThousandCachesLeaveMemoryFlat() async throws {
            let builder = MemoryCache<Int, Int>.Builder().timeToLive(1000).clearOnMemoryError()
            try await assertFlat { _ in
                let caches = try (0..<1000).map { _ in try builder.build() }
                for cache in caches { cache[0] = 0 }
            }
        }

        func testAHundredThousandAsyncLoadsLeaveMemoryFlat() async throws {
            let cache = try MemoryCache<Int, [UInt8]>(maxEntries: 100)
            await assertFlat { round in
                await withTaskGroup(of: Void.self) { group in
                    // Two callers for each key, and some of the loads fail.
                    for caller in 0..<2000 {
                        group.addTask {
                            _ = try? await cache.loadValue(forKey: round * 1000 + caller / 2) {
                                if caller % 10 == 0 { throw Failure() }
                                return [UInt8](repeating: 0, count: 100)
                            }
                        }
                    }
                }
            }
            XCTAssertGreaterThanOrEqual(cache.stats.loads, 100_000)
        }
    }
#endif
