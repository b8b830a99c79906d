//! Jobs so short that starting a process would drown them.

use std::path::Path;
use std::time::{Duration, Instant};

use clap::ValueEnum;
use sheetstream::{Value, Workbook};

use crate::Result;
use crate::totals::Totals;

const PATIENCE: Duration = Duration::from_millis(300);

#[derive(Clone, Copy, ValueEnum)]
pub enum Library {
    Sheetstream,
    Calamine,
}

/// The median time from opening the file to having closed it.
pub fn time(library: Library, path: &Path, rows: u32) -> Result<serde_json::Value> {
    let read = match library {
        Library::Sheetstream => ours,
        Library::Calamine => crate::read::xlsx,
    };
    let mut report = read(path, rows)?.to_json();
    let (first_start, mut times) = (Instant::now(), Vec::new());
    while times.len() < 5 || first_start.elapsed() < PATIENCE {
        let start = Instant::now();
        std::hint::black_box(read(path, rows)?);
        times.push(start.elapsed());
    }
    times.sort();
    report["seconds"] = times[times.len() / 2].as_secs_f64().into();
    Ok(report)
}

fn ours(path: &Path, limit: u32) -> Result<Totals> {
    let book = Workbook::open(path)?;
    let mut totals = Totals::default();
    let mut rows = book.sheet(0)?.rows()?;
    while let Some(row) = rows.next_row()?.filter(|row| row.index() < limit) {
        for cell in row.cells() {
            match cell.value() {
                Value::Blank => {}
                Value::Number(number) => totals.number(row.index(), number),
                Value::Date(date) => totals.number(row.index(), date.days()),
                Value::Duration(duration) => totals.number(row.index(), duration.days()),
                Value::Text(text) => totals.text(row.index(), text),
                _ => totals.other(row.index()),
            }
        }
    }
    Ok(totals)
}
