//! The engine's errors and warnings, as the classes of `_errors.py`.

use pyo3::prelude::*;
use sheetstream::{Error, ErrorKind, Warning};

/// Either side's error, so that `?` works on both.
pub enum Failure {
    Engine(Error),
    Python(PyErr),
}

pub type Result<T> = std::result::Result<T, Failure>;

/// A warning's message and count.
pub type Note = (String, u64);

pub fn notes(warnings: &[Warning]) -> Vec<Note> {
    warnings.iter().map(|warning| (warning.message().to_owned(), warning.count())).collect()
}

pub fn warn(py: Python<'_>, notes: Vec<Note>) -> PyResult<()> {
    py.import("sheetstream._errors")?.call_method1("warn", (notes,)).map(drop)
}

pub fn invalid(message: impl Into<String>) -> Error {
    Error::new(ErrorKind::InvalidInput, message)
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self::Engine(error)
    }
}

impl From<PyErr> for Failure {
    fn from(error: PyErr) -> Self {
        Self::Python(error)
    }
}

impl From<Failure> for PyErr {
    fn from(failure: Failure) -> Self {
        match failure {
            Failure::Python(error) => error,
            Failure::Engine(error) => {
                Python::attach(|py| exception(py, &error).map_or_else(|failed| failed, PyErr::from_value))
            }
        }
    }
}

fn exception<'py>(py: Python<'py>, error: &Error) -> PyResult<Bound<'py, PyAny>> {
    let kind = match error.io_error().map(std::io::Error::kind) {
        Some(std::io::ErrorKind::NotFound) => "NoSuchFile".to_owned(),
        _ => format!("{:?}", error.kind()),
    };
    let file = error.file().map(|file| file.as_os_str());
    let cell = error.cell().map(|cell| cell.to_string());
    let errno = error.io_error().and_then(std::io::Error::raw_os_error);
    let details = (kind, error.to_string(), file, error.sheet(), cell, errno);
    py.import("sheetstream._errors")?.call_method1("from_engine", details)
}
