//! What follows the hyphen in `[$-409]`, `[$€-de-DE]` or `[$-D07041E]`: a language, a calendar and numerals.

use crate::calendar::Calendar;
use crate::names::{self, ENGLISH, HIJRI_MONTHS, HIJRI_MONTHS_IN_ENGLISH, Names};

/// The zero of each set of numerals, from number 2 in the top byte of a locale code: Arabic-Indic to Khmer.
/// Ethiopic has no zero.
const ZEROS: [char; 17] = [
    '\u{660}', '\u{6F0}', '\u{966}', '\u{9E6}', '\u{A66}', '\u{AE6}', '\u{B66}', '\u{BE6}', '\u{C66}',
    '\u{CE6}', '\u{D66}', '\u{E50}', '\u{ED0}', '\u{F20}', '\u{1040}', '0', '\u{17E0}',
];

const LONG_DATE: &str = "dddd, mmmm d, yyyy";
const LONG_TIME: &str = "h:mm:ss AM/PM";

#[derive(Clone, Debug)]
pub(crate) struct Locale {
    pub(crate) names: &'static Names,
    pub(crate) calendar: Calendar,
    /// Whether the first year of an era is written 元.
    pub(crate) names_first_year: bool,
    genitive: bool,
    zero: char,
    system_code: Option<&'static str>,
}

impl Default for Locale {
    fn default() -> Self {
        Self {
            names: &ENGLISH,
            calendar: Calendar::Gregorian,
            names_first_year: false,
            genitive: false,
            zero: '0',
            system_code: None,
        }
    }
}

impl Locale {
    /// Takes on what `id` says. A language that has no names here gets the English ones.
    pub(crate) fn apply(&mut self, id: &str) {
        if let Ok(code) = u32::from_str_radix(id, 16) {
            let lcid = code as u16;
            match lcid {
                0xF800 => self.system_code = Some(LONG_DATE),
                0xF400 => self.system_code = Some(LONG_TIME),
                _ => self.names = names::by_lcid(lcid),
            }
            self.genitive = lcid >> 10 == 0x3F;
            self.apply_calendar_and_numerals(code >> 16);
        } else if !id.is_empty() {
            let (tag, options) = id.split_once(',').unwrap_or((id, ""));
            let has = |subtag: &str| tag.split('-').any(|part| part.eq_ignore_ascii_case(subtag));
            if has("sysdate") {
                self.system_code = Some(LONG_DATE);
            } else if has("systime") {
                self.system_code = Some(LONG_TIME);
            }
            self.names = names::by_tag(tag);
            self.genitive = has("genlower");
            self.names_first_year = has("gannen");
            self.apply_calendar_and_numerals(u32::from_str_radix(options, 16).unwrap_or(0));
        }
    }

    fn apply_calendar_and_numerals(&mut self, options: u32) {
        self.calendar = match options & 0x7F {
            0 => self.calendar,
            3 => Calendar::Japanese,
            4 => Calendar::Taiwanese,
            5 => Calendar::Korean,
            6 | 0x17 => Calendar::Hijri,
            7 => Calendar::Buddhist,
            _ => Calendar::Gregorian,
        };
        let numerals = (options as usize >> 8).checked_sub(2);
        self.zero = numerals.and_then(|index| ZEROS.get(index)).copied().unwrap_or('0');
    }

    pub(crate) fn choose_hijri(&mut self, hijri: bool) {
        self.calendar = if hijri { Calendar::Hijri } else { Calendar::Gregorian };
    }

    /// The US-English system format that replaces the rest of the section, if one was asked for.
    pub(crate) fn system_code(&self) -> Option<&'static str> {
        self.system_code
    }

    /// The calendar that `e` and `g` count in.
    pub(crate) fn era_calendar(&self) -> Calendar {
        if self.calendar == Calendar::Gregorian { self.names.eras } else { self.calendar }
    }

    pub(crate) fn months(&self) -> &'static str {
        match self.calendar {
            Calendar::Hijri if self.names.tag == "ar" => HIJRI_MONTHS,
            Calendar::Hijri => HIJRI_MONTHS_IN_ENGLISH,
            _ => self.names.genitive_months.filter(|_| self.genitive).unwrap_or(self.names.months),
        }
    }

    pub(crate) fn short_months(&self) -> &'static str {
        if self.calendar == Calendar::Hijri { self.months() } else { self.names.short_months }
    }

    /// Puts this locale's numerals in place of the ASCII digits in `out` from `start` on.
    pub(crate) fn replace_digits(&self, out: &mut String, start: usize) {
        if self.zero == '0' {
            return;
        }
        for at in (start..out.len()).rev() {
            if let digit @ b'0'..=b'9' = out.as_bytes()[at]
                && let Some(numeral) = char::from_u32(u32::from(self.zero) + u32::from(digit - b'0'))
            {
                out.replace_range(at..=at, numeral.encode_utf8(&mut [0; 4]));
            }
        }
    }
}
