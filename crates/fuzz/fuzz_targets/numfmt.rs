//! Eight bytes of a number, and a format code.
#![no_main]

use sheetstream_numfmt::{DateSystem, Format};

libfuzzer_sys::fuzz_target!(|input: &[u8]| sheetstream_fuzz::check(input, show));

fn show(input: &[u8]) {
    let Some((&bytes, code)) = input.split_first_chunk() else { return };
    let code = String::from_utf8_lossy(code);
    let format = Format::parse(&code);
    let any = f64::from_le_bytes(bytes);
    let everyday = f64::from(i64::from_le_bytes(bytes) as i32) / 700.0;
    for (value, system) in
        [(any, DateSystem::Excel1900), (everyday, DateSystem::Excel1904), (0.0, DateSystem::Excel1900)]
    {
        let mut out = String::from("é1");
        format.write_number(value, system, &mut out);
        format.write_text("x", &mut out);
        assert!(out.starts_with("é1"), "what was there stays");
        assert!(out.len() < 1500 + 40 * code.len(), "{value} as {code} runs away");
    }
}
