import Foundation

/// Stands in for `UIImage`. Its pixels take ten times the bytes of its file.
final class Image: Sendable {
    let pixels: Data

    init(decoding file: Data) { pixels = Data(count: 10 * file.count) }
}

/// Stands in for the network. A photo's file has 250 kB, and an avatar's 300 kB.
func download(_ name: String) async throws -> Data {
    print("  downloading \(name)")
    try await Task.sleep(nanoseconds: 10_000_000)
    return Data(count: name.isAvatar ? 300_000 : 250_000)
}

extension String {
    var isAvatar: Bool { hasPrefix("avatar") }
}
