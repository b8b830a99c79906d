//! HTML, MHTML and XML 2003.
#![no_main]

use libfuzzer_sys::Corpus;
use sheetstream_fuzz::{check, workbook};

libfuzzer_sys::fuzz_target!(|input: &[u8]| -> Corpus {
    // What has no tag near its start is separated text, which has a target of its own.
    if !input.starts_with(b"MIME") && !input.iter().take(8).any(|&byte| byte == b'<') {
        return Corpus::Reject;
    }
    check(input, read);
    Corpus::Keep
});

fn read(input: &[u8]) {
    workbook::read(input.to_vec(), &workbook::options());
}
