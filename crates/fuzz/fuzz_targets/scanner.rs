//! The xlsx scanner against `quick-xml`. Two bytes choose what is read and where chunks end; the rest is XML.
#![no_main]

use sheetstream::Include;
use sheetstream::fuzzing::{self, Wanted};
use sheetstream_fuzz::{bundle, check};

libfuzzer_sys::fuzz_target!(|input: &[u8]| check(input, compare));

fn compare(input: &[u8]) {
    let [choice, chunk, xml @ ..] = input else { return };
    let zip = bundle::zipped(&[("part.xml", xml.to_vec())]);
    let chunk_bytes = if *chunk == 0 { 1 << 14 } else { usize::from(*chunk).pow(2) / 64 + 1 };
    let [strings, growing, formulas, runs] = [0, 1, 3, 4].map(|bit| choice >> bit & 1 == 1);
    if strings {
        return fuzzing::same_strings(zip, chunk_bytes, growing);
    }
    let with = |is_included, part| if is_included { part } else { Include::VALUES };
    let include = with(formulas, Include::FORMULAS) | with(runs, Include::RICH_TEXT);
    let wanted = match choice >> 5 {
        7 => Wanted::SomeRows,
        5 | 6 => Wanted::SomeColumns,
        _ => Wanted::All,
    };
    fuzzing::same_sheet(zip, include, wanted, chunk_bytes, growing);
}
