//! Read, write and change Excel workbooks of any size as a stream, in flat memory.

mod container;
mod formula;
mod model;
mod spill;

pub use model::address::{Address, Areas, Range};
pub use model::error::{Error, ErrorKind, Result};
pub use model::limits::Limits;
