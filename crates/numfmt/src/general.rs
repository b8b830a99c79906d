//! The General format: as many digits as fit in 11 characters, not counting the sign.

use crate::decimal::{Decimal, write_padded};

const WIDTH: i32 = 11;
/// The places that fit after `0.`.
const MOST_PLACES: i32 = WIDTH - 2;

/// Writes the magnitude of a finite `value`.
pub(crate) fn write(value: f64, out: &mut String) {
    let number = Decimal::new(value);
    let rounded = number.round((WIDTH - 1 - number.integer_len()).clamp(0, MOST_PLACES));
    // From the fifth place on, an exponent leaves room for more digits than leading zeros do.
    let too_small = number.exponent() < -4 && number.fraction_len() > MOST_PLACES;
    if too_small || rounded.integer_len() > WIDTH {
        write_scientific(number, out);
    } else {
        rounded.write(out);
    }
}

fn write_scientific(number: Decimal, out: &mut String) {
    let places = if number.exponent().abs() < 100 { 5 } else { 4 };
    let rounded = number.round(places - number.exponent());
    let exponent = rounded.exponent();
    rounded.shift(-exponent).write(out);
    out.push_str(if exponent < 0 { "E-" } else { "E+" });
    write_padded(exponent.unsigned_abs().into(), 2, out);
}
