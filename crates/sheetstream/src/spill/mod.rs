//! What does not fit in memory or on one core: temporary files, worker threads, deflate and the string table.

pub(crate) mod ahead;
pub(crate) mod blocks;
pub(crate) mod cells;
pub(crate) mod deflate;
pub(crate) mod sorter;
pub(crate) mod strings;
pub(crate) mod temp;
