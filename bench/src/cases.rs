//! The public traces at the sizes for which other policies' hit rates are on record.

use std::collections::HashMap;
use std::path::Path;
use std::rc::Rc;

use anyhow::{Context, Result, bail};

use crate::replay::Limits;
use crate::trace::{KeyFormat, Trace};

/// A trace, and the limits to replay it at.
pub struct Case {
    /// The trace's name.
    pub name: String,
    /// The requests.
    pub trace: Rc<Trace>,
    /// The limits.
    pub limits: Limits,
    /// The names and hit rates of policies that were replayed elsewhere.
    pub recorded: Vec<(String, f64)>,
}

/// Reads a table whose columns are a trace's name, `max_entries` or `max_cost`, and a hit rate for
/// each of some policies. The traces lie beside it, as `NAME.csv.gz`.
pub fn read(path: &Path) -> Result<Vec<Case>> {
    let read = || parse(&std::fs::read_to_string(path)?, path);
    read().with_context(|| format!("cannot read {}", path.display()))
}

fn parse(table: &str, path: &Path) -> Result<Vec<Case>> {
    let mut rows = table.lines().map(|row| Vec::from_iter(row.split(',')));
    let header = rows.next().unwrap_or_default();
    let mut traces = HashMap::new();
    let mut cases = Vec::new();
    for row in rows {
        let (name, limits) = match (&header[..], &row[..]) {
            _ if row.len() != header.len() => bail!("{row:?} does not match the header"),
            (["trace", "max_entries", ..], &[name, count, ..]) => {
                (name, Limits::entries(count.parse()?))
            }
            (["trace", "max_cost", ..], &[name, cost, ..]) => (name, Limits::cost(cost.parse()?)),
            _ => bail!("the header must start with trace,max_entries or trace,max_cost"),
        };
        if !traces.contains_key(name) {
            let file = path.with_file_name(format!("{name}.csv.gz"));
            traces.insert(name, Rc::new(Trace::open(&file, KeyFormat::Numbers)?));
        }
        let recorded = (header.iter().zip(&row).skip(2))
            .map(|(&policy, rate)| Ok((policy.to_owned(), rate.parse()?)))
            .collect::<Result<_>>()?;
        cases.push(Case { name: name.into(), trace: Rc::clone(&traces[name]), limits, recorded });
    }
    Ok(cases)
}
