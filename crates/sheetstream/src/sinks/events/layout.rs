//! The fields of columns, rows, window settings, page setup and protection.

use super::from_one;
use crate::model::layout::{ColumnInfo, PageSetup, Panes, RowInfo, SheetProtection, SheetView};
use crate::model::style::Style;
use crate::sinks::content::push_number;
use crate::sinks::describe::{self, Fields};
use crate::sinks::json::Object;

pub(super) fn column(out: &mut Object<'_>, column: &ColumnInfo) {
    out.value("first", from_one(column.first));
    out.value("last", from_one(column.last));
    out.value_if_some("width", column.width);
    out.flag_if_set("hidden", column.hidden);
    outline_and_style(out, column.outline_level, column.collapsed, column.style.as_ref());
}

pub(super) fn row(out: &mut Object<'_>, row: &RowInfo) {
    out.value("row", from_one(row.index));
    out.value_if_some("height", row.height);
    out.flag_if_set("hidden", row.hidden);
    outline_and_style(out, row.outline_level, row.collapsed, row.style.as_ref());
}

fn outline_and_style(out: &mut Object<'_>, level: u8, collapsed: bool, style: Option<&Style>) {
    out.value_if_some("outline_level", (level > 0).then_some(u32::from(level)));
    out.flag_if_set("collapsed", collapsed);
    if let Some(style) = style {
        out.group("default_style", |out| describe::style(out, style));
    }
}

pub(super) fn view(out: &mut Object<'_>, view: &SheetView) {
    out.value("zoom", u32::from(view.zoom));
    match view.panes {
        Some(Panes::Frozen(corner)) => out.shown("frozen", corner),
        Some(Panes::Split { left, top }) => out.group("split", |out| {
            out.value("left", left);
            out.value("top", top);
        }),
        None => {}
    }
    out.value("grid_lines", view.grid_lines);
    out.value("headings", view.headings);
    out.value("right_to_left", view.right_to_left);
    out.shown_if_some("tab_color", view.tab_color);
    out.value_if_some("default_column_width", view.default_column_width);
    out.value_if_some("default_row_height", view.default_row_height);
}

pub(super) fn page_setup(out: &mut Object<'_>, setup: &PageSetup) {
    out.value("landscape", setup.landscape);
    out.value_if_some("paper", setup.paper.map(u32::from));
    out.value_if_some("scale", setup.scale.map(u32::from));
    if let Some((wide, tall)) = setup.fit_to_pages {
        out.group("fit_to_pages", |out| {
            out.value("wide", u32::from(wide));
            out.value("tall", u32::from(tall));
        });
    }
    if let Some(margins) = setup.margins {
        out.group("margins", |out| {
            out.value("left", margins.left);
            out.value("right", margins.right);
            out.value("top", margins.top);
            out.value("bottom", margins.bottom);
            out.value("header", margins.header);
            out.value("footer", margins.footer);
        });
    }
    out.value_if_some("header", setup.header.as_deref());
    out.value_if_some("footer", setup.footer.as_deref());
    out.value("center_horizontally", setup.center_horizontally);
    out.value("center_vertically", setup.center_vertically);
    out.value("grid_lines", setup.grid_lines);
    for (key, titles) in [("title_rows", setup.title_rows), ("title_columns", setup.title_columns)] {
        if let Some((first, last)) = titles {
            positions(out, key, &[first, last]);
        }
    }
    out.strings("print_area", &setup.print_area);
    positions(out, "row_breaks", &setup.row_breaks);
    positions(out, "column_breaks", &setup.column_breaks);
}

fn positions(out: &mut Object<'_>, key: &str, indexes: &[u32]) {
    out.list(key, indexes, |out, index| push_number(out, from_one(*index)));
}

pub(super) fn protection(out: &mut Object<'_>, protection: &SheetProtection) {
    out.value("has_password", protection.verifier.is_some() || protection.hash.is_some());
    out.value("allow_formatting", protection.allow_formatting);
    out.value("allow_inserting", protection.allow_inserting);
    out.value("allow_deleting", protection.allow_deleting);
    out.value("allow_sorting", protection.allow_sorting);
    out.value("allow_filtering", protection.allow_filtering);
}
