//! UniFFI's generator, at the version that the library is built with. `scripts/bindings` runs it.

fn main() {
    uniffi::uniffi_bindgen_main();
}
