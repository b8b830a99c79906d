//! The records of an xlsb file, as a bundle of its parts.
#![no_main]

use sheetstream_fuzz::records::Framing;
use sheetstream_fuzz::{bundle, check, workbook};

libfuzzer_sys::fuzz_target!(|input: &[u8]| check(input, read));
libfuzzer_sys::fuzz_mutator!(|data: &mut [u8], size: usize, most: usize, seed: u32| {
    Framing::Xlsb.mutate(data, size, most, seed)
});

fn read(input: &[u8]) {
    workbook::read(bundle::zipped(&bundle::parts(input)), &workbook::options());
}
