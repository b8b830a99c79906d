//! Numbers, strings, errors and arrays of them.

use std::fmt::Write;

use super::bytes::Bytes;
use super::{Context, Decoder, Dialect};
use crate::formula::ptg;
use crate::model::error::{Error, Result};

/// Spells a number as Excel does in a formula: in full while that takes up to 20 characters.
pub(super) fn push_number(number: f64, out: &mut String) {
    if !number.is_finite() {
        return out.push_str("#NUM!");
    }
    let start = out.len();
    let _ = write!(out, "{number}");
    if out.len() - start - usize::from(number < 0.0) > 20 {
        out.truncate(start);
        let scientific = format!("{number:E}");
        let (digits, exponent) = scientific.split_once('E').unwrap_or((&scientific, "0"));
        let (sign, exponent) = exponent.strip_prefix('-').map_or(('+', exponent), |rest| ('-', rest));
        let _ = write!(out, "{digits}E{sign}{exponent:0>2}");
    }
}

pub(super) fn boolean(value: u8) -> &'static str {
    if value == 0 { "FALSE" } else { "TRUE" }
}

pub(super) fn error(code: u8) -> Result<&'static str> {
    let known = ptg::ERRORS.iter().find(|(known, _)| *known == code).map(|(_, text)| *text);
    known.ok_or_else(|| Error::damaged(format!("the formula holds the unknown error value {code:#04x}")))
}

/// Appends a string of `length` characters, in quotes.
pub(super) fn push_string(
    bytes: &mut Bytes<'_>,
    length: usize,
    dialect: Dialect,
    context: &dyn Context,
    out: &mut String,
) -> Result<()> {
    out.push('"');
    let push = |c: char| if c == '"' { out.push_str("\"\"") } else { out.push(c) };
    if dialect < Dialect::Biff8 {
        context.decode_text(bytes.take(length)?).chars().for_each(push);
    } else if dialect == Dialect::Biff8 && bytes.u8()? & 1 == 0 {
        bytes.take(length)?.iter().copied().map(char::from).for_each(push);
    } else {
        let units = bytes.take(length * 2)?.as_chunks().0.iter().copied().map(u16::from_le_bytes);
        char::decode_utf16(units).map(|c| c.unwrap_or(char::REPLACEMENT_CHARACTER)).for_each(push);
    }
    out.push('"');
    Ok(())
}

impl Decoder<'_> {
    /// PtgArray, whose values are in the extra data.
    pub(super) fn array(&mut self) -> Result<()> {
        self.rgce.skip(match self.dialect {
            Dialect::Biff2 => 6,
            Dialect::Biff12 => 14,
            _ => 7,
        })?;
        let (rows, columns) = if self.dialect == Dialect::Biff12 {
            (self.rgcb.u32()?, self.rgcb.u32()?)
        } else {
            match (u32::from(self.rgcb.u8()?), u32::from(self.rgcb.u16()?)) {
                (columns, rows) if self.dialect == Dialect::Biff8 => (rows + 1, columns + 1),
                (0, rows) => (rows, 256),
                (columns, rows) => (rows, columns),
            }
        };
        if rows == 0 || columns == 0 {
            return Err(Error::damaged("the formula holds an array without values"));
        }
        self.stack.push();
        for row in 0..rows {
            for column in 0..columns {
                self.stack.top().push(match (row, column) {
                    (0, 0) => '{',
                    (_, 0) => ';',
                    _ => ',',
                });
                self.array_value()?;
                self.stack.check_size()?;
            }
        }
        self.stack.top().push('}');
        Ok(())
    }

    /// SerAr.
    fn array_value(&mut self) -> Result<()> {
        let (bytes, out) = (&mut self.rgcb, self.stack.top());
        match (self.dialect == Dialect::Biff12, bytes.u8()?) {
            (true, 0x00) | (false, 0x01) => push_number(bytes.f64()?, out),
            (true, 0x01) | (false, 0x02) => {
                let length = bytes.u8_or_u16(self.dialect >= Dialect::Biff8)?;
                push_string(bytes, length.into(), self.dialect, self.context, out)?;
            }
            (true, 0x02) => out.push_str(boolean(bytes.u8()?)),
            (true, 0x04) => out.push_str(error(bytes.take(4)?[0])?),
            (false, 0x04) => out.push_str(boolean(bytes.take(8)?[0])),
            (false, 0x10) => out.push_str(error(bytes.take(8)?[0])?),
            // SerNil. Text has no way to leave a value out.
            (false, 0x00) => bytes.skip(8).map(|()| out.push_str("\"\""))?,
            (_, kind) => {
                return Err(Error::damaged(format!(
                    "the formula holds an array value of unknown type {kind}"
                )));
            }
        }
        Ok(())
    }
}
