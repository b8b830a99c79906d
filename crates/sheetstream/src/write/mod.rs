//! Writing a workbook through a window of rows.

mod attach;
mod cells;
mod content;
mod fit;
#[cfg(any(feature = "chrono", feature = "jiff"))]
mod foreign;
pub(crate) mod formulas;
mod keys;
pub(crate) mod layout;
mod options;
pub(crate) mod pictures;
#[cfg(feature = "serde")]
mod serialize;
pub(crate) mod sheets;
mod sink;
mod types;
pub(crate) mod values;
mod window;
mod writer;

pub use content::{CellData, IntoRow, RichText, ToCell};
pub use keys::{ToColumns, ToSheet};
pub use options::{RowOptions, WriteOptions};
pub use pictures::{Picture, PictureFit};
pub use writer::{Report, Writer};

pub use crate::container::output::OutputFile;
pub use crate::encode::book::SheetId;
