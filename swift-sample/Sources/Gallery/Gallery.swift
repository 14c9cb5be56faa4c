import Foundation
import Headroom
import HeadroomBytes

/// Gets images from the nearest of three places: decoded in memory, encoded in memory, the network.
struct Gallery: Sendable {
    let images: MemoryCache<String, Image>
    let files: ByteCache

    init() throws {
        images = try MemoryCache<String, Image>.Builder()
            .maxCost(10_000_000)
            .weigher { _, image in Double(image.pixels.count) }
            .costFactor(Self.photosBeforeAvatars)
            .onRemoval { print("  dropped \($0.key) (\($0.cause))") }
            .clearOnMemoryError()
            .build()
        files = try ByteCacheBuilder().maxCost(5_000_000).clearOnMemoryError().build()
    }

    /// Callers that ask for the same image at once share one download and one decoding.
    func image(named name: String) async throws -> Image {
        try await images.loadValue(forKey: name) {
            if let file = files.get(name) {
                print("  decoding \(name) again")
                return Image(decoding: file)
            }
            let file = try await download(name)
            _ = files.put(name, file)
            return Image(decoding: file)
        }
    }

    /// Names photos, the costliest first, until there is room. If they are not enough, the cache's
    /// own rule takes avatars.
    @Sendable
    private static func photosBeforeAvatars(
        _ overflow: MemoryCache<String, Image>.Overflow
    ) -> [String] {
        var (victims, freed) = ([String](), 0.0)
        for candidate in overflow.candidates.reversed() where !candidate.key.isAvatar {
            guard freed < overflow.excess else { break }
            victims.append(candidate.key)
            freed += candidate.cost
        }
        return victims
    }
}
