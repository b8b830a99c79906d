//! Numbers, strings, errors and arrays of them.

use super::{Compiler, beyond_xls};
use crate::formula::functions::Class;
use crate::formula::lexer::{Kind, Lexer};
use crate::formula::ptg;
use crate::formula::syntax::string_units;
use crate::model::error::Result;

pub(super) fn boolean(token: &str) -> u8 {
    token.eq_ignore_ascii_case("TRUE").into()
}

pub(super) fn error(token: &str) -> Result<u8> {
    let known = ptg::ERRORS.iter().find(|(_, text)| text.eq_ignore_ascii_case(token));
    known.map(|(code, _)| *code).ok_or_else(|| beyond_xls(format_args!("it has no error value {token}")))
}

/// Appends the length, which the parser keeps under 256, in `width` bytes, and then the characters.
fn push_string(token: &str, width: usize, out: &mut Vec<u8>) {
    let units = string_units(token);
    let is_wide = units.clone().any(|unit| unit > 0xFF);
    out.extend(&units.clone().count().to_le_bytes()[..width]);
    out.push(is_wide.into());
    units.for_each(|unit| out.extend(&unit.to_le_bytes()[..1 + usize::from(is_wide)]));
}

impl Compiler<'_> {
    pub(super) fn number(&mut self, number: f64) {
        if f64::from(number as u16) == number {
            self.rgce.push(ptg::INT);
            self.rgce.extend((number as u16).to_le_bytes());
        } else {
            self.rgce.push(ptg::NUM);
            self.rgce.extend(number.to_le_bytes());
        }
    }

    pub(super) fn string(&mut self, token: &str) {
        self.rgce.push(ptg::STR);
        push_string(token, 1, self.rgce);
    }

    /// `text` is an array constant that the parser has checked.
    pub(super) fn array(&mut self, text: &str, class: Class) -> Result<()> {
        self.token(ptg::ARRAY, class, &[]);
        self.rgce.extend([0; 7]);
        let count = |kind| Lexer::new(text).filter(|token| token.kind == kind).count();
        let semicolons = count(Kind::Semicolon);
        let (Ok(last_column), Ok(last_row)) =
            (u8::try_from(count(Kind::Comma) / (semicolons + 1)), u16::try_from(semicolons))
        else {
            return Err(beyond_xls("an array is larger than a sheet"));
        };
        self.rgcb.push(last_column);
        self.rgcb.extend(last_row.to_le_bytes());
        let mut sign = 1.0;
        for token in Lexer::new(text) {
            let (kind, value) = match token.kind {
                Kind::Number => {
                    let number: f64 = token.text.parse().map_err(beyond_xls)?;
                    (0x01, (number * std::mem::replace(&mut sign, 1.0)).to_bits())
                }
                Kind::Boolean => (0x04, boolean(token.text).into()),
                Kind::Error => (0x10, error(token.text)?.into()),
                Kind::Text => {
                    self.rgcb.push(0x02);
                    push_string(token.text, 2, self.rgcb);
                    continue;
                }
                _ => {
                    sign = if token.text == "-" { -1.0 } else { sign };
                    continue;
                }
            };
            self.rgcb.push(kind);
            self.rgcb.extend(u64::to_le_bytes(value));
        }
        Ok(())
    }
}
