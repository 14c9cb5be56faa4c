import Foundation
import HeadroomBytes
import XCTest

final class ByteCacheTests: XCTestCase {
    private final class Factor: CostFactor {
        private let choose: @Sendable ([ByteCacheCandidate]) throws -> [String]

        init(_ choose: @escaping @Sendable ([ByteCacheCandidate]) throws -> [String]) {
            self.choose = choose
        }

        func onExceedMaxCost(_ candidates: [ByteCacheCandidate], _ excess: Double) throws
            -> [String]
        {
            try choose(candidates)
        }
    }

    private final class Listener: ByteCacheListener {
        let told = Shared<[ByteCacheRemoval]>([])

        func onRemoval(_ removal: ByteCacheRemoval) { told.update { $0.append(removal) } }
    }

    private func overfilled(_ builder: ByteCacheBuilder) throws -> ByteCache {
        let cache = try builder.maxCost(100).build()
        for (key, size) in [("a", 59), ("b", 19), ("c", 29)] {
            _ = cache.put(key, Data(repeating: 7, count: size))
        }
        return cache
    }

    func testACostFactorInSwiftChoosesTheVictim() throws {
        let listener = Listener()
        let cache = try overfilled(
            ByteCacheBuilder().costFactor(Factor { [$0[0].key] }).onRemoval(listener))
        XCTAssertEqual(cache.keys(), ["a", "c"])
        XCTAssertEqual(cache.get("c"), Data(repeating: 7, count: 29))
        XCTAssertEqual(
            listener.told.value,
            [.init(key: "b", value: Data(repeating: 7, count: 19), cause: .cost)])
    }

    func testACostFactorThatThrowsIsContained() throws {
        let cache = try overfilled(ByteCacheBuilder().costFactor(Factor { _ in throw Failure() }))
        XCTAssertEqual(cache.keys(), ["b", "c"])
        XCTAssertEqual(cache.stats().callbackFailures, 1)
    }

    func testAReleasedCacheReleasesItsCostFactor() throws {
        weak var released: Factor?
        do {
            let factor = Factor { $0.map(\.key) }
            released = factor
            XCTAssertEqual(try overfilled(ByteCacheBuilder().costFactor(factor)).keys(), ["c"])
        }
        XCTAssertNil(released)
    }

    func testABadOptionThrows() {
        XCTAssertThrowsError(try ByteCacheBuilder().maxEntries(-1).build()) { error in
            XCTAssert(error is ByteCacheError && "\(error)".contains("maxEntries"), "\(error)")
        }
    }
}
