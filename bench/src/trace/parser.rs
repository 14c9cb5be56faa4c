//! Turns lines of text into requests.

use anyhow::{Context, Result, bail, ensure};
use foldhash::HashMap;

use super::{KeyFormat, Trace};

const SEPARATORS: [char; 3] = [',', ';', '\t'];
/// How much of a bad value an error repeats.
const SHOWN_CHARS: usize = 60;

/// What a header may call the column of sizes.
const SIZE_NAMES: [&str; 3] = ["size", "bytes", "cost"];

/// Where a line has its key and its size.
#[derive(Clone, Copy)]
struct Columns {
    key: usize,
    size: Option<usize>,
    count: usize,
}

impl Columns {
    const WITHOUT_HEADER: Self = Self { key: 0, size: Some(1), count: 2 };

    /// `None` unless a column is called "key".
    fn from_header(names: &[&str]) -> Option<Self> {
        let find = |wanted: &str| names.iter().position(|name| name.eq_ignore_ascii_case(wanted));
        let size = SIZE_NAMES.into_iter().find_map(find);
        Some(Self { key: find("key")?, size, count: names.len() })
    }
}

pub(super) struct Parser {
    format: KeyFormat,
    header: Option<Columns>,
    text_keys: HashMap<String, u64>,
    trace: Trace,
}

impl Parser {
    pub(super) fn new(format: KeyFormat) -> Self {
        Self { format, header: None, text_keys: HashMap::default(), trace: Trace::default() }
    }

    /// Adds the request on `line`, unless it is blank, a comment or the header.
    pub(super) fn add(&mut self, line: &str) -> Result<()> {
        ensure!(!line.contains('\0'), "this is not text; save the trace as UTF-8");
        // The space tells a comment from a key such as `#rust`, or a spreadsheet's `#N/A`.
        if line.split_whitespace().next() == Some("#") {
            return Ok(());
        }
        let fields = split(line)?;
        if fields.iter().all(|field| field.is_empty()) {
            return Ok(());
        }
        let first = self.trace.keys.is_empty();
        if first && let Some(header) = Columns::from_header(&fields) {
            self.header = Some(header);
            return Ok(());
        }

        let columns = self.header.unwrap_or(Columns::WITHOUT_HEADER);
        ensure!(
            fields.iter().skip(columns.count).all(|field| field.is_empty()),
            "{} has more columns than {}",
            shown(line),
            self.header.map_or("KEY,SIZE; add a header such as time,key,size", |_| "the header")
        );
        let field = |column: usize| fields.get(column).copied().unwrap_or("");
        let (key, size) = (field(columns.key), columns.size.map_or("", field));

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
            KeyFormat::Numbers => whole_number(text).with_context(|| {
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

/// Splits a line into its fields. One in quotes may hold separators.
fn split(line: &str) -> Result<Vec<&str>> {
    let mut quoted = false;
    let fields = line.split(|c| {
        quoted ^= c == '"';
        !quoted && SEPARATORS.contains(&c)
    });
    let fields = fields.map(|field| field.trim().trim_matches('"').trim()).collect();
    ensure!(!quoted, "{} has a quote that is not closed", shown(line));
    Ok(fields)
}

/// Data frames write whole numbers with ".0". More zeros could be a group of thousands.
fn whole_number(text: &str) -> Option<u64> {
    text.strip_suffix(".0").unwrap_or(text).parse().ok()
}

fn parse_size(text: &str) -> Result<u64> {
    whole_number(text)
        .with_context(|| format!("the size {} is not a whole number of bytes", shown(text)))
}

fn shown(text: &str) -> String {
    match text.char_indices().nth(SHOWN_CHARS) {
        Some((end, _)) => format!("{:?}...", &text[..end]),
        None => format!("{text:?}"),
    }
}
