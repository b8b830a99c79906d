//! Writing a workbook through a window of rows.

mod attach;
mod cells;
mod content;
mod fit;
mod formulas;
mod keys;
mod layout;
mod options;
mod pictures;
mod sheets;
mod sink;
mod types;
mod values;
mod window;
mod writer;

pub use content::{CellData, IntoRow, RichText, ToCell};
pub use keys::{ToColumns, ToSheet};
pub use options::{RowOptions, WriteOptions};
pub use pictures::{Picture, PictureFit};
pub use writer::{Report, Writer};

pub use crate::container::output::OutputFile;
pub use crate::encode::book::SheetId;
pub use crate::encode::units;
