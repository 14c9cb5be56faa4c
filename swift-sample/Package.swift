// swift-tools-version: 6.0

import PackageDescription

let package = Package(
    name: "Gallery",
    platforms: [.macOS(.v12)],
    dependencies: [.package(name: "Headroom", path: "..")],
    targets: [
        .executableTarget(
            name: "Gallery",
            dependencies: [
                .product(name: "Headroom", package: "Headroom"),
                .product(name: "HeadroomBytes", package: "Headroom"),
            ])
    ]
)
