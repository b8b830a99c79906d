//! Finding, sorting, splitting and previewing, through the public interface.

mod find;
mod preview;
mod sort;
mod split;

use sheetstream::sinks::CsvSink;
use sheetstream::{Result, Sheet, SheetId, Workbook, Writer};

/// A workbook whose first sheet is `Data`.
fn book(fill: impl FnOnce(&mut Writer, SheetId) -> Result<()>) -> Workbook {
    let mut out = Writer::new();
    let sheet = out.add_sheet("Data").unwrap();
    fill(&mut out, sheet).unwrap();
    finished(out)
}

fn finished(out: Writer) -> Workbook {
    let mut bytes = Vec::new();
    out.finish_into(&mut bytes).unwrap();
    Workbook::from_bytes(bytes).unwrap()
}

fn from_csv(text: &str) -> Sheet {
    Workbook::from_bytes(text.to_owned()).unwrap().sheet(0).unwrap()
}

fn to_csv(feed: impl FnOnce(&mut CsvSink<Vec<u8>>) -> Result<()>) -> String {
    let mut sink = CsvSink::new(Vec::new());
    feed(&mut sink).unwrap();
    String::from_utf8(sink.finish().unwrap()).unwrap()
}

fn formula(book: &Workbook, cell: &str) -> Option<String> {
    book.cell(cell).unwrap().as_cell().formula().map(|formula| formula.text().to_owned())
}
