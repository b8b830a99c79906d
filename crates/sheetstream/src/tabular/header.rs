//! Finds a table's header among its first rows, and gives every column a name of its own.

use std::collections::{HashMap, HashSet};

use crate::model::address::Address;
use crate::model::value::{OwnedValue, Value};

/// How many rows that have values [`find`] wants to see.
pub(crate) const OPENING_ROWS: usize = 20;
/// More rows than this are a table, and no title.
const MOST_TITLE_ROWS: usize = 10;

/// The values of one of a table's first rows, each with its column.
pub(crate) struct OpeningRow {
    pub index: u32,
    pub values: Vec<(u32, OwnedValue)>,
}

impl OpeningRow {
    fn shown(&self) -> impl Iterator<Item = Value<'_>> {
        self.values.iter().map(|(_, value)| value.value()).filter(|value| !is_empty(*value))
    }

    fn width(&self) -> usize {
        self.shown().count()
    }

    fn is_all_text(&self) -> bool {
        self.shown().all(|value| matches!(value, Value::Text(_)))
    }

    fn starts_with_text(&self) -> bool {
        matches!(self.shown().next(), Some(Value::Text(_)))
    }

    fn is_set_off_from(&self, above: &Self) -> bool {
        self.index.saturating_sub(above.index) > 1
    }
}

/// Whether a value shows nothing. Formulas give `""` for that, and people clear cells with the space bar.
#[inline]
pub(crate) fn is_empty(value: Value<'_>) -> bool {
    match value {
        Value::Text(text) => text.trim_start().is_empty(),
        value => value.is_blank(),
    }
}

/// The position of the header among a table's first rows. It is the first, unless that is surely a title.
pub(crate) fn find(rows: &[OpeningRow]) -> usize {
    let widest = rows.iter().map(OpeningRow::width).max().unwrap_or(0);
    if widest == 1 {
        return usize::from(matches!(rows, [title, header, value, ..] if title.is_all_text()
            && header.is_all_text() && header.is_set_off_from(title) && !value.is_all_text()));
    }
    // A header may lack some names, so a narrow row is tried once no row that is wide has passed.
    let first_wider_than = |width: usize| rows.iter().position(|row| row.width() > width);
    let candidates = [first_wider_than(widest / 2), first_wider_than(1)];
    candidates.into_iter().flatten().find(|&at| stands_under_titles(rows, at)).unwrap_or(0)
}

fn stands_under_titles(rows: &[OpeningRow], position: usize) -> bool {
    let (titles @ [first, ..], [header, below @ ..]) = rows.split_at(position) else { return false };
    let title_width = titles.iter().map(OpeningRow::width).max().unwrap_or(0);
    // Otherwise it is one row with a note beside it.
    let stays_wide = below.is_empty() || below.iter().any(|row| row.width() > title_width);
    let set_off = titles.last().is_some_and(|title| header.is_set_off_from(title));
    let differs_from_values = header.is_all_text() && below.first().is_some_and(|row| !row.is_all_text());
    let is_likely = match title_width {
        1 if header.is_all_text() => {
            set_off || titles.iter().all(OpeningRow::is_all_text) || header.width() > 2
        }
        // Names such as years are not text.
        1 => first.is_all_text() && header.starts_with_text() && (set_off || header.width() > 2),
        _ => header.is_all_text() && set_off || differs_from_values,
    };
    position <= MOST_TITLE_ROWS && is_likely && (stays_wide || set_off)
}

/// What to tell of a header that [`find`] found under titles.
pub(crate) fn title_warning(header: &OpeningRow) -> String {
    format!("row {} is taken as the header, and the title above it is left out", u64::from(header.index) + 1)
}

/// Hands out names that differ. A repeated name gets a suffix (`price_2`), and a column with none goes by its letters.
pub(crate) struct Names {
    taken: HashSet<String>,
    uses: HashMap<String, u32>,
}

impl Names {
    /// A made-up name must not take the place of one that a later column really has, so all are given first.
    pub fn new(given: impl IntoIterator<Item = String>) -> Self {
        Self { taken: given.into_iter().collect(), uses: HashMap::new() }
    }

    pub fn next(&mut self, column: u32, given: Option<&str>) -> String {
        let Some(name) = given else { return self.free(&Address::column_letters(column), 1) };
        match *self.uses.entry(name.to_owned()).and_modify(|uses| *uses += 1).or_insert(1) {
            1 => name.to_owned(),
            uses => self.free(name, uses),
        }
    }

    fn free(&mut self, name: &str, mut number: u32) -> String {
        loop {
            let candidate = if number == 1 { name.to_owned() } else { format!("{name}_{number}") };
            if self.taken.insert(candidate.clone()) {
                return candidate;
            }
            number += 1;
        }
    }
}

/// A name without what people vary by accident: letter case and surrounding spaces.
pub(crate) fn loosely(name: &str) -> String {
    name.trim().to_lowercase()
}
