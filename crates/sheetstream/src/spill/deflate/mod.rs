//! Deflate in independent blocks.

use zlib_rs::{Deflate, DeflateFlush};

/// The empty final block that closes a run of [`Compressor::block`]s.
pub(crate) const END: &[u8] = &[0x03, 0x00];

/// Levels run from 0 (stored) to 9 (smallest).
pub(crate) const DEFAULT_LEVEL: u8 = 1;

/// Deflates pieces that can be joined in any order. Each worker thread keeps one.
pub(crate) struct Compressor(Deflate);

impl Compressor {
    pub fn new(level: u8) -> Self {
        Self(Deflate::new(if level == 1 { 2 } else { level.min(9).into() }, false, 15))
    }

    /// Appends non-final blocks that end on a byte boundary and refer to nothing before `input`.
    pub fn block(&mut self, input: &[u8], out: &mut Vec<u8>) {
        let start = out.len();
        out.resize(start + zlib_rs::compress_bound(input.len()) + 64, 0);
        self.0.reset();
        self.0
            .compress(input, &mut out[start..], DeflateFlush::SyncFlush)
            .expect("the stream was just reset");
        out.truncate(start + self.0.total_out() as usize);
    }
}
