//! Separated text and JSON Lines, in any encoding.
#![no_main]

use sheetstream_fuzz::{check, workbook};

libfuzzer_sys::fuzz_target!(|input: &[u8]| check(input, read));

fn read(input: &[u8]) {
    workbook::read(input.to_vec(), &workbook::options());
}
