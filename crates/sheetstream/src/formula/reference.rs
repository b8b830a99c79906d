//! A reference to cells as a formula holds it, each coordinate fixed or relative.

use crate::model::address::{Address, MAX_COLUMNS, MAX_ROWS, Range};

/// A row or a column, counted from 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Coordinate {
    pub index: u32,
    /// Written without `$`.
    pub relative: bool,
}

/// A cell, or one end of a run of whole rows or whole columns, which lacks the other coordinate.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Corner {
    pub row: Option<Coordinate>,
    pub column: Option<Coordinate>,
}

/// `B3`, `$A$1:D9`, `A:C` or `2:5`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Reference {
    pub first: Corner,
    pub last: Option<Corner>,
}

/// Reads an optional `$` and the run of bytes after it that `belongs` accepts.
fn scan_run(bytes: &[u8], belongs: fn(&u8) -> bool) -> (bool, &[u8], &[u8]) {
    let (relative, bytes) = bytes.strip_prefix(b"$").map_or((true, bytes), |rest| (false, rest));
    let (run, rest) = bytes.split_at(bytes.iter().take_while(|byte| belongs(byte)).count());
    (relative, run, rest)
}

impl Corner {
    /// The corner at the start of `bytes`, and what follows it.
    pub(super) fn scan(mut bytes: &[u8]) -> Option<(Self, &[u8])> {
        let mut corner = Self { row: None, column: None };
        let (relative, letters, rest) = scan_run(bytes, u8::is_ascii_alphabetic);
        if (1..=3).contains(&letters.len()) {
            let number = letters.iter().fold(0, |number, letter| number * 26 + u32::from(letter & 0x1f));
            corner.column =
                Some((number <= MAX_COLUMNS).then(|| Coordinate { index: number - 1, relative })?);
            bytes = rest;
        }
        let (relative, digits, rest) = scan_run(bytes, u8::is_ascii_digit);
        if (1..=8).contains(&digits.len()) {
            let number = digits.iter().fold(0, |number, digit| number * 10 + u32::from(digit - b'0'));
            let on_sheet = (1..=MAX_ROWS).contains(&number);
            corner.row = Some(on_sheet.then(|| Coordinate { index: number - 1, relative })?);
            bytes = rest;
        }
        (corner.row.is_some() || corner.column.is_some()).then_some((corner, bytes))
    }

    pub(super) fn is_cell(self) -> bool {
        self.row.is_some() && self.column.is_some()
    }

    pub(super) fn has_shape_of(self, other: Self) -> bool {
        self.row.is_some() == other.row.is_some() && self.column.is_some() == other.column.is_some()
    }

    #[inline]
    fn write(self, out: &mut String) {
        if let Some(column) = self.column {
            if !column.relative {
                out.push('$');
            }
            push_column_letters(column.index, out);
        }
        if let Some(row) = self.row {
            if !row.relative {
                out.push('$');
            }
            out.push_str(itoa::Buffer::new().format(u64::from(row.index) + 1));
        }
    }
}

fn push_column_letters(column: u32, out: &mut String) {
    if column >= 26 {
        push_column_letters(column / 26 - 1, out);
    }
    out.push(char::from(b'A' + (column % 26) as u8));
}

impl Reference {
    /// `$A$1:$D$9` for a range, or `$A:$D` and `$1:$9` where it spans the sheet.
    pub(crate) fn absolute(range: Range) -> Self {
        let corner = |cell: Address| Corner {
            row: Some(Coordinate { index: cell.row(), relative: false }),
            column: Some(Coordinate { index: cell.column(), relative: false }),
        };
        let last = (range.first() != range.last()).then(|| corner(range.last()));
        Self { first: corner(range.first()), last }.abbreviated(MAX_ROWS, MAX_COLUMNS)
    }

    /// Spells an area that spans a sheet of this size as whole rows or whole columns.
    pub(super) fn abbreviated(mut self, rows: u32, columns: u32) -> Self {
        let spans = |first: Option<Coordinate>, last: Option<Coordinate>, count: u32| {
            first.zip(last).is_some_and(|(first, last)| first.index == 0 && last.index == count - 1)
        };
        if let Some(last) = self.last.as_mut().filter(|last| last.is_cell()) {
            if spans(self.first.column, last.column, columns) {
                (self.first.column, last.column) = (None, None);
            } else if spans(self.first.row, last.row, rows) {
                (self.first.row, last.row) = (None, None);
            }
        }
        self
    }

    /// The cells referred to.
    pub(crate) fn range(self) -> Range {
        let cell = |corner: Corner, row: u32, column: u32| {
            Address::new(corner.row.map_or(row, |c| c.index), corner.column.map_or(column, |c| c.index))
        };
        let last = self.last.unwrap_or(self.first);
        Range::new(cell(self.first, 0, 0), cell(last, MAX_ROWS - 1, MAX_COLUMNS - 1))
    }

    pub(super) fn has_relative_part(self) -> bool {
        let last = self.last.unwrap_or(self.first);
        [self.first.row, self.first.column, last.row, last.column].iter().flatten().any(|c| c.relative)
    }

    /// Appends the A1 spelling.
    #[inline]
    pub(crate) fn write(self, out: &mut String) {
        self.first.write(out);
        if let Some(last) = self.last {
            out.push(':');
            last.write(out);
        }
    }
}
