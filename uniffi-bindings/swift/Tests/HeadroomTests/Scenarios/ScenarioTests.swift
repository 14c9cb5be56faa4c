import Foundation
import XCTest

/// Runs the scenario files that all three languages share. Their README describes the format.
final class ScenarioTests: XCTestCase {
    func testEveryScenarioPasses() throws {
        let folder = checkout.appendingPathComponent("tests/scenarios")
        let files = try FileManager.default.contentsOfDirectory(atPath: folder.path)
        var total = 0
        for file in files.sorted() where file.hasSuffix(".scenario") {
            let text = try String(contentsOf: folder.appendingPathComponent(file), encoding: .utf8)
            let scenarios = try parse(text)
            XCTAssertFalse(scenarios.isEmpty, "no scenarios in \(file)")
            total += scenarios.count
            for (name, steps) in scenarios {
                for fault in ScenarioRun.play(steps) { XCTFail("\(file): \(name): \(fault)") }
            }
        }
        XCTAssertGreaterThan(total, 0)
        print("\(total) scenarios ran")
    }

    func testTheRunnerNoticesWhatIsWrong() {
        let mistakes = [
            ["get a -> 1"],
            ["juggle a"],
            ["juggle a -> error"],
            ["put a 1 heavy"],
            ["put a 1 cost=1"],
            ["put a 1", "remove a"],
            ["on loader: get a"],
            ["on listener: get a -> 1", "put a 1", "remove a", "removed -> a=1:explicit"],
        ]
        for steps in mistakes {
            XCTAssertEqual(ScenarioRun.play(["cache"] + steps).count, 1, "\(steps)")
        }
    }

    private func parse(_ text: String) throws -> [(name: String, steps: [String])] {
        var scenarios: [(name: String, steps: [String])] = []
        for line in text.components(separatedBy: .newlines) {
            let line = line.trimmingCharacters(in: .whitespaces)
            if line.hasPrefix("scenario ") {
                scenarios.append((line, []))
            } else if !line.isEmpty, !line.hasPrefix("#") {
                let last = try XCTUnwrap(scenarios.indices.last, "a step before any scenario")
                scenarios[last].steps.append(line)
            }
        }
        return scenarios
    }
}
