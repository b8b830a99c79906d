//! Separated text.

mod column_type;
mod options;

pub use column_type::ColumnType;
pub(crate) use options::separator_byte;
pub use options::{CsvOptions, DateOrder, DecimalMark};
