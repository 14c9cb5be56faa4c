//! Turns lines of text into requests.

use anyhow::{Context, Result, bail, ensure};
use foldhash::HashMap;

use super::{KeyFormat, Trace};

const SEPARATORS: [char; 3] = [',', ';', '\t'];
/// How much of a bad value an error repeats.
const SHOWN_CHARS: usize = 60;

pub(super) struct Parser {
    format: KeyFormat,
    text_keys: HashMap<String, u64>,
    trace: Trace,
}

impl Parser {
    pub(super) fn new(format: KeyFormat) -> Self {
        Self { format, text_keys: HashMap::default(), trace: Trace::default() }
    }

    /// Adds the request on `line`, unless it is blank, a comment or the header.
    pub(super) fn add(&mut self, line: &str) -> Result<()> {
        ensure!(!line.contains('\0'), "this is not text; save the trace as UTF-8");
        // The space tells a comment from a key such as `#rust`, or a spreadsheet's `#N/A`.
        if line.split_whitespace().next() == Some("#") {
            return Ok(());
        }
        let (key, size) = split(line)?;
        let first = self.trace.keys.is_empty();
        if (key.is_empty() && size.is_empty()) || (first && key.eq_ignore_ascii_case("key")) {
            return Ok(());
        }

        let key = self.key(key)?;
        match (size.is_empty(), self.trace.has_sizes()) {
            (true, true) => bail!("the size is missing, though earlier lines have one"),
            (false, false) if !first => {
                bail!("there is a size, {}, though earlier lines have none", shown(size))
            }
            (true, false) => {}
            (false, _) => self.trace.sizes.push(parse_size(size)?),
        }
        self.trace.keys.push(key);
        Ok(())
    }

    pub(super) fn finish(self) -> Result<Trace> {
        ensure!(!self.trace.keys.is_empty(), "it has no requests");
        Ok(self.trace)
    }

    fn key(&mut self, text: &str) -> Result<u64> {
        ensure!(!text.is_empty(), "the key is missing");
        match self.format {
            KeyFormat::Numbers => text.parse().ok().with_context(|| {
                format!(
                    "the key {} is not a whole number from 0 to 2^64 - 1; pass --text-keys for other keys, \
                     or put \"# \" before a line that is not a request",
                    shown(text)
                )
            }),
            KeyFormat::Text => {
                let unused = self.text_keys.len() as u64;
                Ok(*self.text_keys.entry(text.to_owned()).or_insert(unused))
            }
        }
    }
}

/// Splits a line into its key and its size, either of which may be empty. A key in quotes may hold separators.
fn split(line: &str) -> Result<(&str, &str)> {
    let mut quoted = false;
    let mut fields = line
        .split(|c| {
            quoted ^= c == '"';
            !quoted && SEPARATORS.contains(&c)
        })
        .map(|field| field.trim().trim_matches('"').trim());
    let (key, size) = (fields.next().unwrap_or(""), fields.next().unwrap_or(""));
    ensure!(fields.all(str::is_empty), "{} has more columns than KEY,SIZE", shown(line));
    ensure!(!quoted, "{} has a quote that is not closed", shown(line));
    Ok((key, size))
}

fn parse_size(text: &str) -> Result<u64> {
    text.parse()
        .ok()
        .with_context(|| format!("the size {} is not a whole number of bytes", shown(text)))
}

fn shown(text: &str) -> String {
    match text.char_indices().nth(SHOWN_CHARS) {
        Some((end, _)) => format!("{:?}...", &text[..end]),
        None => format!("{text:?}"),
    }
}
