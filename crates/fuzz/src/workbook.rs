//! Using a workbook as a caller would. Any error is fine.

use std::hint::black_box;

use sheetstream::{Edit, Event, Include, Limits, ReadOptions, Result, Value, Workbook, WriteOptions};

/// A few bytes may rightly stand for a million rows.
const MOST_EVENTS: usize = 5000;

/// Limits as a service that takes uploads might set them.
pub fn limits() -> Limits {
    let mut limits = Limits::default();
    (limits.inflated_bytes, limits.loaded_bytes, limits.temp_bytes) = (16 << 20, 16 << 20, 64 << 20);
    limits.password_rounds = 10;
    limits
}

/// One thread, so that an input takes the same path each time.
pub fn options() -> ReadOptions {
    ReadOptions::new().threads(1).limits(limits())
}

/// Reads all that a file holds, and then a part of its values, which takes other paths.
pub fn read(file: Vec<u8>, options: &ReadOptions) -> Option<Workbook> {
    let book = options.open_bytes(file).ok()?;
    let _ = events(&book);
    let _ = some_rows(&book);
    Some(book)
}

/// Checks the order that [`Event`] promises, on which every sink relies.
fn events(book: &Workbook) -> Result<()> {
    let (mut events, mut row, mut column) = (book.events(Include::ALL), None, None);
    for _ in 0..MOST_EVENTS {
        match events.next_event()? {
            None => break,
            Some(Event::SheetStart(_)) => row = None,
            Some(Event::Row(info)) => (row, column) = (Some(info.index), None),
            Some(Event::Cell(cell)) => {
                let address = cell.address();
                assert_eq!(Some(address.row()), row, "a cell follows its row");
                assert!(column.replace(address.column()) < column, "cells come from left to right");
                if let Value::Text(text) = cell.value() {
                    assert!(cell.runs().iter().all(|run| text.is_char_boundary(run.start)));
                    assert!(cell.runs().is_sorted_by_key(|run| run.start));
                }
                black_box((cell.text(), cell.value().to_string()));
            }
            Some(_) => {}
        }
    }
    Ok(())
}

fn some_rows(book: &Workbook) -> Result<()> {
    let mut rows = book.sheet(0)?.range("B2:F9".parse()?).rows()?;
    while rows.next_row()?.is_some() {}
    Ok(())
}

/// Changes cells and sheets, and saves. The length of the input picks the changes, or none, as they are slow.
pub fn edit(book: &Workbook, input: &[u8]) -> Result<()> {
    let choice = input.len() % 16;
    if choice >= 4 {
        return Ok(());
    }
    let mut edit = Edit::new(book)?;
    match choice {
        0 => edit.set((0, "B2"), "text").and_then(|()| edit.merge((0, "H8:I9")))?,
        1 => edit.rename_sheet(0, "Another name")?,
        2 => edit.copy_sheet(0, "A copy")?,
        _ => edit.add_sheet("New").and_then(|()| edit.remove_sheet(0))?,
    }
    edit.save_into_with(std::io::sink(), &WriteOptions::new().threads(1).limits(limits())).map(drop)
}
