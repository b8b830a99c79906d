//! xls, read and edited: a bundle of streams, a bare stream from BIFF2 on, or the compound file itself.
#![no_main]

use sheetstream::fuzzing::compound_file;
use sheetstream_fuzz::records::{Framing, point_to_sheets};
use sheetstream_fuzz::{bundle, check, workbook};

libfuzzer_sys::fuzz_target!(|input: &[u8]| check(input, read_and_edit));
libfuzzer_sys::fuzz_mutator!(|data: &mut [u8], size: usize, most: usize, seed: u32| {
    Framing::Xls.mutate(data, size, most, seed)
});

fn read_and_edit(input: &[u8]) {
    let file = match input {
        [0x09, 0 | 2 | 4 | 8, 4..=20, 0, _, 0..=6, ..]
        | [0xD0, 0xCF, 0x11, 0xE0, 0xA1, 0xB1, 0x1A, 0xE1, ..] => input.to_vec(),
        _ => {
            let mut streams = bundle::parts(input);
            streams.iter_mut().for_each(|(_, stream)| point_to_sheets(stream));
            compound_file(streams)
        }
    };
    if let Some(book) = workbook::read(file, &workbook::options()) {
        let _ = workbook::edit(&book, input);
    }
}
