//! Sections that show a decimal number, with or without an exponent.

use crate::decimal::Decimal;
use crate::digits::{Scaling, count_placeholders, write_integer, write_literals, write_places};
use crate::token::Token;

#[derive(Clone, Debug)]
pub(crate) struct NumberLayout {
    scaling: Scaling,
    /// Where the tokens of the integer part end: at the point, if there is one.
    integer_end: usize,
    /// Where those of the decimal places end: at the exponent, if there is one.
    places_end: usize,
    places: i32,
}

impl NumberLayout {
    pub(crate) fn new(tokens: &mut Vec<Token>) -> Option<Self> {
        let mut scaling = Scaling::extract(tokens);
        let is_exponent = |token: &Token| matches!(token, Token::Exponent { .. });
        let places_end = tokens.iter().position(is_exponent).unwrap_or(tokens.len());
        let (mantissa, exponent) = tokens.split_at(places_end);
        if let [_, exponent @ ..] = exponent
            && (count_placeholders(mantissa) == 0
                || count_placeholders(exponent) == 0
                || exponent.iter().any(is_exponent))
        {
            return None;
        }
        let integer_end = mantissa.iter().position(|token| *token == Token::Point).unwrap_or(places_end);
        // Digits that literals divide are not grouped as well.
        let runs = mantissa[..integer_end].split(|token| !token.is_digit()).filter(|run| !run.is_empty());
        scaling.grouped &= runs.count() == 1;
        Some(Self { scaling, integer_end, places_end, places: count_placeholders(&mantissa[integer_end..]) })
    }

    /// Writes the magnitude of `value`, and returns the digits that were shown.
    pub(crate) fn write(&self, tokens: &[Token], value: f64, out: &mut String) -> Decimal {
        let number = Decimal::new(value);
        let (integer, places) = tokens[..self.places_end].split_at(self.integer_end);
        let [Token::Exponent { letter, always_signed }, rest @ ..] = &tokens[self.places_end..] else {
            let number = number.shift(self.scaling.power).round(self.places);
            write_integer(integer, &number, 0, self.scaling.grouped, out);
            write_places(places, &number, out);
            return number;
        };

        // Beside an exponent, percent signs and commas do not scale, and zero fills every placeholder.
        let width = count_placeholders(integer);
        let (mantissa, exponent) = self.normalise(number, width);
        let least = if mantissa.is_zero() { width } else { 0 };
        write_integer(integer, &mantissa, least, self.scaling.grouped, out);
        write_places(places, &mantissa, out);
        out.push(*letter);
        let (before_sign, digits) = rest.split_at(rest.iter().position(Token::is_digit).unwrap_or(0));
        write_literals(before_sign, out);
        if exponent < 0 {
            out.push('-');
        } else if *always_signed {
            out.push('+');
        }
        write_integer(digits, &Decimal::new(exponent.into()), 1, false, out);
        mantissa
    }

    /// The rounded mantissa and its exponent, which is a multiple of the `width` of the integer part.
    fn normalise(&self, number: Decimal, width: i32) -> (Decimal, i32) {
        if number.is_zero() {
            return (number, 0);
        }
        let exponent_of = |number: Decimal| match width {
            0 => number.exponent() + 1,
            _ => number.exponent().div_euclid(width) * width,
        };
        let rounded = number.round(self.places - exponent_of(number));
        let exponent = exponent_of(rounded);
        (rounded.shift(-exponent), exponent)
    }
}
