//! Generated workbooks, each large in one way.

use clap::ValueEnum;
use sheetstream::{Address, Range, Result, SheetId, Value, Writer};

use crate::tally::Tally;

const ALL_COLUMNS: u32 = 16_384;
const INTERLEAVED_ROWS: u32 = 2_000;
/// On a full sheet, these make about 4.5 GiB of XML.
const LONG_COLUMNS: u32 = 120;

/// What the size counts.
#[derive(Clone, Copy, ValueEnum)]
pub enum Shape {
    /// Rows of ten cells
    Rows,
    /// Rows that fill every column
    Wide,
    /// Sheets, which take a row each in turn
    Sheets,
    /// Merged ranges, of uneven heights and widths
    Merges,
    /// Rows of long numbers, which make much XML
    Long,
}

impl Shape {
    pub fn write(self, size: u32, out: &mut Writer) -> Result<Tally> {
        let mut tally = Tally::default();
        let count = if let Self::Sheets = self { size } else { 1 };
        let sheets: Vec<_> =
            (0..count).map(|n| out.add_sheet(&format!("Sheet {n}"))).collect::<Result<_>>()?;
        tally.sheets = count.into();
        let (rows, columns) = match self {
            Self::Rows | Self::Merges => (size, 10),
            Self::Wide => (size, ALL_COLUMNS),
            Self::Sheets => (INTERLEAVED_ROWS, 5),
            Self::Long => (size, LONG_COLUMNS),
        };
        for row in 0..rows {
            for &sheet in &sheets {
                let values = (0..columns).map(|column| self.value(row, column));
                out.append(sheet, values.inspect(|&value| tally.count(value)))?;
                if let Self::Merges = self {
                    tally.merged(merge(out, sheet, row)?);
                }
            }
        }
        Ok(tally)
    }

    fn value(self, row: u32, column: u32) -> Value<'static> {
        let mixed = (u64::from(row) << 14 | u64::from(column)).wrapping_mul(0x9E37_79B9_7F4A_7C15);
        match self {
            Self::Long => Value::Number((100_000_000_000_000 + (mixed >> 54)) as f64),
            _ if column % 5 == 4 => Value::Text(["north", "east", "south", "west"][(mixed >> 62) as usize]),
            _ => Value::Number((mixed >> 44) as f64),
        }
    }
}

/// One range from each row, right of its values. Three lanes take turns, so a range may be up to three rows tall.
fn merge(out: &mut Writer, sheet: SheetId, row: u32) -> Result<Range> {
    let (mixed, left) = (row.wrapping_mul(0x9E37_79B9), 10 + row % 3 * 4);
    let (down, across) = ((mixed >> 20) % 3, 1 + (mixed >> 10) % 3);
    let range = Range::new(Address::new(row, left), Address::new(row + down, left + across));
    out.merge(sheet, range).map(|()| range)
}
