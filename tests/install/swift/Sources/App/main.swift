import Foundation
import Headroom
import HeadroomBytes

let objects = try MemoryCache<String, Int>.Builder().maxCost(100).clearOnMemoryError().build()
let bytes = try ByteCacheBuilder().maxCost(100).clearOnMemoryError().build()
for (key, size) in [("small", 20), ("large", 50), ("new", 35)] {
    try objects.setValue(size, forKey: key, cost: Double(size))
    _ = bytes.put(key, Data(count: size))
}
precondition(objects.keys == ["small", "new"], "the costliest object should have gone")
precondition(bytes.keys() == ["small", "new"], "the costliest bytes should have gone")

Headroom.onLowMemory()
precondition(objects.isEmpty && bytes.entryCount() == 0, "low memory should have emptied both")
print("A cost eviction and a low-memory clear work from a git URL.")
