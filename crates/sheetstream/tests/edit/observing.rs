use sheetstream::{Change, Edit, Event, Image, Include, Result, Verdict, Workbook};

use crate::{edited, shown, with_rows, written};

#[test]
fn an_observer_hears_the_old_and_the_new_and_its_veto_leaves_one_change_out() {
    let mut heard = Vec::new();
    let book = edited(&with_rows("<row><c><v>1</v></c><c><v>2</v></c></row>"), |edit| {
        edit.observe(|change| {
            heard.push(match change {
                Change::Cell { old, new, .. } => {
                    format!("{} to {}", old.unwrap().text(), new.unwrap().text())
                }
                Change::Sheet { old, new, .. } => format!("{} to {}", old.unwrap().name, new.unwrap().name),
                _ => "save".into(),
            });
            if heard.len() % 2 == 1 { Verdict::Veto } else { Verdict::Allow }
        });
        edit.rename_sheet(0, "New")?;
        edit.set_block("A1", [[7, 8]])
    });
    let book = book.unwrap();
    assert_eq!(heard, ["Data to New", "save", "1 to 7", "2 to 8"]);
    assert_eq!(["Data!A1", "Data!B1"].map(|cell| shown(&book, cell)), ["1", "8"]);
    assert_eq!(book.warnings().len(), 2);
}

#[test]
fn a_vetoed_save_writes_nothing() {
    let (mut edit, mut out) = (Edit::new(&with_rows("")).unwrap(), Vec::new());
    edit.observe(|_| Verdict::Veto);
    assert!(edit.save_into(&mut out).is_err() && out.is_empty());
}

fn layout(book: &Workbook) -> Result<Vec<String>> {
    let (mut events, mut found) = (book.events(Include::ALL), Vec::new());
    while let Some(event) = events.next_event()? {
        found.extend(match event {
            Event::View(view) => Some(format!("zoom {}", view.zoom)),
            Event::Column(column) => column.width.map(|width| format!("width {width}")),
            Event::Row(row) => row.height.map(|height| format!("height {height}")),
            Event::Merge(range) => Some(format!("merged {range}")),
            Event::Image(_) => Some("image".into()),
            _ => None,
        });
    }
    Ok(found)
}

#[test]
fn an_observer_hears_of_layout_and_can_veto_it() -> Result<()> {
    let book = written(|out| {
        let sheet = out.add_sheet("Data")?;
        out.set_column_width(sheet, 1..=1, 20.0)?;
        out.set_row_height(sheet, 0, 30.0)?;
        out.merge(sheet, "A1:B1")
    });
    let logo = Image::open(concat!(env!("CARGO_MANIFEST_DIR"), "/../../testdata/images/logo.png"))?;
    let after = |verdict| {
        let mut heard = Vec::new();
        let book = edited(&book, |edit| {
            edit.observe(|change| {
                heard.push(match change {
                    Change::Merge { old, new, .. } => format!("{old:?} to {new:?}"),
                    Change::Image { sheet, cell, .. } => format!("image at {sheet}!{cell}"),
                    Change::ColumnWidth { old, new, .. } | Change::RowHeight { old, new, .. } => {
                        format!("{old:?} to {new}")
                    }
                    Change::Zoom { old, new, .. } => format!("{old} to {new}"),
                    _ => return Verdict::Allow,
                });
                verdict
            });
            edit.unmerge("A1")?;
            edit.merge("C3:D3")?;
            edit.add_image("E5", &logo)?;
            edit.set_column_width("B:B", 12.0)?;
            edit.set_row_height("1:1", 18.0)?;
            edit.set_zoom(0, 150)
        })?;
        let expected = [
            "Some(A1:B1) to None",
            "None to Some(C3:D3)",
            "image at Data!E5",
            "Some(20.0) to 12",
            "Some(30.0) to 18",
            "100 to 150",
        ];
        assert_eq!(heard, expected);
        layout(&book)
    };
    assert_eq!(after(Verdict::Veto)?, layout(&book)?);
    let mut allowed = after(Verdict::Allow)?;
    allowed.sort();
    assert_eq!(allowed, ["height 18", "image", "merged C3:D3", "width 12", "zoom 150"]);
    Ok(())
}
