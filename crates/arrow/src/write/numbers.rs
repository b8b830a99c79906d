//! Integers, floats and decimals as the doubles that cells hold, where that loses nothing.

use sheetstream::Value;

use super::arrays::{Decoded, Decoder};

/// Up to here, a double holds every integer.
const MOST_EXACT: u64 = 1 << 53;

impl Decoder {
    #[inline(always)]
    pub fn integer(&mut self, is_negative: bool, size: u64) -> Decoded<'static> {
        if size <= MOST_EXACT {
            let number = size as i64 as f64;
            return if is_negative { -number } else { number }.into();
        }
        self.unfit(
            format!("{}{size}", if is_negative { "-" } else { "" }),
            "is past 2^53, where a cell loses digits",
        )
    }

    #[inline(always)]
    pub fn float(&mut self, number: f64) -> Decoded<'static> {
        match number {
            _ if number.is_finite() => number.into(),
            _ if number.is_nan() && self.options.nan_as_blank => Value::Blank.into(),
            _ => self.unfit(number.to_string(), "is no number that a cell holds"),
        }
    }

    /// Through its shortest digits, so that 0.1 does not become 0.10000000149011612.
    pub fn single(&mut self, number: f32) -> Decoded<'static> {
        self.float(fast_float2::parse(zmij::Buffer::new().format(number)).unwrap_or(number.into()))
    }

    #[inline]
    pub fn decimal(&mut self, units: i128, scale: i8) -> Decoded<'static> {
        // Any 15 digits come back from a double, and dividing by an exact power of ten rounds only once.
        if units.unsigned_abs() < 10u128.pow(15) && (0..=18).contains(&scale) {
            return (units as i64 as f64 / 10i64.pow(scale as u32) as f64).into();
        }
        self.long_decimal(&units.to_string(), scale)
    }

    /// It is a number if the nearest double prints as the same digits.
    pub fn long_decimal(&mut self, units: &str, scale: i8) -> Decoded<'static> {
        let text = spell(units, scale);
        let shortest = if scale > 0 { text.trim_end_matches('0').trim_end_matches('.') } else { &text };
        match text.parse::<f64>() {
            Ok(number) if number.to_string() == shortest => number.into(),
            _ => self.unfit(text, "has more digits than a cell's number holds"),
        }
    }
}

fn spell(units: &str, scale: i8) -> String {
    let (sign, digits) = units.split_at(usize::from(units.starts_with('-')));
    let places = usize::from(scale.unsigned_abs());
    match scale {
        ..=0 if digits == "0" => units.to_owned(),
        ..=0 => format!("{units}{}", "0".repeat(places)),
        _ => {
            let digits = format!("{digits:0>width$}", width = places + 1);
            let (whole, fraction) = digits.split_at(digits.len() - places);
            format!("{sign}{whole}.{fraction}")
        }
    }
}
