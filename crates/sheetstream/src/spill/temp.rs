//! Temporary files that have no name, so that nothing is left behind however the process ends.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::PathBuf;

use crate::container::source::Source;
use crate::model::error::{Error, Result};
use crate::model::limits::{Limit, Limits};

/// Where temporary files go, and how large they may grow.
#[derive(Clone, Debug, Default)]
pub(crate) struct TempSpace {
    /// The system's folder when `None`.
    pub dir: Option<PathBuf>,
    pub limits: Limits,
}

impl TempSpace {
    pub fn create(&self) -> Result<TempFile> {
        let dir = self.dir.clone().unwrap_or_else(std::env::temp_dir);
        let file = tempfile::tempfile_in(&dir).map_err(|error| {
            Error::from(error).context(format_args!("cannot create a temporary file in {}", dir.display()))
        })?;
        Ok(TempFile { file, len: 0, dir, limits: self.limits.clone() })
    }

    /// Takes in all of a pipe, since zip and compound files are read from their directories.
    /// A small one stays in memory.
    pub fn spool(&self, mut pipe: impl Read) -> Result<Source> {
        const IN_MEMORY: u64 = 1 << 20;
        let mut head = Vec::new();
        if (pipe.by_ref().take(IN_MEMORY).read_to_end(&mut head)? as u64) < IN_MEMORY {
            return Ok(Source::from_bytes(head));
        }
        let mut file = self.create()?;
        while !head.is_empty() {
            file.append(&head)?;
            head.clear();
            pipe.by_ref().take(IN_MEMORY).read_to_end(&mut head)?;
        }
        file.source()
    }
}

/// An anonymous file that grows at its end. Writes are not buffered.
pub(crate) struct TempFile {
    file: File,
    len: u64,
    dir: PathBuf,
    limits: Limits,
}

impl TempFile {
    /// Adds bytes at the end and returns the offset at which they start.
    pub fn append(&mut self, bytes: &[u8]) -> Result<u64> {
        let start = self.len;
        self.limits.check(Limit::TempBytes, start + bytes.len() as u64)?;
        // On Windows, reading at an offset moves the cursor.
        self.file.seek(SeekFrom::Start(start)).and_then(|_| self.file.write_all(bytes)).map_err(|error| {
            Error::from(error)
                .context(format_args!("cannot write a temporary file in {}", self.dir.display()))
        })?;
        self.len += bytes.len() as u64;
        Ok(start)
    }

    pub fn len(&self) -> u64 {
        self.len
    }

    pub fn file(&self) -> &File {
        &self.file
    }

    /// What has been written so far.
    pub fn source(&self) -> Result<Source> {
        Ok(Source::new(self.file.try_clone()?, self.len))
    }
}

impl Write for TempFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.append(bytes)?;
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
