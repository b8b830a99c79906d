//! What does not fit in memory: temporary files, compressed blocks and the string table.

pub(crate) mod deflate;
pub(crate) mod temp;
