//! Styles as named fields, the same in JSON and XML.

use std::fmt::Display;

use crate::model::style::{Borders, Font, Rotation, Style};
use crate::model::value::Value;

/// Takes named fields. Within a group, plain fields come before further groups, as XML needs.
pub(super) trait Fields {
    fn value<'v>(&mut self, key: &str, value: impl Into<Value<'v>>);

    /// Text, as `value` displays.
    fn shown(&mut self, key: &str, value: impl Display);

    fn group(&mut self, key: &str, fill: impl FnOnce(&mut Self));

    fn value_if_some<'v>(&mut self, key: &str, value: Option<impl Into<Value<'v>>>) {
        if let Some(value) = value {
            self.value(key, value);
        }
    }

    fn shown_if_some(&mut self, key: &str, value: Option<impl Display>) {
        if let Some(value) = value {
            self.shown(key, value);
        }
    }

    fn flag_if_set(&mut self, key: &str, flag: bool) {
        self.value_if_some(key, flag.then_some(true));
    }
}

pub(super) fn style(out: &mut impl Fields, style: &Style) {
    out.value("number_format", style.number_format().code());
    out.group("font", |out| font(out, style.font()));
    out.group("fill", |out| {
        out.value("pattern", style.fill().pattern.as_str());
        out.shown_if_some("foreground", style.fill().foreground);
        out.shown_if_some("background", style.fill().background);
    });
    out.group("borders", |out| borders(out, style.borders()));
    out.group("alignment", |out| {
        let alignment = style.alignment();
        out.value("horizontal", alignment.horizontal.as_str());
        out.value("vertical", alignment.vertical.as_str());
        out.value("wrap", alignment.wrap);
        out.value("shrink", alignment.shrink);
        match alignment.rotation {
            Rotation::Degrees(degrees) => out.value("rotation", i32::from(degrees)),
            Rotation::Stacked => out.value("rotation", "stacked"),
        }
        out.value("indent", u32::from(alignment.indent));
    });
    out.group("protection", |out| {
        out.value("locked", style.protection().locked);
        out.value("hidden", style.protection().hidden);
    });
}

pub(super) fn font(out: &mut impl Fields, font: &Font) {
    out.value("name", &*font.name);
    out.value("size", font.size);
    out.value("bold", font.bold);
    out.value("italic", font.italic);
    out.value("strike", font.strike);
    out.value("underline", font.underline.as_str());
    out.value("script", font.script.as_str());
    out.shown_if_some("color", font.color);
}

pub(super) fn borders(out: &mut impl Fields, borders: &Borders) {
    let sides = [
        ("left", borders.left),
        ("right", borders.right),
        ("top", borders.top),
        ("bottom", borders.bottom),
        ("diagonal_down", borders.diagonal_down),
        ("diagonal_up", borders.diagonal_up),
    ];
    for (side, border) in sides.into_iter().filter_map(|(side, border)| Some((side, border?))) {
        out.group(side, |out| {
            out.value("line", border.line.as_str());
            out.shown_if_some("color", border.color);
        });
    }
}
