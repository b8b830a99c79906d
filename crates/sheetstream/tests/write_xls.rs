//! The xls and XML Spreadsheet 2003 writers, seen through the files that they make.

use std::collections::BTreeMap;
use std::io::{Cursor, Read};

use sheetstream::style::Font;
use sheetstream::{
    Address, Color, Error, Event, Flow, Format, Formula, Include, Range, RichText, SheetId, Style, Workbook,
    WriteOptions, Writer,
};

const BOTH: [Format; 2] = [Format::Xls, Format::Xml2003];

/// With a window of one row, so that rows are encoded before what comes after them is known.
fn start(format: Format) -> (Writer, SheetId) {
    let mut out = WriteOptions::new().format(format).window(1).writer().unwrap();
    let sheet = out.add_sheet("Data").unwrap();
    (out, sheet)
}

/// Enough rows to push those before them into the spill.
fn push_out(out: &mut Writer, sheet: SheetId) {
    for _ in 0..8 {
        out.append(sheet, [None, None, None, Some("x".repeat(30_000).as_str())]).unwrap();
    }
}

fn bytes(out: Writer) -> (Vec<u8>, Vec<String>) {
    let mut bytes = Vec::new();
    let report = out.finish_into(&mut bytes).unwrap();
    (bytes, report.warnings.iter().map(|warning| warning.message().to_owned()).collect())
}

fn finish(out: Writer) -> (Workbook, Vec<String>) {
    let (bytes, warnings) = bytes(out);
    (Workbook::from_bytes(bytes).unwrap(), warnings)
}

fn gather<T>(book: &Workbook, sheet: &str, mut pick: impl FnMut(&Event<'_>) -> Option<T>) -> Vec<T> {
    let mut found = Vec::new();
    let mut sink = |event: &Event<'_>| {
        found.extend(pick(event));
        Ok::<_, Error>(Flow::Continue)
    };
    book.sheet(sheet).unwrap().include(Include::ALL).feed(&mut sink).unwrap();
    found
}

fn cells<T>(book: &Workbook, sheet: &str, pick: impl Fn(&sheetstream::Cell<'_>) -> Option<T>) -> Vec<T> {
    gather(book, sheet, |event| if let Event::Cell(cell) = event { pick(cell) } else { None })
}

fn formulas(book: &Workbook, sheet: &str) -> Vec<String> {
    cells(book, sheet, |cell| Some(format!("{} {}", cell.address(), cell.formula()?.text())))
}

fn range(text: &str) -> Range {
    text.parse().unwrap()
}

/// The type and the body of each record of the Workbook stream, by its offset.
fn records(file: &[u8]) -> BTreeMap<usize, (u16, Vec<u8>)> {
    let mut stream = Vec::new();
    let mut compound = cfb::CompoundFile::open_strict(Cursor::new(file)).unwrap();
    compound.open_stream("Workbook").unwrap().read_to_end(&mut stream).unwrap();
    let (mut found, mut at) = (BTreeMap::new(), 0);
    while at < stream.len() {
        let len = number(&stream[at + 2..at + 4]);
        assert!(len <= 8224);
        found.insert(at, (number(&stream[at..at + 2]) as u16, stream[at + 4..][..len].to_vec()));
        at += 4 + len;
    }
    found
}

fn number(bytes: &[u8]) -> usize {
    bytes.iter().rev().fold(0, |number, &byte| number << 8 | usize::from(byte))
}

#[test]
fn text_survives_being_split_at_every_place_near_a_records_end() {
    let mut bold = Font::default();
    bold.bold = true;
    for filler in 8195..8216 {
        let (mut out, sheet) = start(Format::Xls);
        let texts = ["a".repeat(filler), "é😀😀😀".to_owned(), "😀".repeat(4200), "ÿ".repeat(9000)];
        out.append(sheet, [&*texts[0]]).unwrap();
        out.set(sheet, "A2", RichText::new("é😀").then("😀", &bold).then("😀", &Font::default())).unwrap();
        out.append(sheet, [&*texts[2], &*texts[3]]).unwrap();
        let (book, _) = finish(out);
        assert!(cells(&book, "Data", |cell| Some(cell.value().to_string())) == texts, "after {filler}");
        let runs = cells(&book, "Data", |cell| cell.runs().first().map(|run| (run.start, run.font.bold)));
        assert_eq!(runs, [(6, true)]);
    }
}

#[test]
fn index_dbcell_and_extsst_point_at_their_records() {
    let mut out = WriteOptions::new().format(Format::Xls).shared_string_bytes(1000).writer().unwrap();
    let sheet = out.add_sheet("Data").unwrap();
    for row in 0..3000 {
        out.append(sheet, (row, format!("text {row:05}"))).unwrap();
    }
    let records = records(&bytes(out).0);
    let only = |id: u16| &records.values().find(|record| record.0 == id).unwrap().1;

    let index = only(0x020B);
    assert_eq!(records[&number(&index[12..16])].0, 0x0055);
    assert_eq!(index[16..].len() / 4, 3000usize.div_ceil(32));
    for (block, offset) in index[16..].chunks(4).map(number).enumerate() {
        let (id, db_cell) = &records[&offset];
        let first_row = offset - number(&db_cell[..4]);
        assert_eq!((*id, records[&first_row].0), (0x00D7, 0x0208));
        let mut cell = first_row + 20;
        for (row, step) in db_cell[4..].chunks(2).enumerate() {
            cell += number(step);
            assert_eq!((records[&cell].0, number(&records[&cell].1[..4])), (0x027E, 32 * block + row));
        }
    }

    let (step, buckets) = only(0x00FF).split_at(2);
    assert_eq!((number(step), buckets.len() / 8), (24, 125));
    for (bucket, place) in buckets.chunks(8).enumerate() {
        let within = number(&place[4..6]);
        let body = &records[&(number(&place[..4]) - within)].1[within - 4..];
        let expected = [&[10, 0, 0], format!("text {:05}", 24 * bucket).as_bytes()].concat();
        assert!(body.len() > 3 && body.iter().zip(&expected).all(|(a, b)| a == b));
    }
}

#[test]
fn references_follow_sheets_that_are_added_renamed_and_moved_later() {
    for format in BOTH {
        let (mut out, sheet) = start(format);
        out.append(sheet, ["Later!A1", "SUM(data:Later!B2:B3)", "Never!A1"].map(Formula::new)).unwrap();
        push_out(&mut out, sheet);
        let later = out.add_sheet("Later").unwrap();
        out.rename_sheet(later, "Q1 '24").unwrap();
        let namesake = out.add_sheet("Later").unwrap();
        out.move_sheet(namesake, 0).unwrap();
        out.set(sheet, "A20", Formula::new("Later!A1")).unwrap();
        let expected = ["A1 'Q1 ''24'!A1", "B1 SUM('Data:Q1 ''24'!B2:B3)", "C1 #REF!A1", "A20 Later!A1"];
        assert_eq!(formulas(&finish(out).0, "Data"), expected, "{format}");
    }
}

#[test]
fn names_that_are_defined_after_their_use_keep_each_sheets_meaning() {
    let (mut out, first) = start(Format::Xls);
    let second = out.add_sheet("Second").unwrap();
    for sheet in [first, second] {
        out.append(sheet, ["Rate", "Own", "Second!Own"].map(Formula::new)).unwrap();
        push_out(&mut out, sheet);
    }
    out.define_name("Rate", "0.2").unwrap();
    out.define_local_name(first, "Own", "1").unwrap();
    out.define_local_name(second, "Own", "2").unwrap();
    let (book, warnings) = finish(out);
    for sheet in ["Data", "Second"] {
        assert_eq!(formulas(&book, sheet), ["A1 Rate", "B1 Own", "C1 Second!Own"]);
    }
    let mut names: Vec<_> =
        book.info().names.iter().map(|name| (&*name.name, name.sheet, &*name.formula)).collect();
    names.sort_unstable();
    assert_eq!(
        names,
        [("Own", Some(0), "1"), ("Own", Some(1), "2"), ("Rate", None, "0.2"), ("Rate", Some(1), "0.2")]
    );
    assert_eq!(warnings, [""; 0]);
}

#[test]
fn an_array_formula_gets_the_cells_of_its_range_that_were_not_written() {
    let (mut out, sheet) = start(Format::Xls);
    out.set(sheet, "B1", Formula::array("D1:E3*2", range("B1:C3"))).unwrap();
    out.append(sheet, ("left", 5)).unwrap();
    let (book, _) = finish(out);
    assert_eq!(
        formulas(&book, "Data"),
        ["B1", "C1", "B2", "C2", "B3", "C3"].map(|cell| format!("{cell} D1:E3*2"))
    );
    assert_eq!(cells(&book, "Data", |cell| cell.get::<f64>().ok()), [5.0]);
}

#[test]
fn a_formula_that_xls_cannot_hold_is_refused_at_its_cell() {
    let (mut out, sheet) = start(Format::Xls);
    let error = out.set(sheet, "B2", Formula::new("A70000")).unwrap_err().to_string();
    assert!(error.contains("B2") && error.contains("beyond IV65536"), "{error}");
}

#[test]
fn more_colours_than_the_palette_has_stay_exact() {
    for format in BOTH {
        let (mut out, sheet) = start(format);
        let style =
            |n: u8| Style::new().background(Color::rgb(n, 255 - n, 7)).font_color(Color::rgb(3, n, n));
        for n in 0..=255 {
            out.set(sheet, Address::new(n.into(), 0), (1, style(n))).unwrap();
        }
        let (book, warnings) = finish(out);
        assert_eq!(
            cells(&book, "Data", |cell| Some(cell.style().clone())),
            (0..=255).map(style).collect::<Vec<_>>()
        );
        assert_eq!(warnings, [""; 0]);
    }
}

#[test]
fn styles_past_the_limit_are_an_error_and_fonts_and_formats_a_warning() {
    let (mut out, sheet) = start(Format::Xls);
    let style = |n: u32| Style::new().font_name(&format!("F{}", n % 600)).format(&*format!("0\"{n}\""));
    let error = (0..5000).try_for_each(|n| out.set(sheet, Address::new(n, 0), (1, style(n)))).unwrap_err();
    assert!(error.to_string().contains("more than 4035 different styles"), "{error}");
    let (file, warnings) = bytes(out);
    let count = |id: u16| records(&file).values().filter(|record| record.0 == id).count();
    assert_eq!([0x00E0, 0x0031, 0x041E].map(count), [4050, 510, 218]);
    assert!(
        warnings[0].contains("more number formats") && warnings[1].contains("more fonts"),
        "{warnings:?}"
    );
}

#[test]
fn the_grid_of_xls_ends_at_iv65536() {
    let (mut out, sheet) = start(Format::Xls);
    out.set(sheet, "IV65536", 1).unwrap();
    assert!(out.set(sheet, "IW65536", 2).is_err());
    assert!(out.set(sheet, "A65537", 2).is_err());
    assert_eq!(cells(&finish(out).0, "Data", |cell| Some(cell.address().to_string())), ["IV65536"]);
}

#[test]
fn xml_takes_merges_after_their_rows_have_gone_and_warns_of_what_they_hide() {
    let (mut out, sheet) = start(Format::Xml2003);
    out.append(sheet, ["a", "hidden", "c"]).unwrap();
    push_out(&mut out, sheet);
    for cells in ["A1:B2", "A3:A4", "B30:C30"] {
        out.merge(sheet, cells).unwrap();
    }
    let (book, warnings) = finish(out);
    let merges =
        gather(&book, "Data", |event| if let Event::Merge(range) = event { Some(*range) } else { None });
    assert_eq!(merges, ["A1:B2", "A3:A4", "B30:C30"].map(range));
    assert_eq!(
        cells(&book, "Data", |cell| Some(format!("{} {}", cell.address(), cell.value())))[..2],
        ["A1 a", "C1 c"]
    );
    assert_eq!(warnings, ["Data!B1: what lies hidden under a merged range is left out of xml2003 files"]);
}

#[cfg(feature = "encryption")]
#[test]
fn a_password_hides_the_text_of_an_xls_and_is_refused_for_xml() {
    let options = WriteOptions::new().password("sesame");
    assert!(options.clone().format(Format::Xml2003).writer().is_err());
    let mut out = options.format(Format::Xls).writer().unwrap();
    let sheet = out.add_sheet("Data").unwrap();
    out.append(sheet, ["a secret"]).unwrap();
    let (file, _) = bytes(out);
    assert!(!file.windows(6).any(|window| window == b"secret"));
    let book = sheetstream::ReadOptions::new().password("sesame").open_bytes(file).unwrap();
    assert_eq!(cells(&book, "Data", |cell| Some(cell.value().to_string())), ["a secret"]);
}
