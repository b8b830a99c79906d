//! Lays digits into placeholders, among whatever literals stand between them.

use crate::decimal::Decimal;
use crate::token::{Placeholder, Token};

/// What the commas and percent signs of a section ask for.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Scaling {
    /// The power of ten that the value is multiplied by.
    pub(crate) power: i32,
    pub(crate) grouped: bool,
}

impl Scaling {
    /// Takes the commas that group or scale out of `tokens`. Those that remain are literals.
    pub(crate) fn extract(tokens: &mut Vec<Token>) -> Self {
        let mut scaling = Scaling { power: 0, grouped: false };
        let mut in_integer = true;
        let mut at = 0;
        while let Some(token) = tokens.get(at) {
            match token {
                Token::Percent => scaling.power += 2,
                Token::Point | Token::Exponent { .. } => in_integer = false,
                Token::Comma if matches!(tokens[..at].last(), Some(Token::Digit(_) | Token::Point)) => {
                    let commas = tokens[at..].iter().take_while(|token| **token == Token::Comma).count();
                    tokens.drain(at..at + commas);
                    if tokens.get(at).is_some_and(Token::is_digit) {
                        scaling.grouped |= in_integer;
                    } else {
                        scaling.power -= 3 * commas as i32;
                    }
                    continue;
                }
                _ => {}
            }
            at += 1;
        }
        scaling
    }
}

pub(crate) fn count_placeholders(tokens: &[Token]) -> i32 {
    tokens.iter().filter(|token| token.is_digit()).count() as i32
}

pub(crate) fn has_placeholder(tokens: &[Token], placeholder: Placeholder) -> bool {
    tokens.contains(&Token::Digit(placeholder))
}

pub(crate) fn write_literals(tokens: &[Token], out: &mut String) {
    out.extend(tokens.iter().filter_map(Token::as_char));
}

/// Writes the integer part of `number`, with at least `least` digits, aligned to the last placeholder.
///
/// Digits that have no placeholder go before the first, or at the end if there is none.
pub(crate) fn write_integer(tokens: &[Token], number: &Decimal, least: i32, grouped: bool, out: &mut String) {
    let len = number.integer_len().max(least);
    let mut left = count_placeholders(tokens);
    let write = |shown: char, power: i32, out: &mut String| {
        out.push(shown);
        if grouped && power > 0 && power % 3 == 0 {
            out.push(if shown == ' ' { ' ' } else { ',' });
        }
    };
    let (before, tokens) = tokens.split_at(tokens.iter().position(Token::is_digit).unwrap_or(tokens.len()));
    write_literals(before, out);
    for power in (left..len).rev() {
        write(number.digit(power), power, out);
    }
    for token in tokens {
        let Token::Digit(placeholder) = token else {
            out.extend(token.as_char());
            continue;
        };
        left -= 1;
        if let Some(shown) = if left < len { Some(number.digit(left)) } else { placeholder.padding() } {
            write(shown, left, out);
        }
    }
}

/// Writes the decimal places of `number`, which has been rounded to fit.
pub(crate) fn write_places(tokens: &[Token], number: &Decimal, out: &mut String) {
    let mut place = 0;
    for token in tokens {
        out.extend(match token {
            Token::Digit(placeholder) => {
                place += 1;
                if place <= number.fraction_len() {
                    Some(number.digit(-place))
                } else {
                    placeholder.padding()
                }
            }
            _ => token.as_char(),
        });
    }
}
