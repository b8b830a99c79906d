//! Text on its way to a caller's writer, in large writes.

use std::io::Write;

use crate::model::error::{Error, Result};

const WRITE_BYTES: usize = 64 << 10;

pub(super) struct Output<W> {
    pub text: String,
    writer: W,
    /// Kept so that output with a hole in it can never be finished.
    failure: Option<Error>,
}

impl<W: Write> Output<W> {
    pub fn new(writer: W) -> Self {
        Self { text: String::new(), writer, failure: None }
    }

    #[inline]
    pub fn write_if_full(&mut self) -> Result<()> {
        if self.text.len() < WRITE_BYTES { Ok(()) } else { self.write() }
    }

    fn write(&mut self) -> Result<()> {
        if self.failure.is_none() {
            self.failure = self.writer.write_all(self.text.as_bytes()).err().map(Error::from);
        }
        self.text.clear();
        self.failure.clone().map_or(Ok(()), Err)
    }

    pub fn finish(mut self) -> Result<W> {
        self.write()?;
        self.writer.flush()?;
        Ok(self.writer)
    }
}
