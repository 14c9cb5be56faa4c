// swift-tools-version: 6.0

import PackageDescription

let root = "uniffi-bindings/swift"

// The engine is a Rust library, which SwiftPM cannot build. On Linux `scripts/swift-library`
// installs it with a pkg-config file. On Apple systems the app links HeadroomFFI.xcframework.
#if os(Linux)
    let pkgConfig: String? = "headroom"
#else
    let pkgConfig: String? = nil
#endif

let package = Package(
    name: "Headroom",
    platforms: [.iOS(.v15), .macOS(.v12)],
    products: [
        .library(name: "Headroom", targets: ["Headroom"]),
        .library(name: "HeadroomBytes", targets: ["HeadroomBytes"]),
    ],
    targets: [
        .target(
            name: "Headroom", dependencies: ["HeadroomLedger"], path: "\(root)/Sources/Headroom"),

        // Written by `scripts/swift-bindings`. Nothing in the ledger is public.
        .target(
            name: "HeadroomLedger", dependencies: ["HeadroomLedgerFFI"],
            path: "\(root)/Generated/HeadroomLedger"),
        .target(
            name: "HeadroomBytes", dependencies: ["HeadroomBytesFFI"],
            path: "\(root)/Generated/HeadroomBytes"),
        .systemLibrary(
            name: "HeadroomLedgerFFI", path: "\(root)/Generated/HeadroomLedgerFFI",
            pkgConfig: pkgConfig),
        .systemLibrary(
            name: "HeadroomBytesFFI", path: "\(root)/Generated/HeadroomBytesFFI",
            pkgConfig: pkgConfig),

        .executableTarget(
            name: "HeadroomBenchmark", dependencies: ["Headroom"], path: "\(root)/Benchmark"),
        .testTarget(
            name: "HeadroomTests", dependencies: ["Headroom", "HeadroomBytes", "CMalloc"],
            path: "\(root)/Tests/HeadroomTests"),
        .systemLibrary(name: "CMalloc", path: "\(root)/Tests/CMalloc"),
    ]
)
