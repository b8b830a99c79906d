//! The xls format.

pub(crate) mod id;
pub(crate) mod read;
pub(crate) mod records;
pub(crate) mod write;
