//! Numbers as Excel sees them when it shows them: 15 significant decimal digits.

use std::fmt::{self, Write};

const PRECISION: usize = 15;

/// The magnitude `0.d₁d₂… × 10^point`. Scaling and rounding it add no binary error.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Decimal {
    digits: [u8; PRECISION],
    /// The digits in use. The last of them is not zero.
    len: usize,
    point: i32,
}

impl Decimal {
    const ZERO: Self = Self { digits: [0; PRECISION], len: 0, point: 0 };

    /// The magnitude of a finite `value`.
    pub(crate) fn new(value: f64) -> Self {
        let value = value.abs();
        if value == 0.0 {
            return Self::ZERO;
        }
        let (mut integer, exponent) = scale_exactly(value).unwrap_or_else(|| scale_by_printing(value));
        let len = integer.checked_ilog10().map_or(0, |log| log as usize + 1);
        let mut digits = [0; 20];
        for digit in digits[..len].iter_mut().rev() {
            *digit = (integer % 10) as u8;
            integer /= 10;
        }
        let mut decimal = Self { len: len.min(PRECISION), point: len as i32 + exponent, ..Self::ZERO };
        decimal.digits.copy_from_slice(&digits[..PRECISION]);
        decimal.cut(decimal.len, digits[PRECISION] >= 5)
    }

    pub(crate) fn is_zero(&self) -> bool {
        self.len == 0
    }

    /// The power of ten of the first digit, and 0 for zero.
    pub(crate) fn exponent(&self) -> i32 {
        if self.is_zero() { 0 } else { self.point - 1 }
    }

    /// How many digits stand before the point.
    pub(crate) fn integer_len(&self) -> i32 {
        self.point.max(0)
    }

    /// How many digits stand after the point, up to the last that is not zero.
    pub(crate) fn fraction_len(&self) -> i32 {
        (self.len as i32 - self.point).max(0)
    }

    /// The digit that counts `10^power`.
    pub(crate) fn digit(&self, power: i32) -> char {
        let index = usize::try_from(self.point - 1 - power).ok();
        char::from(b'0' + index.and_then(|index| self.digits[..self.len].get(index)).unwrap_or(&0))
    }

    /// Multiplies by `10^power`.
    pub(crate) fn shift(self, power: i32) -> Self {
        if self.is_zero() { self } else { Self { point: self.point + power, ..self } }
    }

    /// Rounds half away from zero to `places` decimal places.
    pub(crate) fn round(self, places: i32) -> Self {
        match usize::try_from(self.point + places) {
            Ok(keep) if keep >= self.len => self,
            Ok(keep) => self.cut(keep, self.digits[keep] >= 5),
            Err(_) => Self::ZERO,
        }
    }

    fn cut(mut self, keep: usize, round_up: bool) -> Self {
        let dropped = if round_up { 9 } else { 0 };
        match self.digits[..keep].iter().rposition(|&digit| digit != dropped) {
            Some(last) => {
                self.digits[last] += u8::from(round_up);
                Self { len: last + 1, ..self }
            }
            None if round_up => Self { digits: [1; PRECISION], len: 1, point: self.point + 1 },
            None => Self::ZERO,
        }
    }

    /// Writes every digit, without an exponent.
    pub(crate) fn write(&self, out: &mut String) {
        out.extend((0..self.integer_len().max(1)).rev().map(|power| self.digit(power)));
        if self.fraction_len() > 0 {
            out.push('.');
            out.extend((1..=self.fraction_len()).map(|place| self.digit(-place)));
        }
    }
}

/// `value` as `integer × 10^exponent`, cut off after at least 16 digits, where 128 bits are enough.
fn scale_exactly(value: f64) -> Option<(u64, i32)> {
    if !(1e-6..1e15).contains(&value) {
        return None;
    }
    if value as u64 as f64 == value {
        return Some((value as u64, 0));
    }
    let bits = value.to_bits();
    let mantissa = u128::from(bits & ((1 << 52) - 1) | (1 << 52));
    let binary_exponent = (bits >> 52) as i32 - 1023;
    // 1233 / 4096 is log10(2), so this is the decimal exponent or one less.
    let places = PRECISION as i32 - ((binary_exponent * 1233) >> 12);
    let scaled = (mantissa * 10u128.pow(places as u32)) >> (52 - binary_exponent);
    Some((scaled as u64, -places))
}

/// `value` as `integer × 10^exponent` with 19 digits, from the standard library.
fn scale_by_printing(value: f64) -> (u64, i32) {
    #[derive(Default)]
    struct Scientific {
        mantissa: u64,
        exponent: i32,
        /// Zero until the `e` has been seen.
        exponent_sign: i32,
    }

    impl Write for Scientific {
        fn write_str(&mut self, text: &str) -> fmt::Result {
            for byte in text.bytes() {
                match byte {
                    b'.' => {}
                    b'e' => self.exponent_sign = 1,
                    b'-' => self.exponent_sign = -1,
                    _ if self.exponent_sign == 0 => self.mantissa = self.mantissa * 10 + u64::from(byte & 15),
                    _ => self.exponent = self.exponent * 10 + self.exponent_sign * i32::from(byte & 15),
                }
            }
            Ok(())
        }
    }

    let mut printed = Scientific::default();
    // The writer above never fails.
    let _ = write!(printed, "{value:.18e}");
    (printed.mantissa, printed.exponent - 18)
}

/// Writes `value` with leading zeros up to `width`.
pub(crate) fn write_padded(value: u64, width: usize, out: &mut String) {
    let len = value.checked_ilog10().unwrap_or(0) + 1;
    out.extend(std::iter::repeat_n('0', width.saturating_sub(len as usize)));
    out.extend((0..len).rev().map(|power| char::from(b'0' + (value / 10u64.pow(power) % 10) as u8)));
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn exact_scaling_gives_the_digits_that_the_standard_library_prints() {
        let leading = |integer: u64, exponent: i32| {
            let digits = integer.to_string();
            (format!("{digits:0<16}")[..16].to_owned(), digits.len() as i32 + exponent)
        };
        let mut value = 1e-6;
        while let Some((integer, exponent)) = scale_exactly(value) {
            let printed = format!("{value:.80e}").replace('.', "");
            let (digits, power) = printed.split_once('e').unwrap();
            assert_eq!(
                leading(integer, exponent),
                (digits[..16].to_owned(), power.parse::<i32>().unwrap() + 1)
            );
            value *= 1.01;
        }
        assert!(value >= 1e15);
    }
}
