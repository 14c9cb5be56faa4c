//! Prints the public API in a rustdoc JSON file, one item a line.

use std::env;
use std::error::Error;

/// Traits that only some compilers list, and that stable code cannot name.
const UNSTABLE: [&str; 3] = ["::Freeze for", "::StructuralPartialEq for", "::UnsafeUnpin for"];

fn main() -> Result<(), Box<dyn Error>> {
    let json = env::args_os().nth(1).ok_or("usage: headroom-api RUSTDOC_JSON")?;
    let api = public_api::Builder::from_rustdoc_json(json).omit_blanket_impls(true).build()?;
    for line in api.items().map(ToString::to_string) {
        if !UNSTABLE.iter().any(|name| line.contains(name)) {
            println!("{line}");
        }
    }
    Ok(())
}
