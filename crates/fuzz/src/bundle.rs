//! The parts of a container, one after another, each after a line `=part=NAME`.
//!
//! A fuzzer that changed a zip or a compound file would get no further than a checksum or a broken chain. So it
//! changes a bundle, and the target builds a sound container from that.

use std::io::{Cursor, Write};

use zip::write::{SimpleFileOptions, ZipWriter};

const MARK: &[u8] = b"\n=part=";

/// Names and contents. Empty if the input is no bundle.
pub fn parts(bundle: &[u8]) -> Vec<(&str, Vec<u8>)> {
    if !bundle.starts_with(MARK) {
        return Vec::new();
    }
    let starts: Vec<usize> = memchr::memmem::find_iter(bundle, MARK).chain([bundle.len()]).collect();
    let parts = starts.windows(2).filter_map(|ends| {
        let part = &bundle[ends[0] + MARK.len()..ends[1]];
        let (name, contents) = part.split_at(memchr::memchr(b'\n', part)?);
        Some((str::from_utf8(name).ok()?, contents[1..].to_vec()))
    });
    parts.collect()
}

/// The inverse of [`parts`].
pub fn join(parts: &[(&str, Vec<u8>)]) -> Vec<u8> {
    let pieces = parts.iter().flat_map(|(name, contents)| [MARK, name.as_bytes(), b"\n", contents]);
    pieces.collect::<Vec<_>>().concat()
}

/// A zip file, not compressed, of the parts whose names it can hold.
pub fn zipped(parts: &[(&str, Vec<u8>)]) -> Vec<u8> {
    let mut zip = ZipWriter::new(Cursor::new(Vec::new()));
    for (name, contents) in parts {
        if zip.start_file(name, SimpleFileOptions::default()).is_ok() {
            zip.write_all(contents).unwrap();
        }
    }
    zip.finish().unwrap().into_inner()
}
