//! An edit that asks for nothing changes nothing.

use proptest::prelude::*;
use proptest::sample::select;
use sheetstream::{Edit, Format, Result, Workbook, WriteOptions};

use crate::books::{assert_same, book, read, write};
use crate::config;

fn edited(file: &[u8], steps: impl FnOnce(&mut Edit<'_>) -> Result<()>) -> Vec<u8> {
    let (mut edit, mut out) = (Edit::new(&Workbook::from_bytes(file.to_vec()).unwrap()).unwrap(), Vec::new());
    steps(&mut edit).unwrap();
    edit.save_into(&mut out).unwrap();
    out
}

fn format() -> impl Strategy<Value = Format> {
    select(&[Format::Xlsx, Format::Xls][..])
}

proptest! {
    #![proptest_config(config(30))]

    #[test]
    fn no_steps_give_the_same_bytes(sheets in book(Format::Xls), format in format(), compact: bool) {
        let file = write(&sheets, &WriteOptions::new().format(format).compact(compact));
        prop_assert!(edited(&file, |_| Ok(())) == file);
    }

    /// These steps take every row and formula through the editor, which no steps at all do not.
    #[test]
    fn steps_that_cancel_out_give_the_same_contents(sheets in book(Format::Xls), format in format(), compact: bool) {
        let (file, name) = (write(&sheets, &WriteOptions::new().format(format).compact(compact)), &sheets[0].name);
        let file = edited(&file, |edit| {
            (0..sheets.len()).try_for_each(|sheet| edit.map_rows(sheet, |_| Ok(())))?;
            edit.rename_sheet(0, "Other")?;
            edit.copy_sheet(0, "Copy")
        });
        let file = edited(&file, |edit| edit.remove_sheet("Copy").and_then(|()| edit.rename_sheet(0, name)));
        assert_same(&read(&Workbook::from_bytes(file).unwrap()), &sheets);
    }
}

#[test]
fn no_steps_give_the_same_bytes_of_other_programs_files() {
    let testdata = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("../../testdata");
    for name in
        ["orders.xlsx", "features.xls", "quirks/zip64-data-descriptors.xlsx", "quirks/parts-in-utf16.xlsx"]
    {
        let file = std::fs::read(testdata.join(name)).unwrap();
        assert!(edited(&file, |_| Ok(())) == file, "{name}");
    }
}
