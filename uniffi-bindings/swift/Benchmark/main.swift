// Times a hit and an evicting put with string keys, on one thread. `scripts/bench-swift` runs it.

import Foundation
import Headroom

let capacity = 1000
let operations = 100_000
let rounds = 15

/// A cache under test. Each closure runs a whole loop, so that calling it is not what is timed.
struct Peer {
    let name: String
    /// Reads resident keys, and gives the number of hits.
    let read: () -> Int
    /// Writes keys that are absent from a full cache.
    let write: () -> Void
}

@MainActor
struct Workload {
    let value = NSObject()
    let resident = (0..<capacity).map { "gallery/thumbnails/\($0).jpg" }
    let fresh = (capacity..<capacity + operations).map { "gallery/thumbnails/\($0).jpg" }
    /// Indexes into `resident`, in a scattered order.
    let picks = (0..<operations).map { ($0 &* 2_654_435_761 >> 7) % capacity }

    func headroom(_ name: String, _ builder: MemoryCache<String, NSObject>.Builder) throws -> Peer {
        let (read, written) = (try builder.build(), try builder.build())
        for key in resident { (read[key], written[key]) = (value, value) }
        return Peer(name: name) {
            picks.reduce(0) { read[resident[$1]] == nil ? $0 : $0 + 1 }
        } write: {
            for key in fresh { written[key] = value }
        }
    }

    /// The keys are made `NSString`s beforehand, which spares `NSCache` the bridging.
    func nsCache() -> Peer {
        let (read, written) = (NSCache<NSString, NSObject>(), NSCache<NSString, NSObject>())
        let (resident, fresh) = (
            resident.map(NSString.init(string:)), fresh.map(NSString.init(string:))
        )
        for cache in [read, written] {
            cache.countLimit = capacity
            for key in resident { cache.setObject(value, forKey: key) }
        }
        return Peer(name: "NSCache") {
            picks.reduce(0) { read.object(forKey: resident[$1]) == nil ? $0 : $0 + 1 }
        } write: {
            for key in fresh { written.setObject(value, forKey: key) }
        }
    }

    /// The floor: it keeps no order, and is told which key to drop.
    func lockedDictionary() -> Peer {
        let lock = NSLock()
        let read = Dictionary(uniqueKeysWithValues: resident.map { ($0, value) })
        let victims = Array(fresh.suffix(capacity) + fresh.dropLast(capacity))
        var written = Dictionary(uniqueKeysWithValues: fresh.suffix(capacity).map { ($0, value) })
        return Peer(name: "Dictionary behind an NSLock") {
            picks.reduce(0) { hits, pick in
                lock.withLock { read[resident[pick]] } == nil ? hits : hits + 1
            }
        } write: {
            for (key, victim) in zip(fresh, victims) {
                lock.withLock { (written[victim], written[key]) = (nil, value) }
            }
        }
    }
}

func nanosecondsEach(_ loop: () -> Void) -> Double {
    let start = DispatchTime.now().uptimeNanoseconds
    loop()
    return Double(DispatchTime.now().uptimeNanoseconds - start) / Double(operations)
}

let workload = Workload()
let byCount = MemoryCache<String, NSObject>.Builder().maxEntries(capacity)
let peers = [
    workload.nsCache(),
    try workload.headroom("MemoryCache, by count", byCount),
    try workload.headroom("MemoryCache, by cost", byCount.maxCost(Double(capacity))),
    try workload.headroom("MemoryCache, adaptive", byCount.eviction(.adaptive)),
    workload.lockedDictionary(),
]

// The peers take turns within each round, so that a noisy moment does not fall on one of them.
let samples = (0..<rounds).map { _ in
    peers.map { peer in
        [nanosecondsEach { precondition(peer.read() == operations) }, nanosecondsEach(peer.write)]
    }
}

@MainActor
func median(of peer: Int, _ operation: Int) -> Double {
    samples.map { $0[peer][operation] }.sorted()[rounds / 2]
}

print("\(capacity) entries, median of \(rounds) rounds of \(operations) calls\n")
print("| Cache | Hit | Of NSCache's | Evicting put | Of NSCache's |\n|---|--:|--:|--:|--:|")
for (index, peer) in peers.enumerated() {
    let cells = [0, 1].map { operation in
        let time = median(of: index, operation)
        return String(format: "%.0f ns | %.2f", time, time / median(of: 0, operation))
    }
    print("| \(peer.name) | \(cells.joined(separator: " | ")) |")
}
