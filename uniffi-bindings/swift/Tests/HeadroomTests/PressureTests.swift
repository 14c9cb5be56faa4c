import Foundation
import HeadroomBytes
import XCTest

@testable import Headroom

final class PressureTests: XCTestCase {
    private typealias Cache = MemoryCache<Int, Int>

    private func filled(_ builder: Cache.Builder) throws -> Cache {
        let cache = try builder.build()
        try cache.setValues((0..<8).map { ($0, $0) })
        return cache
    }

    func testProcessWidePressureReachesTheCachesThatReact() throws {
        let builders = [Cache.Builder(), .init().clearOnMemoryError(), .init().watchMemory()]
        let caches = try builders.map(filled)
        let bytes = try ByteCacheBuilder().clearOnMemoryError().build()
        for key in ["a", "b"] { _ = bytes.put(key, Data()) }

        Headroom.onMemoryPressure(.normal)
        XCTAssertEqual(caches.map(\.count) + [Int(bytes.entryCount())], [8, 8, 8, 2])
        Headroom.onMemoryPressure(.warning)
        XCTAssertEqual(caches.map(\.count) + [Int(bytes.entryCount())], [8, 4, 4, 1])
        Headroom.onLowMemory()
        XCTAssertEqual(caches.map(\.count) + [Int(bytes.entryCount())], [8, 0, 0, 0])
    }

    func testAListenerMayBuildAndReleaseCachesUnderPressure() throws {
        let builder = Cache.Builder().clearOnMemoryError()
        let doomed = Shared<Cache?>(nil)
        let first = try filled(
            builder.onRemoval { _ in
                doomed.update { $0 = nil }
                _ = try builder.build()
            })
        let second = try filled(builder)
        doomed.update { $0 = try? builder.build() }
        Headroom.onLowMemory()
        XCTAssertEqual([first.count, second.count], [0, 0])
    }

    func testTheWorstDispatchEventCounts() {
        let levels = [0, 1, 2, 3, 4, 6, 7].map(MemoryPressure.init(dispatchEvents:))
        XCTAssertEqual(
            levels, [.normal, .normal, .warning, .warning, .critical, .critical, .critical])
    }

    func testASourceRunsFromTheFirstCacheToTheLast() {
        let (registry, cache) = (Registry(), Cache())
        var events: [String] = []
        func join() -> Registry.Membership {
            registry.add(cache) {
                events.append("start")
                return { events.append("stop") }
            }
        }
        var memberships = [join(), join()]
        memberships.removeFirst()
        withExtendedLifetime(memberships) { XCTAssertEqual(events, ["start"]) }
        memberships = []
        memberships = [join()]
        withExtendedLifetime(memberships) { XCTAssertEqual(events, ["start", "stop", "start"]) }
    }

    #if os(Linux)
        func testTheWatchersAlarmReachesOnlyTheCachesThatWatch() throws {
            let caches = try [Cache.Builder().clearOnMemoryError(), .init().watchMemory()].map(
                filled)
            Watcher().onPressure(critical: false)
            XCTAssertEqual(caches.map(\.count), [8, 4])
            Watcher().onPressure(critical: true)
            XCTAssertEqual(caches.map(\.count), [8, 0])
        }

        func testTheWatchersThreadEndsWithTheLastCache() throws {
            func watchers() -> Int {
                let threads = try? FileManager.default.contentsOfDirectory(
                    atPath: "/proc/self/task")
                return (threads ?? []).filter { thread in
                    guard let file = fopen("/proc/self/task/\(thread)/comm", "r") else {
                        return false
                    }
                    defer { fclose(file) }
                    var name = [CChar](repeating: 0, count: 32)
                    return fgets(&name, 32, file) != nil && strcmp(name, "headroom-watch\n") == 0
                }.count
            }
            let caches = try (0..<3).map { _ in try Cache.Builder().watchMemory().build() }
            withExtendedLifetime(caches) { eventually { watchers() == 1 } }
            _ = consume caches
            eventually { watchers() == 0 }
        }
    #endif
}
