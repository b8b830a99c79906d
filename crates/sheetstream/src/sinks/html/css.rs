//! Styles as CSS. Nothing of a workbook's text gets into it but the letters and digits of a font's name.

use std::fmt::Write;

use crate::model::style::{
    Border, BorderLine, Color, Fill, Font, Horizontal, Pattern, Rotation, Script, Style, Underline, Vertical,
};

/// The pixels of a step of indentation, and of the padding before the first.
const INDENT: u32 = 9;
const PADDING: u32 = 2;

pub(super) fn shows_when_empty(style: &Style) -> bool {
    style.fill().pattern != Pattern::None || *style.borders() != Default::default()
}

/// The family and the size, which the page as a whole takes from the default font.
pub(super) fn face(font: &Font, out: &mut String) {
    let is_safe = |character: &char| character.is_alphanumeric() || matches!(character, ' ' | '-' | '_');
    let name: String = font.name.chars().filter(is_safe).collect();
    let has = |words: &[&str]| words.iter().any(|word| name.contains(word));
    let like_it = match () {
        () if has(&["Courier", "Consolas", "Mono"]) => "monospace",
        () if has(&["Times", "Cambria", "Georgia", "Garamond"]) => "serif",
        () => "Calibri,Carlito,Arial,sans-serif",
    };
    let _ = write!(out, "font-family:'{name}',{like_it};font-size:{}pt;", font.size.clamp(1.0, 409.0));
}

/// What makes text in one font out of text in another.
pub(super) fn font(font: &Font, around: &Font, out: &mut String) {
    if font.name != around.name || font.size != around.size {
        face(font, out);
    }
    if font.bold != around.bold {
        out.push_str(if font.bold { "font-weight:700;" } else { "font-weight:400;" });
    }
    if font.italic != around.italic {
        out.push_str(if font.italic { "font-style:italic;" } else { "font-style:normal;" });
    }
    if font.color != around.color {
        let _ = write!(out, "color:{};", font.color.unwrap_or(Color::BLACK));
    }
    let underline = match font.underline {
        Underline::None => "",
        Underline::Double | Underline::DoubleAccounting => "double underline",
        _ => "underline",
    };
    if font.strike || !underline.is_empty() {
        out.extend(["text-decoration:", underline, if font.strike { " line-through;" } else { ";" }]);
    }
    out.push_str(match font.script {
        Script::Superscript => "vertical-align:super;font-size:smaller;",
        Script::Subscript => "vertical-align:sub;font-size:smaller;",
        _ => "",
    });
}

/// The rules for the cells of class `s{id}`. The page has the face of the default font.
pub(super) fn rules(id: usize, style: &Style, default: &Font, out: &mut String) {
    let _ = write!(out, "td.s{id}{{");
    let page = Font { name: default.name.clone(), size: default.size, ..Font::default() };
    font(style.font(), &page, out);
    if let Some(color) = shade(style.fill()) {
        let _ = write!(out, "background-color:{color};border-color:{color};");
    }
    let (borders, alignment) = (style.borders(), style.alignment());
    let sides = [borders.left, borders.right, borders.top, borders.bottom];
    for (side, border) in ["left", "right", "top", "bottom"].into_iter().zip(sides) {
        if let Some(Border { line, color }) = border {
            let _ = write!(out, "border-{side}:{} {};", stroke(line), color.unwrap_or(Color::BLACK));
        }
    }
    let diagonals = [("top right", borders.diagonal_down), ("top left", borders.diagonal_up)];
    let diagonals = diagonals.into_iter().filter_map(|(corner, border)| {
        let color = border?.color.unwrap_or(Color::BLACK);
        Some(format!("linear-gradient(to {corner},#0000 calc(50% - 1px),{color},#0000 calc(50% + 1px))"))
    });
    if let diagonals @ [_, ..] = &diagonals.collect::<Vec<_>>()[..] {
        let _ = write!(out, "background-image:{};", diagonals.join(","));
    }
    out.push_str(match alignment.horizontal {
        Horizontal::General => "",
        Horizontal::Right => "text-align:right;",
        Horizontal::Center | Horizontal::CenterAcross | Horizontal::Distributed => "text-align:center;",
        Horizontal::Justify => "text-align:justify;white-space:pre-wrap;",
        _ => "text-align:left;",
    });
    out.push_str(match alignment.vertical {
        Vertical::Top | Vertical::Justify => "vertical-align:top;",
        Vertical::Center | Vertical::Distributed => "vertical-align:middle;",
        _ => "vertical-align:bottom;",
    });
    if alignment.wrap {
        out.push_str("white-space:pre-wrap;");
    }
    if alignment.indent > 0 {
        let side = if alignment.horizontal == Horizontal::Right { "right" } else { "left" };
        let _ = write!(out, "padding-{side}:{}px;", PADDING + INDENT * u32::from(alignment.indent));
    }
    out.push('}');
    let turn = match alignment.rotation {
        Rotation::Degrees(0) => String::new(),
        Rotation::Stacked => "writing-mode:vertical-lr;text-orientation:upright".into(),

        Rotation::Degrees(up) => format!("writing-mode:vertical-rl;rotate:{}deg", -90 - i32::from(up)),
    };
    if !turn.is_empty() {
        let _ = write!(out, ".s{id}>div{{display:inline-block;{turn}}}");
    }
    out.push('\n');
}

fn stroke(line: BorderLine) -> &'static str {
    match line {
        BorderLine::Thin => "1px solid",
        BorderLine::Medium => "2px solid",
        BorderLine::Thick => "3px solid",
        BorderLine::Double => "3px double",
        BorderLine::Hair | BorderLine::Dotted => "1px dotted",
        BorderLine::Dashed | BorderLine::DashDot | BorderLine::DashDotDot => "1px dashed",
        _ => "2px dashed",
    }
}

/// The colour that a fill has from afar.
fn shade(fill: &Fill) -> Option<Color> {
    let sixteenths: u16 = match fill.pattern {
        Pattern::None => return None,
        Pattern::Solid => 16,
        Pattern::DarkGray | Pattern::DarkTrellis => 12,
        Pattern::MediumGray | Pattern::DarkHorizontal | Pattern::DarkVertical => 8,
        Pattern::DarkDown | Pattern::DarkUp | Pattern::DarkGrid => 8,
        Pattern::Gray125 => 2,
        Pattern::Gray0625 => 1,
        _ => 4,
    };
    let ink = fill.foreground.unwrap_or(if sixteenths == 16 { Color::WHITE } else { Color::BLACK });
    Some(blend(fill.background.unwrap_or(Color::WHITE), ink, f64::from(sixteenths) / 16.0))
}

/// The colour that lies a part of the way from one to another.
pub(super) fn blend(from: Color, to: Color, part: f64) -> Color {
    let (from, to) = (from.to_rgb().map(f64::from), to.to_rgb().map(f64::from));
    let mixed = |at: usize| (from[at] + (to[at] - from[at]) * part).round() as u8;
    Color::rgb(mixed(0), mixed(1), mixed(2))
}
