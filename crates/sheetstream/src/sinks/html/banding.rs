//! The looks of Excel's built-in table styles. Events do not carry a theme, so the colours are those of Office's.

use std::fmt::Write;

use super::css::blend;
use crate::model::address::{Address, Range};
use crate::model::attachments::Table;
use crate::model::style::{Color, Font, Pattern, Style};

/// Each family of styles goes through these in turn.
const ACCENTS: [u32; 7] = [0x000000, 0x4472C4, 0xED7D31, 0xA5A5A5, 0xFFC000, 0x5B9BD5, 0x70AD47];

pub(super) struct Banding {
    range: Range,
    has_header: bool,
    has_totals: bool,
    /// The fills of the header, and of the odd and even rows of data.
    header: Option<Color>,
    rows: [Option<Color>; 2],
    /// The line under each row, and the one that sets off the header and the totals.
    lines: Option<Color>,
    accent: Color,
    is_dark: bool,
}

impl Banding {
    /// `None` if the style is not built in.
    pub fn of(table: &Table, style: &str) -> Option<Self> {
        let name = style.strip_prefix("TableStyle")?;
        let (shade, number) = name.split_at(name.find(|c: char| c.is_ascii_digit())?);
        let index = number.parse::<usize>().ok()?.checked_sub(1)?;
        let accent = Color::hex(ACCENTS[index % ACCENTS.len()]);
        let tint = |part: f64| Some(blend(accent, Color::WHITE, part));
        let (own, black) = (Some(accent), Some(Color::BLACK));
        let (header, [odd, even], lines) = match (shade, index / ACCENTS.len()) {
            ("Light", 0) => (None, [tint(0.8), None], None),
            ("Light", 1) => (own, [None, None], own),
            ("Light", 2) => (None, [tint(0.8), None], own),
            ("Medium", 0) => (own, [tint(0.8), None], tint(0.4)),
            ("Medium", 1) => (own, [tint(0.6), tint(0.8)], Some(Color::WHITE)),
            ("Medium", 2) => (own, [Some(Color::hex(0xD9D9D9)), None], None),
            ("Medium", 3) => (None, [tint(0.6), tint(0.8)], tint(0.4)),
            ("Dark", 0) => (black, [Some(blend(accent, Color::BLACK, 0.25)), own], None),
            ("Dark", 1) => (black, [tint(0.6), tint(0.8)], None),
            _ => return None,
        };
        Some(Self {
            range: table.range,
            has_header: table.header_row,
            has_totals: table.totals_row,
            header,
            rows: [if table.banded_rows { odd } else { even }, even],
            lines,
            accent,
            is_dark: shade == "Dark" && index < ACCENTS.len(),
        })
    }

    /// What it adds to a cell, where the cell's own style says nothing.
    pub fn write(&self, cell: Address, own: Option<&Style>, default: &Font, out: &mut String) {
        if !self.range.contains(cell) {
            return;
        }
        let row = cell.row() - self.range.first().row();
        let is_header = self.has_header && row == 0;
        let is_totals = self.has_totals && cell.row() == self.range.last().row();
        let fill = match () {
            () if is_header => self.header,
            () if is_totals => self.rows[1],
            () => self.rows[(row - u32::from(self.has_header)) as usize % 2],
        };
        if let Some(fill) = fill.filter(|_| own.is_none_or(|own| own.fill().pattern == Pattern::None)) {
            let _ = write!(out, "background-color:{fill};");
            let is_plain =
                own.is_none_or(|own| own.font().color.is_none() || own.font().color == default.color);
            out.push_str(if is_plain && (is_header || self.is_dark) { "color:#fff;" } else { "" });
        }
        out.push_str(if is_header || is_totals { "font-weight:700;" } else { "" });
        let is_edge = is_header || cell.row() == self.range.last().row();
        if let Some(line) = self.lines.or(is_edge.then_some(self.accent))
            && own.is_none_or(|own| own.borders().bottom.is_none())
        {
            let _ = write!(out, "border-bottom:1px solid {line};");
        }
        if is_totals && own.is_none_or(|own| own.borders().top.is_none()) {
            let _ = write!(out, "border-top:3px double {};", self.accent);
        }
    }
}
