//! What the fuzz targets share. Run them with `just fuzz`.

pub mod bundle;
mod finds;
pub mod records;
pub mod workbook;

pub use finds::check;
