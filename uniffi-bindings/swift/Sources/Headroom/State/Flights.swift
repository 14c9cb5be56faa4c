import Foundation

/// One load in progress.
final class Flight: @unchecked Sendable {
    /// The last thing that happened to the key.
    enum Fate {
        case undisturbed
        /// A put was made.
        case overwritten
        /// It was removed, or a load stored it.
        case invalidated
    }

    /// Stands for a flight in tasks that may outlive it, without keeping its value alive.
    private final class Mark: Sendable {}

    /// The `async` loads that the running task is part of.
    private static let enclosing = TaskLocal<[Mark]>(wrappedValue: [])

    let key: Any
    let hash: Int32
    /// Guarded by the cache's lock.
    var fate = Fate.undisturbed
    /// Nil if the load gave no value, and a waiter must take over.
    let outcome = Promise<Node?>()
    private let mark = Mark()
    /// The thread that is in a synchronous part of the load.
    private let runner = Locked<pthread_t?>(nil)

    init(key: Any, hash: Int32) {
        self.key = key
        self.hash = hash
    }

    /// Whether the caller is inside this load, and so would wait for itself.
    var enclosesCaller: Bool {
        runner.withLock { $0 == pthread_self() } || Self.enclosing.get().contains { $0 === mark }
    }

    /// Runs a synchronous part of the load. It binds no task-local, because before Swift 6's runtime
    /// that traps in the body of a task group.
    func run<Result>(_ part: () throws -> Result) rethrows -> Result {
        runner.withLock { $0 = pthread_self() }
        defer { runner.withLock { $0 = nil } }
        return try part()
    }

    /// Runs the load apart from the caller, who can then be cancelled even if the load takes no
    /// notice of that.
    func runInTask<Loaded: Sendable>(
        _ load: @escaping @Sendable () async throws -> Loaded
    ) async -> Result<Loaded, any Error> {
        let result = Promise<Result<Loaded, any Error>>()
        let marks = Self.enclosing.get() + [mark]
        let task = Task {
            do {
                result.fulfill(
                    with: .success(try await Self.enclosing.withValue(marks) { try await load() }))
            } catch {
                result.fulfill(with: .failure(error))
            }
        }
        do {
            return try await result.wait()
        } catch {
            task.cancel()
            return .failure(error)
        }
    }
}

/// The loads in progress, which run unlocked and learn here that their key has changed.
struct Flights {
    private var byHash: [Int32: [Flight]] = [:]

    var isEmpty: Bool { byHash.isEmpty }

    /// The load of this key that a caller may join.
    func open<Key: Equatable>(for key: Key, hash: Int32) -> Flight? {
        byHash[hash]?.first { $0.fate == .undisturbed && $0.key as? Key == key }
    }

    func disturb<Key: Equatable>(_ key: Key, hash: Int32, fate: Flight.Fate) {
        for flight in byHash[hash] ?? [] where flight.key as? Key == key { flight.fate = fate }
    }

    func invalidateAll() {
        for flight in byHash.values.joined() { flight.fate = .invalidated }
    }

    mutating func add(_ flight: Flight) { byHash[flight.hash, default: []].append(flight) }

    mutating func remove(_ flight: Flight) {
        let others = byHash[flight.hash, default: []].filter { $0 !== flight }
        byHash[flight.hash] = others.isEmpty ? nil : others
    }
}
