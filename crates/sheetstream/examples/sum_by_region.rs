//! Reads a sheet row by row and adds up one column by another.
//!
//! `cargo run --example sum_by_region -- testdata/orders.xlsx`

use std::collections::BTreeMap;

use sheetstream::Workbook;

const REGION: u32 = 2;
const AMOUNT: u32 = 4;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let path = std::env::args_os().nth(1).ok_or("usage: sum_by_region WORKBOOK")?;
    let mut rows = Workbook::open(path)?.sheet("Orders")?.columns([REGION, AMOUNT]).rows()?;
    let _header = rows.next_row()?;

    let mut totals = BTreeMap::<String, f64>::new();
    while let Some(row) = rows.next_row()? {
        *totals.entry(row.get(REGION)?).or_default() += row.get::<f64>(AMOUNT)?;
    }
    for (region, total) in totals {
        println!("{region:<8}{total:>12.2}");
    }
    Ok(())
}
