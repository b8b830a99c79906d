//! From serial day numbers to the days of a calendar.

use crate::DateSystem;

/// The serial number of 29 February 1900, a day that Lotus 1-2-3 believed in and Excel kept.
const FALSE_LEAP_DAY: u32 = 60;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) enum Calendar {
    #[default]
    Gregorian,
    Japanese,
    Taiwanese,
    Korean,
    Hijri,
    Buddhist,
}

impl DateSystem {
    /// The serial number of this system's day 0 in the 1900 system.
    fn offset(self) -> u32 {
        match self {
            DateSystem::Excel1900 => 0,
            DateSystem::Excel1904 => 1462,
        }
    }

    /// The serial number of 31 December 9999.
    pub(crate) fn last_day(self) -> u64 {
        (2_958_465 - self.offset()).into()
    }
}

/// A Gregorian or a Hijri day. The other calendars differ from the Gregorian in their years alone.
#[derive(Default)]
pub(crate) struct Day {
    year: u32,
    pub(crate) month: u32,
    pub(crate) day: u32,
    /// Counted from Sunday as 0.
    pub(crate) weekday: u32,
}

impl Day {
    pub(crate) fn new(serial: u32, system: DateSystem, calendar: Calendar) -> Self {
        let serial = serial + system.offset();
        let true_days = serial.max(1) + u32::from(serial < FALSE_LEAP_DAY);
        let (year, month, day) = match serial {
            _ if calendar == Calendar::Hijri => hijri(true_days),
            0 => (1900, 1, 0),
            FALSE_LEAP_DAY => (1900, 2, 29),
            _ => gregorian(true_days),
        };
        Self { year, month, day, weekday: (serial + 6) % 7 }
    }

    pub(crate) fn year_in(&self, calendar: Calendar) -> u32 {
        match calendar {
            Calendar::Gregorian | Calendar::Hijri => self.year,
            Calendar::Japanese => self.year + 1 - japanese_era(self).start.0,
            // Years before the Republic count backwards from it.
            Calendar::Taiwanese => self.year.abs_diff(1911) + u32::from(self.year <= 1911),
            Calendar::Korean => self.year + 2333,
            Calendar::Buddhist => self.year + 543,
        }
    }
}

/// The day that comes `days` after 30 December 1899.
fn gregorian(days: u32) -> (u32, u32, u32) {
    // Years that begin in March end in their leap day, and their months repeat every 153 days.
    let since_march_1600 = days + 109_511;
    let centuries = (4 * since_march_1600 + 3) / 146_097;
    let in_century = since_march_1600 - centuries * 146_097 / 4;
    let years = (4 * in_century + 3) / 1461;
    let in_year = in_century - years * 1461 / 4;
    let months = (5 * in_year + 2) / 153;
    let day = in_year - (153 * months + 2) / 5 + 1;
    (1600 + 100 * centuries + years + u32::from(months >= 10), (months + 2) % 12 + 1, day)
}

/// The tabular calendar that Windows uses: 11 leap years in 30, and months of 30 and 29 days by turns.
fn hijri(days: u32) -> (u32, u32, u32) {
    let since_epoch = days + 466_580;
    let year = (30 * since_epoch + 10_646) / 10_631;
    let in_year = since_epoch - ((year - 1) * 354 + (11 * year + 3) / 30);
    let months = (2 * in_year / 59).min(11);
    (year, months + 1, in_year - (59 * months).div_ceil(2) + 1)
}

pub(crate) struct Era {
    start: (u32, u32, u32),
    /// For `g`, `gg` and `ggg`.
    pub(crate) names: &'static str,
}

pub(crate) fn japanese_era(day: &Day) -> &'static Era {
    const MEIJI: Era = Era { start: (1868, 1, 1), names: "M|明|明治" };
    const LATER: [Era; 4] = [
        Era { start: (2019, 5, 1), names: "R|令|令和" },
        Era { start: (1989, 1, 8), names: "H|平|平成" },
        Era { start: (1926, 12, 25), names: "S|昭|昭和" },
        Era { start: (1912, 7, 30), names: "T|大|大正" },
    ];
    LATER.iter().find(|era| era.start <= (day.year, day.month, day.day)).unwrap_or(&MEIJI)
}
