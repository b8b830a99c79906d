//! Our inflate and deflate against zlib-rs. Two bytes choose the direction and the size of buffers.
#![no_main]

use sheetstream::fuzzing::{deflate, inflate};
use zlib_rs::{Inflate, InflateFlush, Status};

libfuzzer_sys::fuzz_target!(|input: &[u8]| sheetstream_fuzz::check(input, compare));

fn compare(input: &[u8]) {
    let [choice, step, bytes @ ..] = input else { return };
    let step = usize::from(*step).pow(2) + 1;
    let fast = [None, Some(false), Some(true)][usize::from(choice / 2 % 3)];
    if choice % 2 == 0 {
        assert!(inflate(bytes, step, fast) == zlib_inflate(bytes));
    } else {
        let (stream, expected) = (deflate(bytes), (bytes.to_vec(), true));
        assert!(zlib_inflate(&stream) == expected);
        assert!(inflate(&stream, step, fast) == expected);
    }
}

/// The bytes of a stream, and whether it ended well.
fn zlib_inflate(stream: &[u8]) -> (Vec<u8>, bool) {
    let (mut zlib, mut all, mut buffer) = (Inflate::new(false, 15), Vec::new(), [0; 1 << 14]);
    loop {
        let status = zlib.decompress(&stream[zlib.total_in() as usize..], &mut buffer, InflateFlush::NoFlush);
        all.extend_from_slice(&buffer[..zlib.total_out() as usize - all.len()]);
        if status != Ok(Status::Ok) {
            return (all, status == Ok(Status::StreamEnd));
        }
    }
}
