//! Carries the engine's errors through Arrow's interfaces, and back.

use arrow_schema::ArrowError;
use sheetstream::{Error, ErrorKind};

/// Wraps an error so that [`from_arrow_error`] gets it back whole.
pub fn to_arrow_error(error: Error) -> ArrowError {
    ArrowError::ExternalError(Box::new(error))
}

/// The engine's error that an Arrow error carries, or else one with the same message.
pub fn from_arrow_error(error: ArrowError) -> Error {
    match error {
        ArrowError::ExternalError(source) => from_source(source),
        ArrowError::IoError(_, error) if error.kind() == std::io::ErrorKind::UnexpectedEof => cut_short(),
        ArrowError::IoError(_, error) => error.into(),
        ArrowError::NotYetImplemented(message) => Error::new(ErrorKind::Unsupported, message),
        ArrowError::ParquetError(message)
        | ArrowError::IpcError(message)
        | ArrowError::ParseError(message) => Error::new(ErrorKind::Damaged, message),
        error => Error::new(ErrorKind::InvalidInput, error.to_string()),
    }
}

pub(crate) fn from_source(source: Box<dyn std::error::Error + Send + Sync>) -> Error {
    match source.downcast::<Error>().map_err(|source| source.downcast::<std::io::Error>()) {
        Ok(ours) => *ours,
        Err(Ok(io)) => (*io).into(),
        Err(Err(other)) => Error::new(ErrorKind::InvalidInput, other.to_string()),
    }
}

pub(crate) fn cut_short() -> Error {
    Error::new(ErrorKind::Damaged, "the file is cut short")
}
