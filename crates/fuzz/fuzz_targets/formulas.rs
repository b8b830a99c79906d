//! Formula text after `=`. Otherwise a byte for the dialect, one for the length of the tokens, and the tokens.
#![no_main]

use sheetstream::fuzzing::{formula_text, formula_tokens};

libfuzzer_sys::fuzz_target!(|input: &[u8]| sheetstream_fuzz::check(input, parse));

fn parse(input: &[u8]) {
    match input {
        [b'=', text @ ..] => formula_text(&String::from_utf8_lossy(text)),
        [choice, len, tokens @ ..] => {
            let (rgce, rgcb) = tokens.split_at(tokens.len().min(usize::from(*len)));
            formula_tokens(*choice, rgce, rgcb);
        }
        _ => {}
    }
}
