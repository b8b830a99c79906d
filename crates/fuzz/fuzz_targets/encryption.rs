//! Encrypted xlsx and xls, as a bundle of streams, with the passwords of `testdata/encrypted`.
#![no_main]

use sheetstream::fuzzing::compound_file;
use sheetstream_fuzz::{bundle, check, workbook};

libfuzzer_sys::fuzz_target!(|input: &[u8]| check(input, open));

fn open(input: &[u8]) {
    let mut limits = workbook::limits();
    // Standard encryption always takes this many, which is too slow for every input.
    if input.len().is_multiple_of(256) {
        limits.password_rounds = 50_000;
    }
    let password = if input.len().is_multiple_of(2) { "sésame" } else { "sesame7" };
    let options = workbook::options().limits(limits).password(password);
    if let Ok(book) = options.open_bytes(compound_file(bundle::parts(input))) {
        let _ = book.properties();
        let _ = book.sheet(0).and_then(|sheet| sheet.cell("A1"));
    }
}
