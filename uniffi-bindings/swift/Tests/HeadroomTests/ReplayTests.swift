import Foundation
import Headroom
import XCTest

/// Replays the public traces against hit counts from an independent model of the rules.
final class ReplayTests: XCTestCase {
    private typealias Request = (key: UInt64, size: Double)

    private let folder = URL(
        fileURLWithPath: ProcessInfo.processInfo.environment["HEADROOM_TRACES"]
            ?? checkout.path + "/../shared/traces")

    func testPublicTracesGiveTheModelsHitCountsExactly() throws {
        let table = folder.appendingPathComponent("exact.csv")
        guard FileManager.default.fileExists(atPath: table.path) else {
            throw skip("the exact replay in Swift, since ../shared/traces is absent")
        }
        let lines = try String(contentsOf: table, encoding: .utf8).split(separator: "\n")
        XCTAssertEqual(lines.first, "trace,max_entries,max_cost,eviction,requests,hits")
        let rows = lines.dropFirst().map { $0.components(separatedBy: ",") }
        XCTAssertFalse(rows.isEmpty)

        for (name, rows) in Dictionary(grouping: rows, by: { $0[0] }) {
            let requests = try read(name)
            for row in rows {
                XCTAssertEqual(requests.count, Int(row[4]), "\(row)")
                XCTAssertEqual(try replay(requests, as: row), Int64(row[5]), "\(row)")
            }
        }
        print("\(rows.count) rows of exact.csv replayed")
    }

    private func replay(_ requests: [Request], as row: [String]) throws -> Int64 {
        let evictions: [String: Eviction] = ["lru": .lru, "highest-cost": .highestCost]
        var builder = MemoryCache<UInt64, Bool>.Builder().eviction(try XCTUnwrap(evictions[row[3]]))
        let maxCost = Double(row[2])
        if let maxCost { builder = builder.maxCost(maxCost) }
        if let maxEntries = Int(row[1]) { builder = builder.maxEntries(maxEntries) }
        let cache = try builder.build()
        for (key, size) in requests where cache[key] == nil {
            try cache.setValue(true, forKey: key, cost: maxCost == nil ? nil : size)
        }
        return cache.stats.hits
    }

    /// Each line is `KEY` or `KEY,SIZE`.
    private func read(_ name: String) throws -> [Request] {
        let (gzip, output) = (Process(), Pipe())
        gzip.executableURL = URL(fileURLWithPath: "/usr/bin/env")
        gzip.arguments = ["gzip", "-dc", folder.appendingPathComponent("\(name).csv.gz").path]
        gzip.standardOutput = output
        try gzip.run()
        let bytes = [UInt8](output.fileHandleForReading.readDataToEndOfFile())

        func number(_ digits: ArraySlice<UInt8>) -> UInt64 {
            digits.reduce(0) { $0 * 10 + UInt64($1 - UInt8(ascii: "0")) }
        }
        return bytes.split(separator: UInt8(ascii: "\n")).map { line in
            let comma = line.firstIndex(of: UInt8(ascii: ",")) ?? line.endIndex
            return (number(line[..<comma]), Double(number(line[comma...].dropFirst())))
        }
    }
}
