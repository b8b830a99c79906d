//! Where results go, and in which format.

mod grid;
mod text;

use std::io::{self, IsTerminal, Write};
use std::path::Path;

use sheetstream::{Error, OutputFile, Result};

pub use self::grid::{Columns, feed_closed_up};
pub use self::text::{Grid, TextFormat, TextOutput};
use crate::options::is_standard_stream;
use crate::terminal::progress::Progress;
use crate::terminal::text::Guarded;

/// Standard output, which names itself in errors and passes no control character to a terminal.
pub fn standard_output() -> impl Write {
    Guarded::new(Destination::standard(), io::stdout().is_terminal())
}

/// Standard output, or a file that appears only when it is complete.
pub enum Destination {
    Standard(io::StdoutLock<'static>),
    File(OutputFile),
}

impl Destination {
    pub fn standard() -> Self {
        Self::Standard(io::stdout().lock())
    }

    /// A file, or standard output for `-`.
    pub fn create(path: &Path) -> Result<Self> {
        Ok(if is_standard_stream(path) { Self::standard() } else { Self::File(OutputFile::create(path)?) })
    }

    /// The file's path.
    pub fn path(&self) -> Option<&Path> {
        match self {
            Self::Standard(_) => None,
            Self::File(file) => Some(file.path()),
        }
    }

    /// A progress bar that keeps clear of this output.
    pub fn progress(&self, label: impl ToString) -> Progress {
        match self {
            Self::Standard(_) => Progress::beside_output(label),
            Self::File(_) => Progress::new(label),
        }
    }

    pub fn commit(mut self) -> Result<()> {
        self.flush()?;
        if let Self::File(file) = self { file.commit() } else { Ok(()) }
    }

    fn named<T>(&mut self, act: impl FnOnce(&mut dyn Write) -> io::Result<T>) -> io::Result<T> {
        let done = match self {
            Self::Standard(out) => act(out),
            Self::File(file) => act(file),
        };
        done.map_err(|error| {
            Error::from(error).in_file(self.path().unwrap_or("standard output".as_ref())).into()
        })
    }
}

impl Write for Destination {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.named(|out| out.write_all(bytes)).map(|()| bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.named(|out| out.flush())
    }
}
