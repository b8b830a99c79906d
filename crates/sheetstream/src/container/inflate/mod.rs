//! Streaming inflation.

use zlib_rs::{Inflate, InflateFlush, Status};

use crate::container::source::Source;
use crate::model::error::{Error, Result};

/// Inflates one raw deflate stream into the caller's buffers.
pub(crate) struct Inflater {
    source: Source,
    state: Inflate,
    input: Vec<u8>,
    unread: std::ops::Range<usize>,
    outcome: Option<Result<()>>,
}

impl Inflater {
    pub fn new(compressed: Source) -> Self {
        let input = vec![0; compressed.len().min(64 << 10) as usize];
        Self { source: compressed, state: Inflate::new(false, 15), input, unread: 0..0, outcome: None }
    }

    /// Fills `out`, unless the stream ends first, and returns how much it wrote: zero after the end.
    /// The good bytes before a fault are delivered, and the next call reports it.
    pub fn fill(&mut self, out: &mut [u8]) -> Result<usize> {
        let start = self.state.total_out();
        let mut filled = 0;
        while filled < out.len() && self.outcome.is_none() {
            if let Err(error) = self.step(&mut out[filled..]) {
                self.outcome = Some(Err(error));
            }
            filled = (self.state.total_out() - start) as usize;
        }
        match &self.outcome {
            Some(Err(error)) if filled == 0 => Err(error.clone()),
            _ => Ok(filled),
        }
    }

    /// How many compressed bytes have been decoded.
    pub fn consumed(&self) -> u64 {
        self.state.total_in()
    }

    fn step(&mut self, out: &mut [u8]) -> Result<()> {
        let before = self.consumed();
        if self.unread.is_empty() {
            self.unread = 0..self.source.read_up_to(before, &mut self.input)?;
        }
        let status = self.state.decompress(&self.input[self.unread.clone()], out, InflateFlush::NoFlush);
        self.unread.start += (self.consumed() - before) as usize;
        match status {
            Ok(Status::Ok) => {}
            Ok(Status::StreamEnd) => self.outcome = Some(Ok(())),
            Ok(Status::BufError) => return Err(Error::damaged("the compressed data ends early")),
            Err(_) => return Err(Error::damaged("the compressed data is corrupt")),
        }
        Ok(())
    }
}
