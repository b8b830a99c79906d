//! All parts of an xlsx file, read and edited: a bundle, or else the zip file itself.
#![no_main]

use sheetstream_fuzz::{bundle, check, workbook};

libfuzzer_sys::fuzz_target!(|input: &[u8]| check(input, read_and_edit));

fn read_and_edit(input: &[u8]) {
    let file = if input.starts_with(b"PK") { input.to_vec() } else { bundle::zipped(&bundle::parts(input)) };
    if let Some(book) = workbook::read(file, &workbook::options()) {
        let _ = workbook::edit(&book, input);
    }
}
