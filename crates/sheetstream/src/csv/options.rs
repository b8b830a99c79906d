//! The caller's overrides of what reading finds by itself.

use super::column_type::ColumnType;
use crate::model::error::{Error, Result};

/// What stands between the whole part of a number and its fraction.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum DecimalMark {
    /// `1,234.5`
    Point,
    /// `1.234,5`
    Comma,
}

/// How to read a date such as `01/02/2024`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum DateOrder {
    /// As 1 February.
    DayFirst,
    /// As 2 January.
    MonthFirst,
}

/// How to read separated text. Whatever is not set is found from the file.
///
/// ```
/// use sheetstream::{ColumnType, CsvOptions, DateOrder};
///
/// let options = CsvOptions::new()
///     .separator(';')
///     .date_order(DateOrder::DayFirst)
///     .types([ColumnType::Text, ColumnType::Number]);
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct CsvOptions {
    pub(crate) separator: Option<char>,
    pub(crate) decimal_mark: Option<DecimalMark>,
    pub(crate) date_order: Option<DateOrder>,
    pub(crate) types: Vec<ColumnType>,
    pub(crate) sheet_name: Option<String>,
}

impl CsvOptions {
    /// Options that leave everything to be found.
    pub fn new() -> Self {
        Self::default()
    }

    /// The character between fields: any ASCII character but a quote or a line end.
    #[must_use]
    pub fn separator(self, separator: char) -> Self {
        Self { separator: Some(separator), ..self }
    }

    /// The decimal mark of every column.
    #[must_use]
    pub fn decimal_mark(self, mark: DecimalMark) -> Self {
        Self { decimal_mark: Some(mark), ..self }
    }

    /// The order of day and month in every column. With it, years of two digits are read too, as 1930 to 2029.
    #[must_use]
    pub fn date_order(self, order: DateOrder) -> Self {
        Self { date_order: Some(order), ..self }
    }

    /// The types of the first columns. Their header stays text, and any other value that does not fit is an
    /// error that names its cell.
    #[must_use]
    pub fn types(self, types: impl IntoIterator<Item = ColumnType>) -> Self {
        Self { types: types.into_iter().collect(), ..self }
    }

    /// The name of the one sheet, in place of `Sheet1`.
    #[must_use]
    pub fn sheet_name(self, name: impl Into<String>) -> Self {
        Self { sheet_name: Some(name.into()), ..self }
    }
}

/// The byte of a character that can separate fields.
pub(crate) fn separator_byte(separator: char) -> Result<u8> {
    if separator.is_ascii() && !matches!(separator, '"' | '\r' | '\n' | '\0') {
        return Ok(separator as u8);
    }
    let advice = "choose an ASCII character other than a quote or a line end";
    Err(Error::invalid(format!("{separator:?} cannot separate fields; {advice}")))
}
