//! Dates, times and durations as cells hold them: on a wall clock, from 1900 on.

use arrow_schema::TimeUnit;
use jiff::Timestamp;
use jiff::tz::{Offset, TimeZone};
use sheetstream::{Date, DateTime, Duration, Time};

use super::arrays::{Decoded, Decoder};

const MILLIS_PER_DAY: i64 = 86_400_000;
const TOO_EARLY: &str = "is before the first day that a workbook has";

/// The rules of an Arrow time zone, which is a name or an offset. `None` for UTC.
pub(super) fn zone(name: &str) -> Result<Option<TimeZone>, ()> {
    if ["", "UTC", "Etc/UTC", "Z", "+00:00"].iter().any(|utc| utc.eq_ignore_ascii_case(name)) {
        return Ok(None);
    }
    let Some(offset) = name.strip_prefix(['+', '-']) else {
        return TimeZone::get(name).map(Some).map_err(drop);
    };
    let clock: u16 = format!("{:0<4}", offset.replace(':', "")).parse().map_err(drop)?;
    let seconds = (i32::from(clock) / 100 * 60 + i32::from(clock) % 100) * 60;
    let offset =
        Offset::from_seconds(if name.starts_with('-') { -seconds } else { seconds }).map_err(drop)?;
    Ok(Some(TimeZone::fixed(offset)))
}

impl Decoder {
    pub fn date(&mut self, days: i64) -> Decoded<'static> {
        match days.try_into().ok().and_then(Date::from_unix_days) {
            Some(date) if date.year() < 1900 => self.unfit(date.to_string(), TOO_EARLY),
            Some(date) => date.into(),
            None => self.out_of_range(),
        }
    }

    /// The format wants whole days here, but old pandas and Java code leave a time of day in it.
    pub fn date_in_millis(&mut self, millis: i64) -> Decoded<'static> {
        match millis % MILLIS_PER_DAY {
            0 => self.date(millis / MILLIS_PER_DAY),
            _ => self.timestamp(millis, TimeUnit::Millisecond),
        }
    }

    #[inline]
    pub fn timestamp(&mut self, count: i64, unit: TimeUnit) -> Decoded<'static> {
        let on_the_wall = self.micros(count, unit).and_then(|micros| match &self.zone {
            Some((_, zone)) => {
                // The rules end a day before the calendar does, and that last day often stands for "never".
                let instant = Timestamp::from_microsecond(micros).unwrap_or(Timestamp::MAX);
                micros.checked_add(i64::from(zone.to_offset(instant).seconds()) * 1_000_000)
            }
            None => Some(micros),
        });
        match on_the_wall.and_then(DateTime::from_unix_micros) {
            Some(when) if when.date().year() < 1900 => self.unfit(when.to_string(), TOO_EARLY),
            Some(when) => when.into(),
            None => self.out_of_range(),
        }
    }

    pub fn time(&mut self, count: i64, unit: TimeUnit) -> Decoded<'static> {
        let time = self.micros(count, unit).and_then(Time::from_micros);
        time.map_or_else(|| self.refuse("the time of day lies outside its day"), Decoded::from)
    }

    pub fn duration(&mut self, count: i64, unit: TimeUnit) -> Decoded<'static> {
        let duration = self.micros(count, unit).map(Duration::from_micros);
        duration.map_or_else(|| self.refuse("the duration is too long for a cell"), Decoded::from)
    }

    pub fn interval(&mut self, months: i32, days: i32, nanos: i64) -> Decoded<'static> {
        if months != 0 {
            return self.unfit(format!("P{months}M{days}DT{}S", nanos as f64 / 1e9), "has no fixed length");
        }
        let within_days = self.micros(nanos, TimeUnit::Nanosecond).unwrap_or_default();
        Duration::from_days(f64::from(days) + Duration::from_micros(within_days).days()).into()
    }

    #[inline]
    fn micros(&mut self, count: i64, unit: TimeUnit) -> Option<i64> {
        let (micros, per_milli) = match unit {
            TimeUnit::Second => return count.checked_mul(1_000_000),
            TimeUnit::Millisecond => return count.checked_mul(1000),
            TimeUnit::Microsecond => (count, 1000),
            TimeUnit::Nanosecond => (count.div_euclid(1000), 1_000_000),
        };
        self.too_fine += u64::from(count % per_milli != 0);
        Some(micros)
    }

    fn out_of_range(&self) -> Decoded<'static> {
        self.refuse("the date lies outside the years 0 to 9999")
    }
}
