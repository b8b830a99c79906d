//! jiff's civil types. What is finer than a microsecond is dropped.

use jiff::{SignedDuration, civil};

use super::{out_of_range, read_through};
use crate::{Date, DateTime, Duration, Error, Result, Time};

read_through!(Date => civil::Date, Time => civil::Time, DateTime => civil::DateTime, Duration => SignedDuration);

impl From<Date> for civil::Date {
    fn from(date: Date) -> Self {
        civil::date(date.year() as i16, date.month() as i8, date.day() as i8)
    }
}

impl TryFrom<civil::Date> for Date {
    type Error = Error;

    fn try_from(date: civil::Date) -> Result<Self> {
        Self::new(
            date.year().try_into().map_err(|_| out_of_range(date))?,
            date.month() as u8,
            date.day() as u8,
        )
    }
}

impl From<Time> for civil::Time {
    fn from(time: Time) -> Self {
        civil::time(
            time.hour() as i8,
            time.minute() as i8,
            time.second() as i8,
            time.microsecond() as i32 * 1000,
        )
    }
}

impl From<civil::Time> for Time {
    fn from(time: civil::Time) -> Self {
        Self::from_micros(time.duration_since(civil::Time::midnight()).as_micros() as i64).unwrap_or_default()
    }
}

impl From<DateTime> for civil::DateTime {
    fn from(when: DateTime) -> Self {
        Self::from_parts(when.date().into(), when.time().into())
    }
}

impl TryFrom<civil::DateTime> for DateTime {
    type Error = Error;

    fn try_from(when: civil::DateTime) -> Result<Self> {
        Ok(Date::try_from(when.date())?.at(when.time().into()))
    }
}

impl TryFrom<Duration> for SignedDuration {
    type Error = Error;

    fn try_from(duration: Duration) -> Result<Self> {
        match duration.millis() {
            i64::MIN | i64::MAX => Err(out_of_range(duration)),
            millis => Ok(Self::from_millis(millis)),
        }
    }
}

impl From<SignedDuration> for Duration {
    fn from(duration: SignedDuration) -> Self {
        Self::from_days(duration.as_secs_f64() / 86_400.0)
    }
}
