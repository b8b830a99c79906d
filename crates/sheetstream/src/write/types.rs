//! Converts values to the type of their column.

use super::content::MOST_EXACT;
use crate::ColumnType;
use crate::model::calendar::DateTime;
use crate::model::error::{Error, ErrorKind, Result};
use crate::model::serial::Serial;
use crate::model::value::Value;

impl ColumnType {
    /// The value in this type, though blanks and errors stay as they are. Text that has to be made goes into `buffer`.
    pub(super) fn convert<'a>(self, value: Value<'a>, buffer: &'a mut String) -> Result<Value<'a>> {
        let (converted, expected) = match (self, value) {
            (Self::Auto, _) | (_, Value::Blank | Value::Error(_)) | (Self::Text, Value::Text(_)) => {
                return Ok(value);
            }
            (Self::Text, _) => {
                *buffer = value.to_string();
                return Ok(Value::Text(buffer));
            }
            (_, Value::Text(text)) if text.trim().is_empty() => return Ok(Value::Blank),
            (Self::DateTime | Self::Ticks, Value::Date(_)) => return Ok(value),
            (Self::Number, _) => (number(value).map(Value::Number), "a number that a cell can hold exactly"),
            (Self::Bool, _) => (truth(value).map(Value::Bool), "true or false"),
            (Self::DateTime, _) => (iso(value).map(Value::Date), "a date such as 2024-03-01T18:00:00"),
            (Self::Ticks, _) => (ticks(value).map(Value::Date), "milliseconds since 1970"),
        };
        converted.ok_or_else(|| {
            Error::new(ErrorKind::WrongType, format!("expected {expected}, found {}", value.describe()))
        })
    }
}

fn number(value: Value<'_>) -> Option<f64> {
    match value {
        Value::Text(text) => match text.trim().parse::<i128>() {
            Ok(integer) => (integer.unsigned_abs() <= MOST_EXACT).then_some(integer as f64),
            Err(_) => text.trim().parse().ok().filter(|number: &f64| number.is_finite()),
        },
        Value::Bool(truth) => Some(truth.into()),
        _ => value.stored_number(),
    }
}

fn truth(value: Value<'_>) -> Option<bool> {
    match value {
        Value::Text(text) if text.trim().eq_ignore_ascii_case("true") => Some(true),
        Value::Text(text) if text.trim().eq_ignore_ascii_case("false") => Some(false),
        _ => number(value).filter(|&number| number == 0.0 || number == 1.0).map(|number| number == 1.0),
    }
}

fn iso(value: Value<'_>) -> Option<Serial> {
    let Value::Text(text) = value else { return None };
    Serial::parse(text.trim().trim_end_matches('Z').as_bytes())
}

fn ticks(value: Value<'_>) -> Option<Serial> {
    let millis = number(value).filter(|millis| millis.is_finite() && !matches!(value, Value::Bool(_)))?;
    DateTime::from_unix_micros((millis * 1000.0).round() as i64).map(Serial::from)
}
