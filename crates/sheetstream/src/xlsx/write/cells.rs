//! Rows as XML. This runs on any thread, and is most of the work besides deflate.

use std::io::Write;

use super::text::{push_escaped, push_runs, push_text};
use crate::encode::rows::Special;
use crate::encode::xml::{digits, push_integer, push_number, push_short};
use crate::encode::{Held, RowLayout, Rows};
use crate::model::address::Address;

/// With `COMPACT`, addresses that follow from the one before are left out.
pub(super) fn write_rows<const COMPACT: bool>(rows: &Rows, out: &mut Vec<u8>) {
    // The row before a batch is not known, so its first always has a number.
    let mut next_row = None;
    for row in rows.iter() {
        // At most seven digits, which leaves room for the closing quote.
        let (number, number_len) = digits(row.index + 1);
        let (number, number_len) =
            ((number | u64::from(b'"') << (8 * number_len)).to_le_bytes(), number_len + 1);
        if COMPACT && next_row == Some(row.index) {
            out.extend_from_slice(b"<row");
        } else {
            out.extend_from_slice(b"<row r=\"");
            push_short(out, &number, number_len);
        }
        next_row = Some(row.index + 1);
        if *row.layout != RowLayout::default() {
            push_layout(out, row.layout);
        }
        out.push(b'>');

        let mut next_column = 0;
        for (column, held, style) in row.cells() {
            if COMPACT && column == next_column {
                out.extend_from_slice(b"<c");
            } else {
                push_cell_start(out, column);
                push_short(out, &number, number_len);
            }
            next_column = column + 1;
            if style != 0 {
                out.extend_from_slice(b" s=\"");
                push_integer(out, style);
                out.push(b'"');
            }
            push_contents(out, held, Address::new(row.index, column));
        }
        out.extend_from_slice(b"</row>");
    }
}

/// Appends `<c r="` and the column's letters.
#[inline(always)]
fn push_cell_start(out: &mut Vec<u8>, column: u32) {
    let letter = |number: u32| b'A' + (number % 26) as u8;
    out.extend_from_slice(b"<c r=\"");
    match column {
        ..26 => out.push(b'A' + column as u8),
        26..702 => out.extend_from_slice(&[letter(column / 26 - 1), letter(column)]),
        _ => out.extend_from_slice(&[
            letter((column / 26 - 1) / 26 - 1),
            letter(column / 26 - 1),
            letter(column),
        ]),
    }
}

/// Appends the rest of a `c` element whose start tag is still open.
#[inline(always)]
fn push_contents(out: &mut Vec<u8>, held: Held<'_>, cell: Address) {
    match held {
        Held::Number(number) => {
            out.extend_from_slice(b"><v>");
            push_number(out, number);
        }
        Held::Shared(index) => {
            out.extend_from_slice(b" t=\"s\"><v>");
            push_integer(out, index);
        }
        Held::Text(text) => {
            out.extend_from_slice(b" t=\"inlineStr\"><is>");
            push_text(out, text);
            return out.extend_from_slice(b"</is></c>");
        }
        Held::Bool(truth) => {
            out.extend_from_slice(b" t=\"b\"><v>");
            out.push(b'0' + u8::from(truth));
        }
        Held::Error(error) => {
            out.extend_from_slice(b" t=\"e\"><v>");
            out.extend_from_slice(error.as_str().as_bytes());
        }
        Held::Blank => return out.extend_from_slice(b"/>"),
        Held::Special(special) => return push_special(out, special, cell),
    }
    out.extend_from_slice(b"</v></c>");
}

#[inline(never)]
fn push_special(out: &mut Vec<u8>, special: &Special, cell: Address) {
    let held = Held::of(special.value.value());
    let Some(formula) = &special.formula else {
        let Held::Text(text) = held else { return push_contents(out, held, cell) };
        out.extend_from_slice(b" t=\"inlineStr\"><is>");
        push_runs(out, text, &special.runs);
        return out.extend_from_slice(b"</is></c>");
    };
    out.extend_from_slice(match held {
        Held::Text(_) => b" t=\"str\"",
        Held::Bool(_) => b" t=\"b\"",
        Held::Error(_) => b" t=\"e\"",
        _ => b"",
    });
    // An array formula is stored on its first cell alone.
    if formula.array.is_none_or(|range| range.first() == cell) {
        out.extend_from_slice(if formula.dynamic { b" cm=\"1\"><f" } else { b"><f" });
        if let Some(range) = formula.array {
            let _ = write!(out, r#" t="array" ref="{range}""#);
        }
        out.push(b'>');
        push_escaped(out, &formula.text);
        out.extend_from_slice(b"</f");
    }
    match held {
        Held::Blank => return out.extend_from_slice(b"></c>"),
        Held::Text(text) if text.trim() != text => out.extend_from_slice(b"><v xml:space=\"preserve\">"),
        _ => out.extend_from_slice(b"><v>"),
    }
    match held {
        Held::Number(number) => push_number(out, number),
        Held::Text(text) => push_escaped(out, text),
        Held::Error(error) => out.extend_from_slice(error.as_str().as_bytes()),
        _ => out.push(b'0' + u8::from(held == Held::Bool(true))),
    }
    out.extend_from_slice(b"</v></c>");
}

#[inline(never)]
fn push_layout(out: &mut Vec<u8>, layout: &RowLayout) {
    // Writing to a vector cannot fail.
    if let Some(style) = layout.style {
        let _ = write!(out, r#" s="{style}" customFormat="1""#);
    }
    if let Some(height) = layout.height {
        out.extend_from_slice(b" ht=\"");
        push_number(out, height);
        out.push(b'"');
    }
    if layout.hidden {
        out.extend_from_slice(b" hidden=\"1\"");
    }
    if layout.height.is_some() {
        out.extend_from_slice(b" customHeight=\"1\"");
    }
    if layout.outline_level > 0 {
        let _ = write!(out, r#" outlineLevel="{}""#, layout.outline_level);
    }
    if layout.collapsed {
        out.extend_from_slice(b" collapsed=\"1\"");
    }
}
