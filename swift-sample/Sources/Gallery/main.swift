import Headroom

let gallery = try Gallery()

@MainActor
func scene(_ title: String, _ play: () async throws -> Void) async rethrows {
    print(title)
    try await play()
    print("  decoded: \(gallery.images.keys), \(Int(gallery.images.totalCost)) bytes")
    print("  encoded: \(gallery.files.keys()), \(Int(gallery.files.totalCost())) bytes\n")
}

try await scene("Two views ask for one avatar at once.") {
    async let header = gallery.image(named: "avatar")
    async let comment = gallery.image(named: "avatar")
    print("  both got the same object: \(try await header === comment)")
}

try await scene("The user scrolls. The avatar costs most, but the cost factor keeps it.") {
    for name in ["beach", "forest", "city", "desert"] { _ = try await gallery.image(named: name) }
}

try await scene("The user scrolls back. The photo is gone, but its file is not.") {
    _ = try await gallery.image(named: "beach")
}

// On iOS and macOS the system's own event does this.
await scene("Memory runs low.") { Headroom.onLowMemory() }

try await scene("The gallery carries on.") { _ = try await gallery.image(named: "avatar") }

print(gallery.images.stats)
