//! The vocabulary that every format shares. Nothing here does I/O.

pub(crate) mod address;
pub(crate) mod error;
pub(crate) mod limits;
