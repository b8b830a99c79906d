//! The xlsx format.

pub(crate) mod read;
pub(crate) mod write;
