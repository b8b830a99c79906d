//! What a table is read from.

use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::model::book::{SheetKind, Visibility};
use crate::model::error::Result;
use crate::{Sheet, Workbook};

/// Some sheets of a table: a [`Sheet`] with its choice of cells, a path for its file's first visible worksheet,
/// or whatever a function opens.
#[derive(Clone)]
pub struct Source(Arc<dyn Fn() -> Result<Vec<Sheet>> + Send + Sync>);

impl Source {
    /// Sheets that are opened for each pass and closed after it, so that a table can have any number of files.
    ///
    /// ```
    /// use sheetstream::{Workbook, tabular::Source};
    ///
    /// let every_sheet = Source::lazy(|| Ok(Workbook::open("2024.xlsx")?.sheets().collect()));
    /// ```
    pub fn lazy(open: impl Fn() -> Result<Vec<Sheet>> + Send + Sync + 'static) -> Self {
        Self(Arc::new(open))
    }

    pub(super) fn open(&self) -> Result<Vec<Sheet>> {
        self.0()
    }
}

impl From<Sheet> for Source {
    fn from(sheet: Sheet) -> Self {
        Self::lazy(move || Ok(vec![sheet.clone()]))
    }
}

impl From<PathBuf> for Source {
    fn from(path: PathBuf) -> Self {
        Self::lazy(move || {
            let book = Workbook::open(&path)?;
            let mut sheets = book.info().sheets.iter();
            let first = sheets.position(|sheet| {
                sheet.kind == SheetKind::Worksheet && sheet.visibility == Visibility::Visible
            });
            Ok(vec![book.sheet(first.unwrap_or(0))?])
        })
    }
}

impl From<&Path> for Source {
    fn from(path: &Path) -> Self {
        path.to_owned().into()
    }
}

impl From<&str> for Source {
    fn from(path: &str) -> Self {
        Path::new(path).into()
    }
}

impl fmt::Debug for Source {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Source").finish_non_exhaustive()
    }
}
