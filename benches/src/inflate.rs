//! What inflating alone costs on one core, with the package already in memory.

use std::hint::black_box;
use std::io::Read;
use std::path::Path;
use std::time::Instant;

use clap::ValueEnum;
use serde_json::json;
use zlib_rs::{Inflate, InflateFlush, Status};

use crate::Result;

#[derive(Clone, Copy, ValueEnum)]
pub enum Library {
    /// Streaming through a small buffer, with the checksum.
    ZlibRs,
    /// A whole part at once, into memory that is already mapped, without the checksum.
    Libdeflate,
}

struct Part {
    deflated: Vec<u8>,
    size: usize,
    crc: u32,
}

pub fn time(library: Library, path: &Path) -> Result<serde_json::Value> {
    let parts = parts(path)?;
    let room = match library {
        Library::ZlibRs => 256 << 10,
        Library::Libdeflate => parts.iter().map(|part| part.size).max().unwrap_or(0),
    };
    // Not zeros, whose pages the system would only supply during the timing.
    let mut buffer = black_box(vec![1; room]);
    let start = Instant::now();
    for part in &parts {
        let is_right = match library {
            Library::ZlibRs => streamed_crc(&part.deflated, &mut buffer)? == part.crc,
            Library::Libdeflate => {
                libdeflater::Decompressor::new().deflate_decompress(&part.deflated, &mut buffer)? == part.size
            }
        };
        if !is_right {
            return Err(format!("{}: a part is not as the directory describes it", path.display()).into());
        }
    }
    Ok(json!({ "seconds": start.elapsed().as_secs_f64() }))
}

fn parts(path: &Path) -> Result<Vec<Part>> {
    let mut package = zip::ZipArchive::new(std::fs::File::open(path)?)?;
    let mut parts = Vec::new();
    for index in 0..package.len() {
        let mut entry = package.by_index_raw(index)?;
        if entry.compression() != zip::CompressionMethod::Stored {
            let mut deflated = Vec::new();
            entry.read_to_end(&mut deflated)?;
            parts.push(Part { deflated, size: entry.size().try_into()?, crc: entry.crc32() });
        }
    }
    Ok(parts)
}

fn streamed_crc(deflated: &[u8], buffer: &mut [u8]) -> Result<u32> {
    let (mut stream, mut crc) = (Inflate::new(false, 15), crc32fast::Hasher::new());
    loop {
        let (rest, before) = (&deflated[stream.total_in() as usize..], stream.total_out());
        let status =
            stream.decompress(rest, buffer, InflateFlush::NoFlush).map_err(|error| error.as_str())?;
        crc.update(&buffer[..(stream.total_out() - before) as usize]);
        if !matches!(status, Status::Ok) {
            return Ok(crc.finalize());
        }
    }
}
