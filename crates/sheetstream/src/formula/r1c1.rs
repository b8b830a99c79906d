//! Converts between A1 text and the R1C1 text of XML Spreadsheet 2003. Neither has a leading `=`.

use super::lexer::{Kind, Lexer, ends_reference};
use super::reference::{Coordinate, Corner, Reference};
use crate::model::address::{Address, MAX_COLUMNS, MAX_ROWS};

/// Appends the A1 spelling of the R1C1 formula in `cell`. For a defined name, that cell is A1.
pub(crate) fn to_a1(text: &str, cell: Address, out: &mut String) {
    let mut rest = text;
    loop {
        if let Some((reference, after)) = scan_reference(rest, cell) {
            reference.write(out);
            rest = after;
        } else if let Some(token) = Lexer::new(rest).next() {
            // In `Top:RC` a name is followed by a cell, though it reads as two columns in A1.
            let is_a1 = matches!(token.kind, Kind::Reference(_));
            let length = token.text.find(':').filter(|_| is_a1).unwrap_or(token.text.len());
            out.push_str(&rest[..length]);
            rest = &rest[length..];
        } else {
            return;
        }
    }
}

fn scan_reference(text: &str, cell: Address) -> Option<(Reference, &str)> {
    let (first, rest) = scan_corner(text, cell)?;
    match rest.strip_prefix(':').and_then(|rest| scan_corner(rest, cell)) {
        Some((last, rest)) if first.has_shape_of(last) => Some((Reference { first, last: Some(last) }, rest)),
        _ => Some((Reference { first, last: (!first.is_cell()).then_some(first) }, rest)),
    }
}

fn scan_corner(mut text: &str, cell: Address) -> Option<(Corner, &str)> {
    let mut corner = Corner { row: None, column: None };
    if let Some(rest) = text.strip_prefix(['R', 'r']) {
        (corner.row, text) =
            scan_coordinate(rest, cell.row(), MAX_ROWS).map(|(row, rest)| (Some(row), rest))?;
    }
    if let Some(rest) = text.strip_prefix(['C', 'c']) {
        let (column, rest) = scan_coordinate(rest, cell.column(), MAX_COLUMNS)?;
        (corner.column, text) = (Some(column), rest);
    }
    ((corner.row.is_some() || corner.column.is_some()) && ends_reference(text.as_bytes()))
        .then_some((corner, text))
}

/// Reads `7`, `[-2]` or nothing. An offset wraps around the edge of the sheet, as in Excel.
fn scan_coordinate(text: &str, base: u32, count: u32) -> Option<(Coordinate, &str)> {
    let (digits, rest) = text.split_at(text.bytes().take_while(u8::is_ascii_digit).count());
    if !digits.is_empty() {
        let index = digits.parse::<u32>().ok()?.checked_sub(1).filter(|&index| index < count)?;
        return Some((Coordinate { index, relative: false }, rest));
    }
    let (offset, rest) = match text.strip_prefix('[') {
        Some(inner) => {
            let (offset, rest) = inner.split_at(inner.bytes().take(12).position(|byte| byte == b']')?);
            (offset.parse::<i32>().ok()?, &rest[1..])
        }
        None => (0, text),
    };
    Some((Coordinate { index: base.wrapping_add_signed(offset) % count, relative: true }, rest))
}

/// Appends the R1C1 spelling of the A1 formula in `cell`.
pub(crate) fn from_a1(text: &str, cell: Address, out: &mut String) {
    for token in Lexer::new(text) {
        let Kind::Reference(Reference { first, last }) = token.kind else {
            out.push_str(token.text);
            continue;
        };
        push_corner(first, cell, out);
        if let Some(last) = last.filter(|&last| last != first || last.is_cell()) {
            out.push(':');
            push_corner(last, cell, out);
        }
    }
}

fn push_corner(corner: Corner, cell: Address, out: &mut String) {
    let mut digits = itoa::Buffer::new();
    for (letter, coordinate, base) in [("R", corner.row, cell.row()), ("C", corner.column, cell.column())] {
        match coordinate {
            None => {}
            Some(Coordinate { index, relative: false }) => out.extend([letter, digits.format(index + 1)]),
            Some(Coordinate { index, .. }) if index == base => out.push_str(letter),
            Some(Coordinate { index, .. }) => {
                out.extend([letter, "[", digits.format(i64::from(index) - i64::from(base)), "]"]);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn in_c5(convert: fn(&str, Address, &mut String), text: &str) -> String {
        let mut out = String::new();
        convert(text, Address::new(4, 2), &mut out);
        out
    }

    #[test]
    fn both_spellings_convert_into_each_other() {
        for (a1, r1c1) in [
            ("C5+$A$1+B$2+$D7", "RC+R1C1+R2C[-1]+R[2]C4"),
            (
                "SUM('R1C1 x'!A1:$B$2,S!C:C,$2:$3,4:4,$A:D)",
                "SUM('R1C1 x'!R[-4]C[-2]:R2C2,S!C,R2:R3,R[-1],C1:C[1])",
            ),
            (r#"ROUND(Rate,COUNT(Cost))&"RC A1"&T[RC]"#, r#"ROUND(Rate,COUNT(Cost))&"RC A1"&T[RC]"#),
        ] {
            assert_eq!(in_c5(from_a1, a1), r1c1);
            assert_eq!(in_c5(to_a1, r1c1), a1);
        }
    }

    #[test]
    fn offsets_wrap_around_the_sheet() {
        assert_eq!(in_c5(to_a1, "R[-5]C[-3]"), "XFD1048576");
    }
}
