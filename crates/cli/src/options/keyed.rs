//! One table of rows under a header, as `sort` and `split` take it.

use clap::Args;
use sheetstream::{Address, Error, ErrorKind, Result, Sheet, SheetKind, Workbook};

use super::selection::{HEADER_ROWS, find_columns, find_sheet, range_on};
use crate::report::{in_book, invalid};

#[derive(Args)]
#[command(next_help_heading = "Choosing cells")]
pub struct Keyed {
    /// The sheet, by its name or its number from 1; a name wins [default: the first worksheet]
    #[arg(short, long, value_name = "NAME|NUMBER")]
    sheet: Option<String>,

    /// Only these cells, the header included: A1:D9, B:D, Data!A1:D9, a defined name or a table
    #[arg(short, long, value_name = "RANGE|NAME")]
    range: Option<String>,
}

impl Keyed {
    pub fn sheet(&self, book: &Workbook) -> Result<Sheet> {
        match (&self.sheet, &self.range) {
            (Some(sheet), Some(range)) => range_on(&find_sheet(book, sheet)?, range),
            (Some(sheet), None) => find_sheet(book, sheet),
            (None, Some(range)) => book.lookup(range),
            (None, None) => (book.sheets().find(|sheet| sheet.info().kind == SheetKind::Worksheet))
                .ok_or_else(|| in_book(book, Error::new(ErrorKind::NotFound, "there is no worksheet"))),
        }
    }
}

/// The column that a header's text or letters name, and how many rows the header must have to take in that text,
/// which a title may precede.
pub fn key_column(sheet: &Sheet, name: &str) -> Result<(u32, u32)> {
    let (column, last) = find_columns(sheet, name)?.into_inner();
    if column != last {
        return Err(invalid(format!("{name:?} is several columns; give one")));
    }
    let (mut rows, mut top) = (sheet.rows()?, None);
    for _ in 0..HEADER_ROWS {
        let Some(row) = rows.next_row()? else { break };
        let filled = row.cells().filter(|cell| !cell.value().is_blank()).count();
        if filled == 0 {
            continue;
        }
        let top = *top.get_or_insert(row.index());
        if row
            .cell(column)
            .is_some_and(|cell| cell.text().trim().to_lowercase() == name.trim().to_lowercase())
        {
            // A letter may well be a value too.
            let is_letter = Address::parse_column(name) == Some(column);
            return Ok((column, if is_letter { 0 } else { row.index().saturating_sub(top) + 1 }));
        }
        if filled > 1 {
            break;
        }
    }
    Ok((column, 0))
}
