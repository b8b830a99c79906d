//! Where results go, and in which format.

mod grid;
mod text;

use std::io::{self, Write};
use std::path::Path;

use sheetstream::{OutputFile, Result};

pub use self::grid::Columns;
pub use self::text::{TextFormat, TextOutput};
use crate::options::is_standard_stream;
use crate::terminal::progress::Progress;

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

    pub fn commit(self) -> Result<()> {
        match self {
            Self::Standard(mut out) => Ok(out.flush()?),
            Self::File(file) => file.commit(),
        }
    }
}

impl Write for Destination {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        match self {
            Self::Standard(out) => out.write(bytes),
            Self::File(file) => file.write(bytes),
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        match self {
            Self::Standard(out) => out.flush(),
            Self::File(file) => file.flush(),
        }
    }
}
