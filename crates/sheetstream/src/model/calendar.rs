//! Wall-clock dates and times. No time zone ever shifts them.

use std::fmt;
use std::str::FromStr;

use super::error::{Error, Result};

pub(crate) const MICROS_PER_DAY: i64 = 86_400_000_000;

/// A day of the Gregorian calendar, in the years 0 to 9999. Displays and parses as `2024-03-01`.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Date {
    year: u16,
    month: u8,
    day: u8,
}

impl Date {
    /// The day with these numbers, or an error if the calendar has none.
    pub fn new(year: u16, month: u8, day: u8) -> Result<Self> {
        Self::checked(year, month, day)
            .ok_or_else(|| Error::invalid(format!("{year:04}-{month:02}-{day:02} is not a date")))
    }

    pub(crate) fn checked(year: u16, month: u8, day: u8) -> Option<Self> {
        let leap = year.is_multiple_of(4) && (!year.is_multiple_of(100) || year.is_multiple_of(400));
        let days_in_month = match month {
            1 | 3 | 5 | 7 | 8 | 10 | 12 => 31,
            4 | 6 | 9 | 11 => 30,
            2 => 28 + u8::from(leap),
            _ => 0,
        };
        (year <= 9999 && (1..=days_in_month).contains(&day)).then_some(Self { year, month, day })
    }

    /// The day that lies this many days after 1970-01-01, if its year is 0 to 9999.
    pub fn from_unix_days(days: i32) -> Option<Self> {
        if !(-719_528..=2_932_896).contains(&days) {
            return None;
        }
        // Counted from 1 March of the year -400, so that a leap day ends its year and nothing is negative.
        let days = (days + 719_468 + 146_097) as u32;
        let century = (4 * days + 3) / 146_097;
        let in_century = (4 * days + 3) % 146_097 / 4;
        let year = century * 100 + (4 * in_century + 3) / 1461;
        let in_year = (4 * in_century + 3) % 1461 / 4;
        let from_march = (5 * in_year + 2) / 153;
        let day = (5 * in_year + 2) % 153 / 5 + 1;
        let (year, month) = if from_march < 10 { (year, from_march + 3) } else { (year + 1, from_march - 9) };
        Some(Self { year: (year - 400) as u16, month: month as u8, day: day as u8 })
    }

    /// Days since 1970-01-01.
    pub fn unix_days(self) -> i32 {
        let year = i32::from(self.year) + 400 - i32::from(self.month < 3);
        let from_march = (i32::from(self.month) + 9) % 12;
        let in_year = (153 * from_march + 2) / 5 + i32::from(self.day) - 1;
        year * 365 + year / 4 - year / 100 + year / 400 + in_year - 719_468 - 146_097
    }

    /// The year.
    pub fn year(self) -> u16 {
        self.year
    }

    /// The month, from 1.
    pub fn month(self) -> u8 {
        self.month
    }

    /// The day of the month, from 1.
    pub fn day(self) -> u8 {
        self.day
    }

    /// This day at a time of day.
    pub fn at(self, time: Time) -> DateTime {
        DateTime { date: self, time }
    }

    pub(crate) fn parse(text: &[u8]) -> Option<Self> {
        let [year @ .., b'-', m0, m1, b'-', d0, d1] = <[u8; 10]>::try_from(text).ok()? else {
            return None;
        };
        Self::checked(digits(&year)? as u16, digits(&[m0, m1])? as u8, digits(&[d0, d1])? as u8)
    }
}

/// A time of day, to the microsecond. Displays and parses as `18:00:00` or `18:00:00.250`.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Time {
    micros: i64,
}

impl Time {
    /// The start of a day.
    pub const MIDNIGHT: Self = Self { micros: 0 };

    /// The time with these numbers, or an error if a day has none.
    pub fn new(hour: u8, minute: u8, second: u8) -> Result<Self> {
        Self::checked(hour.into(), minute.into(), second.into())
            .ok_or_else(|| Error::invalid(format!("{hour:02}:{minute:02}:{second:02} is not a time of day")))
    }

    fn checked(hour: u32, minute: u32, second: u32) -> Option<Self> {
        (hour < 24 && minute < 60 && second < 60)
            .then(|| Self { micros: i64::from(hour * 3600 + minute * 60 + second) * 1_000_000 })
    }

    /// The time that lies this many microseconds after midnight, if it is on the same day.
    pub fn from_micros(micros: i64) -> Option<Self> {
        (0..MICROS_PER_DAY).contains(&micros).then_some(Self { micros })
    }

    /// Microseconds since midnight.
    pub fn micros(self) -> i64 {
        self.micros
    }

    /// The hour, 0 to 23.
    pub fn hour(self) -> u8 {
        (self.micros / 3_600_000_000) as u8
    }

    /// The minute, 0 to 59.
    pub fn minute(self) -> u8 {
        (self.micros / 60_000_000 % 60) as u8
    }

    /// The second, 0 to 59.
    pub fn second(self) -> u8 {
        (self.micros / 1_000_000 % 60) as u8
    }

    /// The part below a second, in microseconds.
    pub fn microsecond(self) -> u32 {
        (self.micros % 1_000_000) as u32
    }

    /// Reads `18:00`, `18:00:00` or `18:00:00.25`. Digits past the microsecond are dropped.
    pub(crate) fn parse(text: &[u8]) -> Option<Self> {
        let [h0, h1, b':', m0, m1, rest @ ..] = text else {
            return None;
        };
        let (second, fraction) = match rest {
            [] => (0, &[][..]),
            [b':', s0, s1] => (digits(&[*s0, *s1])?, &[][..]),
            [b':', s0, s1, b'.', fraction @ ..] if !fraction.is_empty() => (digits(&[*s0, *s1])?, fraction),
            _ => return None,
        };
        let (kept, dropped) = fraction.split_at(fraction.len().min(6));
        let micros = digits(kept)? * 10u32.pow(6 - kept.len() as u32);
        let whole = Self::checked(digits(&[*h0, *h1])?, digits(&[*m0, *m1])?, second)?;
        dropped.iter().all(u8::is_ascii_digit).then(|| Self { micros: whole.micros + i64::from(micros) })
    }
}

/// A date with a time of day, and no zone. Displays and parses as `2024-03-01T18:00:00`.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct DateTime {
    date: Date,
    time: Time,
}

impl DateTime {
    /// The wall-clock time that lies this many microseconds after 1970-01-01T00:00:00, if its year is 0 to 9999.
    pub fn from_unix_micros(micros: i64) -> Option<Self> {
        let date = Date::from_unix_days(micros.div_euclid(MICROS_PER_DAY) as i32)?;
        Some(date.at(Time { micros: micros.rem_euclid(MICROS_PER_DAY) }))
    }

    /// Microseconds since 1970-01-01T00:00:00 on the same wall clock.
    pub fn unix_micros(self) -> i64 {
        i64::from(self.date.unix_days()) * MICROS_PER_DAY + self.time.micros
    }

    /// The day.
    pub fn date(self) -> Date {
        self.date
    }

    /// The time of day.
    pub fn time(self) -> Time {
        self.time
    }

    /// Reads a date, with or without a time after `T` or a space.
    pub(crate) fn parse(text: &[u8]) -> Option<Self> {
        let (date, rest) = text.split_at_checked(10)?;
        let time = match rest {
            [] => Time::MIDNIGHT,
            [b'T' | b't' | b' ', time @ ..] => Time::parse(time)?,
            _ => return None,
        };
        Some(Date::parse(date)?.at(time))
    }
}

impl From<Date> for DateTime {
    fn from(date: Date) -> Self {
        date.at(Time::MIDNIGHT)
    }
}

fn digits(text: &[u8]) -> Option<u32> {
    text.iter().try_fold(0, |number, b| b.is_ascii_digit().then(|| number * 10 + u32::from(b - b'0')))
}

impl fmt::Display for Date {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:04}-{:02}-{:02}", self.year, self.month, self.day)
    }
}

impl fmt::Display for Time {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:02}:{:02}:{:02}", self.hour(), self.minute(), self.second())?;
        match self.microsecond() {
            0 => Ok(()),
            micros if micros.is_multiple_of(1000) => write!(f, ".{:03}", micros / 1000),
            micros => write!(f, ".{micros:06}"),
        }
    }
}

impl fmt::Display for DateTime {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}T{}", self.date, self.time)
    }
}

macro_rules! iso_text {
    ($type:ty, $example:literal) => {
        impl FromStr for $type {
            type Err = Error;

            fn from_str(text: &str) -> Result<Self> {
                Self::parse(text.as_bytes())
                    .ok_or_else(|| Error::invalid(format!("{text:?} is not {}", $example)))
            }
        }

        impl fmt::Debug for $type {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                fmt::Display::fmt(self, f)
            }
        }
    };
}

iso_text!(Date, "a date such as 2024-03-01");
iso_text!(Time, "a time such as 18:00:00");
iso_text!(DateTime, "a date and time such as 2024-03-01T18:00:00");

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn day_counts_follow_the_calendar() {
        let mut expected = Date::new(1599, 1, 1).unwrap().unix_days();
        for year in 1599..=2101 {
            for date in
                (1..=12).flat_map(|month| (1..=31).filter_map(move |day| Date::checked(year, month, day)))
            {
                assert_eq!((date.unix_days(), Date::from_unix_days(expected)), (expected, Some(date)));
                expected += 1;
            }
        }
        assert_eq!(Date::new(1970, 1, 1).unwrap().unix_days(), 0);
        assert_eq!(Date::from_unix_days(-719_528).unwrap().to_string(), "0000-01-01");
        assert_eq!(Date::from_unix_days(2_932_896).unwrap().to_string(), "9999-12-31");
        assert_eq!(Date::from_unix_days(2_932_897), None);
    }

    #[test]
    fn iso_text_is_read_strictly() {
        assert_eq!(
            "2024-02-29 18:00:00.25".parse::<DateTime>().unwrap().to_string(),
            "2024-02-29T18:00:00.250"
        );
        for text in ["2023-02-29", "2024-3-1", "2024-03-01T24:00:00", "2024-03-01T18:00:00Z", "2024-03-01T"] {
            assert!(text.parse::<DateTime>().is_err(), "{text}");
        }
    }
}
