use std::io::{self, Cursor, Read, Seek, SeekFrom};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use sheetstream::{Event, Include, ReadOptions, Sheet, Workbook};

use crate::{listing, orders, xlsx};

fn grid(tail: &str) -> Sheet {
    let row = |attributes: &str, first: u32| {
        format!(
            "<row{attributes}>{}</row>",
            (first..first + 3).map(|n| format!("<c><v>{n}</v></c>")).collect::<String>()
        )
    };
    let rows = [row("", 1), row(" hidden='1'", 4), row("", 7)].concat();
    Workbook::from_bytes(xlsx(&format!("<sheetData>{rows}</sheetData>{tail}"))).unwrap().sheet(0).unwrap()
}

#[test]
fn ranges_areas_columns_and_hidden_rows_combine() {
    assert_eq!(listing(&grid("").range("B2:C9".parse().unwrap())), "B2=5 C2=6 B3=8 C3=9");
    assert_eq!(listing(&grid("").areas("A1,C3".parse().unwrap())), "A1=1 C3=9");
    assert_eq!(listing(&grid("").columns([2, 0]).skip_hidden_rows()), "A1=1 C1=3 A3=7 C3=9");
    assert_eq!(listing(&grid("").columns([2, 0]).range("B1:C2".parse().unwrap())), "C1=3 C2=6");
}

#[test]
fn merged_cells_are_filled_even_where_the_file_has_no_row() {
    let sheet =
        grid(r#"<mergeCells><mergeCell ref="B3:C4"/><mergeCell ref="A1:A2"/></mergeCells>"#).fill_merged();
    assert_eq!(listing(&sheet), "A1=1 B1=2 C1=3 A2=1 B2=5 C2=6 A3=7 B3=8 C3=8 B4=8 C4=8");
    assert_eq!(listing(&sheet.range("C4".parse().unwrap())), "C4=8");
}

#[test]
fn a_merge_of_the_whole_sheet_is_filled_lazily() {
    let sheet = grid(r#"<mergeCells><mergeCell ref="A1:XFD1048576"/></mergeCells>"#).fill_merged();
    let mut rows = sheet.range("1:60000".parse().unwrap()).rows().unwrap();
    assert_eq!(rows.next_row().unwrap().unwrap().get::<u8>(16_383).unwrap(), 1);
}

#[test]
fn formulas_come_only_when_included() {
    let sheet = orders().sheet("Totals").unwrap().range("B7".parse().unwrap());
    let formula =
        |sheet: Sheet| sheet.block().unwrap().cell(0, 0).unwrap().formula().map(|f| f.text().to_owned());
    assert_eq!(formula(sheet.clone()), None);
    assert_eq!(formula(sheet.include(Include::FORMULAS)).as_deref(), Some("SUM(B3:B6)"));
}

#[test]
fn merges_follow_a_range_that_ends_above_them() {
    let sheet = grid(r#"<mergeCells><mergeCell ref="A1:B1"/></mergeCells>"#).range("A1".parse().unwrap());
    let (mut events, mut merges) = (sheet.include(Include::LAYOUT).events(), 0);
    while let Some(event) = events.next_event().unwrap() {
        merges += u32::from(matches!(event, Event::Merge(_)));
    }
    assert_eq!(merges, 1);
}

struct Counted(Cursor<Vec<u8>>, Arc<AtomicUsize>);

impl Read for Counted {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer).inspect(|&count| _ = self.1.fetch_add(count, Ordering::Relaxed))
    }
}

impl Seek for Counted {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.0.seek(to)
    }
}

#[test]
fn stopping_early_stops_the_reading() {
    let file = xlsx(&format!(
        "<sheetData>{}</sheetData>",
        format!("<row><c><v>1</v></c>{:200}</row>", "").repeat(40_000)
    ));
    for threads in [1, 2, 4] {
        let bytes_read = Arc::new(AtomicUsize::new(0));
        let book = ReadOptions::new()
            .threads(threads)
            .open_reader(Counted(Cursor::new(file.clone()), bytes_read.clone()))
            .unwrap();
        assert_eq!(book.lookup("A1:A2000").unwrap().block().unwrap().cells().len(), 2000);
        drop(book);
        assert!(bytes_read.load(Ordering::Relaxed) < file.len() / 4);
        assert_eq!(Arc::strong_count(&bytes_read), 1, "a thread still holds the file");
    }
}

#[test]
fn whole_columns_go_on_past_the_last_row_of_a_grid() {
    let row = |index| format!("<Row ss:Index='{index}'><Cell><Data ss:Type='Number'>1</Data></Cell></Row>");
    let rows = row(1_048_576) + &row(1_048_577);
    let file = format!("<Workbook><Worksheet ss:Name='A'><Table>{rows}</Table></Worksheet></Workbook>");
    let book = sheetstream::Workbook::from_bytes(file).unwrap();
    for (areas, count) in [("A:A", 2), ("3:1048576", 2), ("A:A,C:C", 2), ("A1048576", 1)] {
        assert_eq!(listing(&book.lookup(areas).unwrap()).split(' ').count(), count, "{areas}");
    }
}
