//! chrono's types without a zone. What is finer than a microsecond is dropped.

use chrono::{Datelike, NaiveDate, NaiveDateTime, NaiveTime, TimeDelta, Timelike};

use super::{out_of_range, read_through};
use crate::{Date, DateTime, Duration, Error, Result, Time};

read_through!(Date => NaiveDate, Time => NaiveTime, DateTime => NaiveDateTime, Duration => TimeDelta);

impl From<Date> for NaiveDate {
    fn from(date: Date) -> Self {
        Self::from_ymd_opt(date.year().into(), date.month().into(), date.day().into())
            .expect("chrono has every day of the years 0 to 9999")
    }
}

impl TryFrom<NaiveDate> for Date {
    type Error = Error;

    fn try_from(date: NaiveDate) -> Result<Self> {
        Self::new(
            date.year().try_into().map_err(|_| out_of_range(date))?,
            date.month() as u8,
            date.day() as u8,
        )
    }
}

impl From<Time> for NaiveTime {
    fn from(time: Time) -> Self {
        Self::MIN + TimeDelta::microseconds(time.micros())
    }
}

impl From<NaiveTime> for Time {
    /// A leap second becomes the end of the second before it.
    fn from(time: NaiveTime) -> Self {
        let fraction = i64::from(time.nanosecond() / 1000).min(999_999);
        Self::from_micros(i64::from(time.num_seconds_from_midnight()) * 1_000_000 + fraction)
            .unwrap_or_default()
    }
}

impl From<DateTime> for NaiveDateTime {
    fn from(when: DateTime) -> Self {
        Self::new(when.date().into(), when.time().into())
    }
}

impl TryFrom<NaiveDateTime> for DateTime {
    type Error = Error;

    fn try_from(when: NaiveDateTime) -> Result<Self> {
        Ok(Date::try_from(when.date())?.at(when.time().into()))
    }
}

impl TryFrom<Duration> for TimeDelta {
    type Error = Error;

    fn try_from(duration: Duration) -> Result<Self> {
        let millis = Some(duration.millis()).filter(|millis| *millis != i64::MAX);
        millis.and_then(Self::try_milliseconds).ok_or_else(|| out_of_range(duration))
    }
}

impl From<TimeDelta> for Duration {
    fn from(delta: TimeDelta) -> Self {
        Self::from_days(delta.as_seconds_f64() / 86_400.0)
    }
}
