//! Formulas that refer to other workbooks survive a copy.

use sheetstream::{Address, DefinedName, Event, Flow, Format, Formula, Include, LinkedSheet, LinkedWorkbook};
use sheetstream::{Cell, Error, SheetInfo, Sink, Workbook, WorkbookInfo, WriteOptions, Writer};

fn prices(target: &str) -> LinkedWorkbook {
    let (mut book, mut sheet) = (LinkedWorkbook::default(), LinkedSheet::default());
    sheet.name = "List 1".into();
    sheet.cells = vec![
        (Address::new(0, 0), 2.5.into()),
        (Address::new(0, 1), "é東".into()),
        (Address::new(4, 0), true.into()),
    ];
    (book.number, book.target, book.sheets) = (1, target.into(), vec![sheet]);
    book.names.push(DefinedName::new("Rate", "'List 1'!$A$1:$B$1"));
    book
}

fn feed_source(out: &mut Writer, name: &str, linked: &LinkedWorkbook) {
    let mut info = WorkbookInfo::new(Format::Xlsx);
    info.sheets.push(SheetInfo::new(0, name));
    let (known, unknown) = (Formula::new("'[1]List 1'!A1*[1]!Rate"), Formula::new("[2]Other!A1"));
    let events = [
        Event::Workbook(&info),
        Event::LinkedWorkbook(linked),
        Event::SheetStart(&info.sheets[0]),
        Event::Cell(Cell::new(Address::new(0, 0), 1).with_formula(&known)),
        Event::Cell(Cell::new(Address::new(0, 1), 2).with_formula(&unknown)),
        Event::SheetEnd,
    ];
    events.iter().for_each(|event| _ = out.event(event).unwrap());
}

#[test]
fn links_keep_their_targets_names_and_cells_and_are_renumbered_in_a_merge() {
    for format in [Format::Xlsx, Format::Xls] {
        let (first, mut second) = (prices("a%20b.xlsx"), prices(r"file:///C:\data\c.xls"));
        let (mut out, mut bytes) = (WriteOptions::new().format(format).writer().unwrap(), Vec::new());
        feed_source(&mut out, "One", &first);
        feed_source(&mut out, "Two", &second);
        assert_eq!(out.finish_into(&mut bytes).unwrap().warnings[0].count(), 2);

        let (mut linked, mut formulas) = (Vec::new(), Vec::new());
        let mut sink = |event: &Event<'_>| {
            match event {
                Event::LinkedWorkbook(book) => linked.push((*book).clone()),
                Event::Cell(cell) => formulas.extend(cell.formula().map(|formula| formula.text().to_owned())),
                _ => {}
            }
            Ok::<_, Error>(Flow::Continue)
        };
        Workbook::from_bytes(bytes).unwrap().events(Include::FORMULAS).feed(&mut sink).unwrap();
        second.number = 2;
        assert_eq!(linked, [first, second], "{format}");
        assert_eq!(formulas, ["'[1]List 1'!A1*[1]!Rate", "'[2]List 1'!A1*[2]!Rate"], "{format}");
    }
}
