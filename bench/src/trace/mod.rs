//! Reads a trace: one request a line, as `KEY` or `KEY,SIZE`, plain or gzipped.

mod parser;

use std::collections::HashSet;
use std::fs::File;
use std::io::{BufRead, BufReader, Read};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use encoding_rs_io::DecodeReaderBytesBuilder;
use flate2::bufread::MultiGzDecoder;
use foldhash::fast::RandomState;

use parser::Parser;

const GZIP_MAGIC: [u8; 2] = [0x1f, 0x8b];

/// What a trace's first column holds.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum KeyFormat {
    /// Whole numbers that fit a `u64`. Anything else is an error, which catches a file that is not a trace.
    Numbers,
    /// Any text, such as URLs.
    Text,
}

/// A sequence of requests. One that was read is never empty.
#[derive(Debug, Default, PartialEq)]
pub struct Trace {
    keys: Vec<u64>,
    /// One for each key, or none at all.
    sizes: Vec<u64>,
}

impl Trace {
    /// Requests without sizes.
    pub fn from_keys(keys: Vec<u64>) -> Self {
        Self { keys, sizes: Vec::new() }
    }

    /// Reads the file at `path`. An error names the file and the line.
    pub fn open(path: &Path, format: KeyFormat) -> Result<Self> {
        let read = || Self::read(BufReader::new(File::open(path)?), format);
        read().with_context(|| format!("cannot read {}", path.display()))
    }

    /// Reads a trace, telling gzip and UTF-16 by their first bytes.
    pub fn read(mut input: impl BufRead, format: KeyFormat) -> Result<Self> {
        let gzipped = input.fill_buf()?.starts_with(&GZIP_MAGIC);
        let bytes: Box<dyn Read> =
            if gzipped { Box::new(MultiGzDecoder::new(input)) } else { Box::new(input) };
        let text = DecodeReaderBytesBuilder::new().utf8_passthru(true).strip_bom(true).build(bytes);

        let mut parser = Parser::new(format);
        let mut number = 0_u64;
        for chunk in BufReader::new(text).lines() {
            let chunk = chunk.with_context(|| format!("line {}", number + 1))?;
            // A lone carriage return ends a line too.
            for line in chunk.split('\r') {
                number += 1;
                parser.add(line).with_context(|| format!("line {number}"))?;
            }
        }
        parser.finish()
    }

    /// The key of each request. Text keys are numbered in order of appearance.
    pub fn keys(&self) -> &[u64] {
        &self.keys
    }

    /// Whether the requests have sizes.
    pub fn has_sizes(&self) -> bool {
        !self.sizes.is_empty()
    }

    /// Each request's key and size. The size is 0 in a trace that has none.
    pub fn requests(&self) -> impl Iterator<Item = (u64, u64)> {
        self.keys.iter().copied().zip(self.sizes.iter().copied().chain(std::iter::repeat(0)))
    }

    /// The first request for each key: all that a cache without limits would hold.
    pub fn first_requests(&self) -> impl Iterator<Item = (u64, u64)> {
        let mut seen = HashSet::with_hasher(RandomState::default());
        self.requests().filter(move |&(key, _)| seen.insert(key))
    }
}

/// Collects keys with their sizes.
impl FromIterator<(u64, u64)> for Trace {
    fn from_iter<I: IntoIterator<Item = (u64, u64)>>(requests: I) -> Self {
        let (keys, sizes) = requests.into_iter().unzip();
        Self { keys, sizes }
    }
}

/// The folder of public traces beside the checkout, `../shared/traces`, if it is there.
pub fn public_traces() -> Option<PathBuf> {
    Some(Path::new(env!("CARGO_MANIFEST_DIR")).join("../../shared/traces"))
        .filter(|folder| folder.is_dir())
}
