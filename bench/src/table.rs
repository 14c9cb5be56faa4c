//! Markdown tables that also line up in a terminal.

use std::fmt::{self, Display, Formatter};

/// A table whose first columns are labels, set left, and whose others are figures, set right.
pub struct Table {
    labels: usize,
    header: Vec<String>,
    rows: Vec<Vec<String>>,
}

impl Table {
    /// Starts a table with these column titles.
    pub fn new(labels: &[&str], figures: &[&str]) -> Self {
        let header = labels.iter().chain(figures).map(|&title| title.to_owned()).collect();
        Self { labels: labels.len(), header, rows: Vec::new() }
    }

    /// Adds a row, with a cell for each column.
    pub fn push(&mut self, cells: impl IntoIterator<Item = String>) {
        let row: Vec<String> = cells.into_iter().collect();
        assert_eq!(row.len(), self.header.len(), "a row must have a cell for each column");
        self.rows.push(row);
    }

    fn width(&self, column: usize) -> usize {
        self.rows
            .iter()
            .chain([&self.header])
            .map(|row| row[column].chars().count())
            .fold(3, usize::max)
    }
}

impl Display for Table {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let widths: Vec<usize> = (0..self.header.len()).map(|column| self.width(column)).collect();
        let rule: Vec<String> = (widths.iter().enumerate())
            .map(|(column, width)| {
                "-".repeat(width - 1) + if column < self.labels { "-" } else { ":" }
            })
            .collect();
        for row in [&self.header, &rule].into_iter().chain(&self.rows) {
            for (column, (cell, &width)) in row.iter().zip(&widths).enumerate() {
                if column < self.labels {
                    write!(f, "| {cell:<width$} ")
                } else {
                    write!(f, "| {cell:>width$} ")
                }?;
            }
            writeln!(f, "|")?;
        }
        Ok(())
    }
}

/// Writes a number with commas between its thousands.
pub fn grouped(number: u64) -> String {
    match number {
        ..1000 => number.to_string(),
        _ => format!("{},{:03}", grouped(number / 1000), number % 1000),
    }
}
