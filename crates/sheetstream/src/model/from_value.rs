//! From a cell's value to a Rust type, never by guessing.

use super::calendar::{Date, DateTime, Time};
use super::error::{Error, ErrorKind, Result};
use super::serial::{DateKind, Duration, Serial};
use super::value::{CellError, OwnedValue, Value};

/// A type that [`Row::get`](crate::Row::get) and [`Cell::get`](crate::Cell::get) can give.
///
/// A conversion that would lose or invent something is an error: `2.5` is no `i64`, the text `7` is no
/// number, and a blank is only an `Option`'s `None`. `String` takes any value but a blank or an error, as
/// [`Value`] displays it.
pub trait FromValue<'a>: Sized {
    /// Converts the value. The caller adds the cell's place to an error.
    fn from_value(value: Value<'a>) -> Result<Self>;
}

#[cold]
pub(crate) fn wrong_type(expected: &str, found: Value<'_>) -> Error {
    Error::new(ErrorKind::WrongType, format!("expected {expected}, found {}", found.describe()))
}

macro_rules! from_value {
    ($($type:ty, $expected:expr, $pattern:pat => $converted:expr;)*) => {$(
        impl<'a> FromValue<'a> for $type {
            #[inline]
            fn from_value(value: Value<'a>) -> Result<Self> {
                let converted = if let $pattern = value { $converted } else { None };
                converted.ok_or_else(|| wrong_type($expected, value))
            }
        }
    )*};
}

from_value! {
    f64, "a number", Value::Number(number) => Some(number);
    f32, "a number that fits f32", Value::Number(number) => Some(number as f32).filter(|n| n.is_finite());
    bool, "a boolean", Value::Bool(truth) => Some(truth);
    &'a str, "text", Value::Text(text) => Some(text);
    CellError, "an error value", Value::Error(error) => Some(error);
    Serial, "a date or time", Value::Date(serial) => Some(serial);
    DateTime, "a date", Value::Date(serial) => serial.to_date_time().filter(|_| serial.kind() != DateKind::Time);
    Date, "a date with no time of day", Value::Date(serial) => serial
        .to_date_time()
        .filter(|when| when.time() == Time::MIDNIGHT && serial.kind() != DateKind::Time)
        .map(DateTime::date);
    Time, "a time of day with no date", Value::Date(serial) => (serial.kind() == DateKind::Time).then(|| serial.time());
}

macro_rules! integer_from_value {
    ($($type:ty)*) => {
        from_value! {$(
            $type, concat!("a whole number that fits ", stringify!($type)), Value::Number(number) =>
                whole(number).and_then(|whole| whole.try_into().ok());
        )*}
    };
}

integer_from_value!(i8 i16 i32 i64 isize u8 u16 u32 u64 usize);

#[inline]
fn whole(number: f64) -> Option<i128> {
    let small = number as i64;
    if small as f64 == number && small != i64::MAX {
        return Some(small.into());
    }
    (number.fract() == 0.0).then_some(number as i128)
}

impl FromValue<'_> for Duration {
    /// A time of day is a duration too, since people format short durations as `h:mm`.
    fn from_value(value: Value<'_>) -> Result<Self> {
        match value {
            Value::Duration(duration) => Ok(duration),
            Value::Date(serial) if serial.kind() == DateKind::Time => Ok(Self::from_days(serial.days())),
            _ => Err(wrong_type("a duration", value)),
        }
    }
}

impl FromValue<'_> for std::time::Duration {
    fn from_value(value: Value<'_>) -> Result<Self> {
        let millis = u64::try_from(Duration::from_value(value)?.millis());
        millis.map(Self::from_millis).map_err(|_| wrong_type("a duration that is not negative", value))
    }
}

impl FromValue<'_> for String {
    fn from_value(value: Value<'_>) -> Result<Self> {
        match value {
            Value::Text(text) => Ok(text.to_owned()),
            Value::Blank | Value::Error(_) => Err(wrong_type("text", value)),
            _ => Ok(value.to_string()),
        }
    }
}

impl<'a> FromValue<'a> for Value<'a> {
    #[inline]
    fn from_value(value: Value<'a>) -> Result<Self> {
        Ok(value)
    }
}

impl FromValue<'_> for OwnedValue {
    fn from_value(value: Value<'_>) -> Result<Self> {
        Ok(value.into())
    }
}

impl<'a, T: FromValue<'a>> FromValue<'a> for Option<T> {
    /// `None` for a blank, and for empty text where `T` is not text, since formulas give `""` for "nothing".
    #[inline]
    fn from_value(value: Value<'a>) -> Result<Self> {
        match value {
            Value::Blank => Ok(None),
            Value::Text("") => Ok(T::from_value(value).ok()),
            _ => T::from_value(value).map(Some),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn integers_must_be_whole_and_fit() {
        assert_eq!(i64::from_value(Value::Number(-7.0)).unwrap(), -7);
        assert_eq!(u64::from_value(Value::Number(2f64.powi(63))).unwrap(), 1 << 63);
        assert!(i64::from_value(Value::Number(2f64.powi(63))).is_err());
        assert!(i64::from_value(Value::Number(2.5)).is_err());
        assert!(u8::from_value(Value::Number(-1.0)).is_err());
        assert!(i64::from_value(Value::Number(f64::NAN)).is_err());
    }

    #[test]
    fn an_error_cell_is_never_none() {
        assert_eq!(Option::<f64>::from_value(Value::Blank).unwrap(), None);
        let error = Option::<f64>::from_value(Value::Error(CellError::NotAvailable)).unwrap_err();
        assert_eq!(error.to_string(), "expected a number, found the error #N/A");
    }

    #[test]
    fn a_date_does_not_drop_its_time() {
        let evening = Value::from("2024-03-01T18:00:00".parse::<DateTime>().unwrap());
        assert!(Date::from_value(evening).is_err() && Time::from_value(evening).is_err());
        assert_eq!(DateTime::from_value(evening).unwrap().time().hour(), 18);
    }
}
