//! What is written is what is read.

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;
use sheetstream::sinks::CsvSink;
use sheetstream::{ColumnType, CsvOptions, Format, OwnedValue, ReadOptions, Workbook, WriteOptions, Writer};

use crate::books::{Sheet, assert_same, book, date, number, read, text, write};
use crate::config;

/// Choices that must make no difference.
fn options(format: Format) -> impl Strategy<Value = WriteOptions> {
    (1..20usize, select(&[0, 100, 1 << 20][..]), 0..3u8, 1..4usize).prop_map(
        move |(window, shared, level, threads)| {
            WriteOptions::new()
                .format(format)
                .window(window)
                .shared_string_bytes(shared)
                .level(level)
                .threads(threads)
        },
    )
}

fn assert_comes_back(sheets: &[Sheet], options: &WriteOptions, format: Format) {
    let book = Workbook::from_bytes(write(sheets, options)).unwrap();
    assert_eq!(book.info().format, format);
    assert_same(&read(&book), sheets);
}

/// The values of each row, after a journey through separated text.
fn through_csv(rows: &[Vec<OwnedValue>], separator: char, options: CsvOptions) -> Vec<Vec<OwnedValue>> {
    let (mut out, mut file) = (Writer::new(), Vec::new());
    let sheet = out.add_sheet("Data").unwrap();
    out.set_block(sheet, "A1", rows).unwrap();
    out.finish_into(&mut file).unwrap();
    let mut sink = CsvSink::new(Vec::new()).separator(separator).unwrap();
    Workbook::from_bytes(file).unwrap().feed(&mut sink).unwrap();
    let book = ReadOptions::new().csv(options).open_bytes(sink.finish().unwrap()).unwrap();
    let (mut rows, mut found) = (book.sheet(0).unwrap().rows().unwrap(), Vec::new());
    while let Some(row) = rows.next_row().unwrap() {
        found.push(row.values().map(OwnedValue::from).collect());
    }
    found
}

fn with_header(rows: impl IntoIterator<Item = [OwnedValue; 4]>) -> Vec<Vec<OwnedValue>> {
    [["a", "b", "c", "d"].map(OwnedValue::from)].into_iter().chain(rows).map(Vec::from).collect()
}

proptest! {
    #![proptest_config(config(40))]

    #[test]
    fn xlsx(sheets in book(Format::Xlsx), options in options(Format::Xlsx)) {
        assert_comes_back(&sheets, &options, Format::Xlsx);
    }

    #[test]
    fn compact_xlsx(sheets in book(Format::Xlsx), options in options(Format::Xlsx)) {
        assert_comes_back(&sheets, &options.compact(true), Format::Xlsx);
    }

    #[test]
    fn xls(sheets in book(Format::Xls), options in options(Format::Xls)) {
        assert_comes_back(&sheets, &options, Format::Xls);
    }

    #[test]
    fn xml_2003(sheets in book(Format::Xml2003), options in options(Format::Xml2003)) {
        assert_comes_back(&sheets, &options, Format::Xml2003);
    }

    /// CSV has no types, so text that looks like something else needs its column declared.
    #[test]
    fn csv_of_any_text(rows in vec(prop::array::uniform4(text(false)), 1..6), separator in select(&[',', ';', '\t'][..])) {
        let rows = with_header(rows.iter().map(|row| row.each_ref().map(|text| text.as_str().into())));
        let options = CsvOptions::new().separator(separator).column_types([ColumnType::Text; 4]);
        prop_assert_eq!(through_csv(&rows, separator, options), rows);
    }

    #[test]
    fn csv_of_typed_columns(
        rows in vec((number(), any::<bool>(), date(), "[g-m][a-z ,;\"\n]{0,9}[a-z]"), 1..6),
        separator in select(&[',', '\t'][..]),
    ) {
        let rows = with_header(rows.iter().map(|(a, b, c, d)| [(*a).into(), (*b).into(), (*c).into(), d.as_str().into()]));
        prop_assert_eq!(through_csv(&rows, separator, CsvOptions::new()), rows);
    }
}

#[cfg(feature = "encryption")]
proptest! {
    // Each password takes 100,000 rounds of hashing, twice.
    #![proptest_config(config(3))]

    #[test]
    fn with_a_password(sheets in book(Format::Xls), password in "[a-z é😀]{1,20}") {
        for format in [Format::Xlsx, Format::Xls] {
            let file = write(&sheets, &WriteOptions::new().format(format).password(&password));
            let book = ReadOptions::new().password(&password).open_bytes(file).unwrap();
            prop_assert!(book.info().encrypted);
            assert_same(&read(&book), &sheets);
        }
    }
}
