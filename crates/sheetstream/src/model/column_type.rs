//! What a caller declares a column to hold.

use std::fmt;
use std::str::FromStr;

use crate::model::error::{Error, Result};

/// What a column holds. It parses from, and displays as, its name in lower case.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ColumnType {
    /// Whatever each value is.
    #[default]
    Auto,
    /// Text, however it looks.
    Text,
    /// Numbers.
    Number,
    /// `TRUE` and `FALSE`.
    Bool,
    /// Dates and times, written as in ISO 8601.
    DateTime,
    /// Dates and times, written as milliseconds since 1970.
    Ticks,
    /// Whole numbers.
    Integer,
    /// Dates with no time of day.
    Date,
    /// Times of day with no date.
    Time,
    /// Lengths of time.
    Duration,
}

impl ColumnType {
    const ALL: [Self; 10] = [
        Self::Auto,
        Self::Text,
        Self::Integer,
        Self::Number,
        Self::Bool,
        Self::Date,
        Self::Time,
        Self::DateTime,
        Self::Duration,
        Self::Ticks,
    ];

    /// Its name in lower case.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Auto => "auto",
            Self::Text => "text",
            Self::Number => "number",
            Self::Bool => "bool",
            Self::DateTime => "datetime",
            Self::Ticks => "ticks",
            Self::Integer => "integer",
            Self::Date => "date",
            Self::Time => "time",
            Self::Duration => "duration",
        }
    }
}

impl fmt::Display for ColumnType {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.as_str())
    }
}

impl FromStr for ColumnType {
    type Err = Error;

    /// Takes any letter case, and nothing at all for [`Self::Auto`].
    fn from_str(name: &str) -> Result<Self> {
        let name = if name.trim().is_empty() { "auto" } else { name.trim() };
        Self::ALL.into_iter().find(|known| known.as_str().eq_ignore_ascii_case(name)).ok_or_else(|| {
            let known = Self::ALL.map(Self::as_str).join(", ");
            Error::invalid(format!("{name:?} is not a column type; choose from {known}"))
        })
    }
}
