//! The fast path for the numbers that programs write: an optional minus, digits, and perhaps a fraction.

use super::DecimalMark;

/// Every decimal of this many digits comes back from a double.
pub(super) const SAFE_DIGITS: usize = 15;
/// Every double comes back from this many digits.
pub(super) const FULL_DIGITS: usize = 17;

const ONES: u64 = u64::from_le_bytes([1; 8]);
const POWERS_OF_TEN: [u64; 20] = powers(10);
const POWERS_OF_FIVE: [u64; 28] = powers(5);

const fn powers<const N: usize>(base: u64) -> [u64; N] {
    let mut powers = [1; N];
    let mut exponent = 1;
    while exponent < N {
        powers[exponent] = powers[exponent - 1] * base;
        exponent += 1;
    }
    powers
}

/// Reads `bytes[start..end]` if it is up to 8 digits with no leading zero. The bytes before the field let it
/// load one word whatever the length, which would otherwise cost a mispredicted branch a field.
#[inline]
pub(crate) fn short_integer(bytes: &[u8], start: usize, end: usize) -> Option<u32> {
    let spare_bits = 8 * 8usize.checked_sub(end - start).filter(|spare| *spare < 8)?;
    let word = u64::from_le_bytes(*bytes.get(..end)?.last_chunk()?);
    let digits = (word ^ (ONES * 0x30)) >> spare_bits;
    let leading_zero = (digits & 0xff == 0) & (spare_bits != 56);
    ((not_digits(digits) == 0) & !leading_zero).then(|| eight_digits(digits << spare_bits) as u32)
}

/// Sets the top bit of the first byte that is over 9, and of none before it.
#[inline]
fn not_digits(digits: u64) -> u64 {
    (digits.wrapping_add(ONES * 0x76) | digits) & (ONES * 0x80)
}

/// The number whose decimal digits are these bytes, the lowest byte first.
#[inline]
fn eight_digits(digits: u64) -> u64 {
    let pairs = (digits.wrapping_mul(10 << 8 | 1) >> 8) & 0x00ff_00ff_00ff_00ff;
    let fours = (pairs.wrapping_mul(100 << 16 | 1) >> 16) & 0x0000_ffff_0000_ffff;
    fours.wrapping_mul(10_000 << 32 | 1) >> 32
}

/// Appends the digits from `start` to `number`, wrapping, and returns where they end.
#[inline(always)]
fn take_digits(bytes: &[u8], start: usize, number: &mut u64) -> usize {
    let Some(last) = bytes.last_chunk::<8>() else {
        let digits = bytes.iter().skip(start).take_while(|byte| byte.is_ascii_digit());
        return digits.fold(start, |at, digit| {
            *number = number.wrapping_mul(10).wrapping_add(u64::from(digit - b'0'));
            at + 1
        });
    };
    let mut at = start;
    while at < bytes.len() {
        let word = match bytes[at..].first_chunk() {
            Some(word) => u64::from_le_bytes(*word),
            None => u64::from_le_bytes(*last) >> (8 * (at + 8 - bytes.len())),
        };
        let digits = word ^ (ONES * 0x30);
        let count = not_digits(digits).trailing_zeros() as usize / 8;
        let value = eight_digits(digits.unbounded_shl(64 - 8 * count as u32));
        *number = number.wrapping_mul(POWERS_OF_TEN[count]).wrapping_add(value);
        at += count;
        if count < 8 {
            break;
        }
    }
    at
}

/// A plain number, taken apart.
pub(super) struct Plain {
    negative: bool,
    /// All its digits as an integer. Only right if that fits.
    mantissa: u64,
    /// Digits before the mark, where a lone zero counts as none.
    pub whole: usize,
    pub decimals: usize,
}

impl Plain {
    #[inline(always)]
    pub fn parse(bytes: &[u8], mark: Option<DecimalMark>) -> Option<Self> {
        let negative = *bytes.first()? == b'-';
        let start = usize::from(negative);
        let first = *bytes.get(start).filter(|first| first.is_ascii_digit())?;
        let mut mantissa = 0;
        let point = take_digits(bytes, start, &mut mantissa);
        let whole = point - start - usize::from(first == b'0');
        if (first == b'0') & (whole > 0) {
            return None;
        }
        let decimals = match (bytes.get(point), mark) {
            (None, _) => 0,
            (Some(b'.'), Some(DecimalMark::Point)) | (Some(b','), Some(DecimalMark::Comma)) => {
                let end = take_digits(bytes, point + 1, &mut mantissa);
                Some(end - point - 1).filter(|decimals| *decimals > 0 && end == bytes.len())?
            }
            _ => return None,
        };
        Some(Self { negative, mantissa, whole, decimals })
    }
}

/// Reads a plain number that a double surely holds. `None` leaves the field to the general routine.
#[inline]
pub(super) fn read(bytes: &[u8], mark: Option<DecimalMark>) -> Option<f64> {
    let Plain { negative, mantissa, whole, decimals } = Plain::parse(bytes, mark)?;
    let magnitude = if whole + decimals <= SAFE_DIGITS {
        // Both are exact, so the quotient is correctly rounded.
        mantissa as i64 as f64 / POWERS_OF_TEN[decimals] as i64 as f64
    } else if decimals > 0 && whole + decimals < POWERS_OF_TEN.len() {
        let magnitude = fast_float2::parse(&bytes[usize::from(negative)..]).ok()?;
        prints_as(magnitude, mantissa, decimals).then_some(magnitude)?
    } else {
        return None;
    };
    Some(f64::from_bits(magnitude.to_bits() | u64::from(negative) << 63))
}

/// Whether `number`, rounded to so many decimals, has the digits of `mantissa`. False may mean undecided.
#[inline]
fn prints_as(number: f64, mantissa: u64, decimals: usize) -> bool {
    // number × 10^decimals = significand × 5^decimals / 2^shift, exactly.
    let significand = number.to_bits() & ((1 << 52) - 1) | 1 << 52;
    let shift = 1075 - (number.to_bits() >> 52) as i64 - decimals as i64;
    let scaled = u128::from(significand) * u128::from(POWERS_OF_FIVE[decimals]);
    (1..128).contains(&shift) && ((scaled >> (shift - 1)) + 1) >> 1 == u128::from(mantissa)
}
