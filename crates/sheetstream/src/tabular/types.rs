//! The type of a value, and the type that holds two.

use crate::ColumnType;
use crate::model::serial::{DateKind, Duration};
use crate::model::value::Value;

/// Up to here, a double holds every integer.
const MOST_EXACT: u64 = 1 << 53;

/// The narrowest type that holds a value. `Auto`, for a value that shows nothing, stands for any.
#[inline]
pub(super) fn type_of(value: Value<'_>) -> ColumnType {
    match value {
        Value::Number(number) if integer(number).is_some() => ColumnType::Integer,
        Value::Number(_) => ColumnType::Number,
        Value::Bool(_) => ColumnType::Bool,
        Value::Date(serial) => match serial.kind() {
            DateKind::Time => ColumnType::Time,
            _ if serial.to_date_time().is_none() => ColumnType::Text,
            DateKind::Date => ColumnType::Date,
            DateKind::DateTime => ColumnType::DateTime,
        },
        Value::Duration(duration) if micros(duration).is_some() => ColumnType::Duration,
        _ if super::header::is_empty(value) => ColumnType::Auto,
        _ => ColumnType::Text,
    }
}

/// The narrowest type that holds the values of both.
#[inline]
pub(super) fn join(a: ColumnType, b: ColumnType) -> ColumnType {
    use ColumnType::{Auto, Date, DateTime, Duration, Integer, Number, Text, Time};
    match (a, b) {
        _ if a == b => a,
        (Auto, other) | (other, Auto) => other,
        (Integer, Number) | (Number, Integer) => Number,
        (Date, DateTime) | (DateTime, Date) => DateTime,
        (Time, Duration) | (Duration, Time) => Duration,
        _ => Text,
    }
}

/// Whether joining these makes text of values that are not.
pub(super) fn clash(a: ColumnType, b: ColumnType) -> bool {
    a != b && a != ColumnType::Auto && b != ColumnType::Auto && join(a, b) == ColumnType::Text
}

#[inline]
pub(super) fn integer(number: f64) -> Option<i64> {
    let whole = number as i64;
    (whole as f64 == number && whole.unsigned_abs() <= MOST_EXACT).then_some(whole)
}

#[inline]
pub(super) fn micros(duration: Duration) -> Option<i64> {
    duration.millis().checked_mul(1000)
}
