//! The native half of the `sheetstream` Python package. What users call is in `python/sheetstream`.
//!
//! No thread of the engine ever calls into Python: file objects are read and written by the caller's own thread.
//! So a reader can be waited for, or dropped, whether or not the interpreter lock is held.

mod book;
mod edit;
mod errors;
mod files;
mod find;
mod settings;
mod stream;
mod style;
mod table;
mod values;
mod waiting;
mod writer;

#[pyo3::pymodule]
mod _native {
    #[pymodule_export]
    use crate::book::{Book, Opener, Rows};
    #[pymodule_export]
    use crate::edit::Edit;
    #[pymodule_export]
    use crate::find::Matches;
    #[pymodule_export]
    use crate::style::Style;
    #[pymodule_export]
    use crate::table::{Batches, Frame, Query, Scan};
    #[pymodule_export]
    use crate::writer::Writer;

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
