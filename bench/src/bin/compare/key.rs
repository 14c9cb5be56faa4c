//! The two types of key.

use std::hash::Hash;

use clap::ValueEnum;

#[derive(Clone, Copy, Debug, PartialEq, ValueEnum)]
pub enum KeyType {
    U64,
    /// A 40-byte `String`
    String,
}

pub trait Key: Hash + Eq + Clone + Send + Sync + 'static {
    /// The key numbered `id`. Different numbers give different keys.
    fn from_id(id: u64) -> Self;
}

impl Key for u64 {
    /// Scatters the numbers, so that no table gains from consecutive keys.
    #[inline]
    fn from_id(id: u64) -> Self {
        id.wrapping_mul(0x9e37_79b9_7f4a_7c15)
    }
}

impl Key for String {
    /// Avoids `format!`, which would take longer than the put that is being timed.
    #[inline]
    fn from_id(id: u64) -> Self {
        const LOW_NIBBLES: u64 = 0x0f0f_0f0f_0f0f_0f0f;
        let letters =
            |bits: u64| ((bits & LOW_NIBBLES) + u64::from_ne_bytes([b'a'; 8])).to_le_bytes();
        let bits = u64::from_id(id);
        let bytes = [*b"images/t", *b"humbnail", *b"s/large/", letters(bits), letters(bits >> 4)];
        String::from_utf8(bytes.as_flattened().to_vec()).expect("the bytes are ASCII")
    }
}

#[cfg(test)]
mod tests {
    use std::collections::HashSet;

    use super::*;

    #[test]
    fn string_keys_are_distinct_and_forty_bytes_long() {
        let keys: HashSet<String> = (0..1000).chain([u64::MAX]).map(String::from_id).collect();
        assert_eq!(keys.len(), 1001);
        assert!(keys.iter().all(|key| key.len() == 40 && key.capacity() == 40));
    }
}
