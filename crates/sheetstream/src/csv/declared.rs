//! Reads a field as the type that the caller has declared for its column.

use crate::ColumnType;
use crate::decode::typing::date::{self, Spelling, Zone};
use crate::decode::typing::{Look, Rules, Typed, Untyped, number, read_bool, trim};
use crate::model::calendar::DateTime;
use crate::model::error::{Error, ErrorKind, Result};
use crate::model::value::{CellError, Value};

/// Reads a field that is not blank. An error value such as `#N/A` fits any type.
pub(super) fn read(field: &str, declared: ColumnType, rules: &Rules) -> Result<Typed> {
    let text = trim(field);
    let (expected, typed) = match declared {
        ColumnType::Bool => {
            ("TRUE or FALSE", read_bool(text).or_else(|| yes_or_no(text)).ok_or(Untyped::Text))
        }
        ColumnType::Ticks => ("milliseconds since 1970", ticks(text)),
        ColumnType::Duration => ("a duration such as 36:30:00", duration(text)),
        ColumnType::DateTime | ColumnType::Date | ColumnType::Time => match Spelling::parse(text) {
            Some(spelling) if spelling.zone == Zone::Other => {
                ("a date with no zone but UTC", Err(Untyped::Text))
            }
            Some(spelling) => ("a date", spelling.read(rules)),
            None => ("a date such as 2024-03-01T18:00:00", Err(Untyped::Text)),
        },
        _ => ("a number", number::read_declared(text, rules)),
    };
    let fits = |typed: &Typed| declared.narrow(typed.value_and_style().0).is_some();
    let (expected, typed) = match (declared, typed) {
        (ColumnType::Integer, Ok(typed)) if !fits(&typed) => ("a whole number", Err(Untyped::Text)),
        (ColumnType::Date, Ok(typed)) if !fits(&typed) => ("a date with no time of day", Err(Untyped::Text)),
        (ColumnType::Time, Ok(typed)) if !fits(&typed) => ("a time of day with no date", Err(Untyped::Text)),
        (_, typed) => (expected, typed),
    };
    typed.or_else(|untyped| {
        CellError::parse(text).map(Typed::Error).ok_or_else(|| {
            let advice = match untyped {
                Untyped::Text => "correct it, or give the column another type",
                _ => untyped.reason(),
            };
            let found = Value::Text(field).describe();
            Error::new(ErrorKind::WrongType, format!("expected {expected}, found {found}: {advice}"))
        })
    })
}

fn yes_or_no(text: &str) -> Option<Typed> {
    let is_one_of = |words: [&str; 4]| words.iter().any(|word| word.eq_ignore_ascii_case(text));
    let truth = is_one_of(["1", "yes", "y", "t"]);
    (truth || is_one_of(["0", "no", "n", "f"])).then_some(Typed::Bool(truth))
}

fn duration(text: &str) -> Result<Typed, Untyped> {
    match ColumnType::Duration.convert(Value::Text(text), &mut String::new()) {
        Ok(Value::Duration(duration)) => {
            Ok(Typed::Number(duration.days(), Look::duration(duration.millis() % 1000 != 0)))
        }
        _ => Err(Untyped::Text),
    }
}

fn ticks(text: &str) -> Result<Typed, Untyped> {
    let micros = text.parse::<i64>().ok().and_then(|millis| millis.checked_mul(1000));
    let when = micros.and_then(DateTime::from_unix_micros).ok_or(Untyped::Text)?;
    date::typed(Some(when.date()), Some(when.time()))
}
