//! Excel number formats.

mod builtin;
mod decimal;
mod general;
mod token;

pub use builtin::{builtin, builtin_id};
use token::{Field, Lexeme, Token};

/// What a format makes of a number.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Kind {
    /// No particular format.
    General,
    /// A number, an amount, a percentage or a fraction.
    Number,
    /// A format for text alone, such as `@`.
    Text,
    /// A date without a time of day.
    Date,
    /// A time of day without a date.
    Time,
    /// A date with a time of day.
    DateTime,
    /// Elapsed time: `[h]`, `[m]` or `[s]`.
    Duration,
}

/// The day from which a workbook counts its dates.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum DateSystem {
    /// Day 1 is 1 January 1900, and day 60 is a 29 February that never was.
    #[default]
    Excel1900,
    /// Day 0 is 1 January 1904.
    Excel1904,
}

/// A parsed format code.
#[derive(Clone, Debug)]
pub struct Format {
    kind: Kind,
}

impl Format {
    /// Parses a code. One that Excel would reject behaves as General.
    pub fn parse(code: &str) -> Format {
        let (mut rest, mut tokens) = (code, Vec::new());
        while let Some(lexeme) = token::next(&mut rest) {
            match lexeme {
                Lexeme::Token(token) => tokens.push(token),
                Lexeme::Semicolon => break,
                _ => {}
            }
        }
        let has = |test: fn(&Field) -> bool| tokens.iter().any(|t| matches!(t, Token::Field(f) if test(f)));
        let kind = if has(|f| matches!(f, Field::Elapsed(..))) {
            Kind::Duration
        } else if has(|f| matches!(f, Field::Clock(..))) {
            if has(|f| matches!(f, Field::Year(_) | Field::Day(_))) { Kind::DateTime } else { Kind::Time }
        } else if has(|_| true) {
            Kind::Date
        } else if tokens.contains(&Token::Text) {
            Kind::Text
        } else if code.is_empty() || tokens == [Token::General] {
            Kind::General
        } else {
            Kind::Number
        };
        Format { kind }
    }

    /// What this format makes of a number.
    pub fn kind(&self) -> Kind {
        self.kind
    }

    /// Appends `value` to `out`.
    pub fn write_number(&self, value: f64, _system: DateSystem, out: &mut String) {
        if !value.is_finite() {
            return out.push_str("#NUM!");
        }
        if value < 0.0 {
            out.push('-');
        }
        general::write(value, out);
    }

    /// Appends `text` to `out`.
    pub fn write_text(&self, text: &str, out: &mut String) {
        out.push_str(text);
    }
}
