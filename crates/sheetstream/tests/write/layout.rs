use sheetstream::layout::{ColumnInfo, Panes, SheetView};
use sheetstream::style::{Border, BorderLine, Horizontal, Pattern, Rotation, Script, Underline, Vertical};
use sheetstream::{Address, Color, Date, Event, Style, Time, Workbook, WriteOptions};

use crate::{cells, finish, gather, refusal, start};

fn styles(book: &Workbook) -> Vec<Style> {
    gather(book, 0, |event| if let Event::Cell(cell) = event { Some(cell.style().clone()) } else { None })
}

pub fn columns(book: &Workbook) -> Vec<ColumnInfo> {
    let runs =
        gather(book, 0, |event| if let Event::Column(run) = event { Some((*run).clone()) } else { None });
    runs.into_iter().flat_map(|run| vec![run.clone(); (run.last - run.first + 1) as usize]).collect()
}

#[test]
fn every_part_of_a_style_comes_back() {
    let blue = Color::hex(0x1F4E79);
    let mut style = Style::new().bold().italic().font_name("A&B").font_size(9.5).font_color(blue).wrap();
    style = style
        .format("0.0 \"<m>\"")
        .align(Horizontal::Right)
        .align_vertical(Vertical::Top)
        .border(BorderLine::Hair);
    let font = style.font_mut();
    (font.strike, font.underline, font.script) = (true, Underline::DoubleAccounting, Script::Subscript);
    let fill = style.fill_mut();
    (fill.pattern, fill.foreground, fill.background) = (Pattern::DarkGrid, Some(blue), Some(Color::WHITE));
    style.borders_mut().diagonal_up = Some(Border::new(BorderLine::Thick, blue));
    let alignment = style.alignment_mut();
    (alignment.indent, alignment.rotation, alignment.shrink) = (2, Rotation::Degrees(-45), true);
    let protection = style.protection_mut();
    (protection.locked, protection.hidden) = (false, true);

    let (mut out, sheet) = start(WriteOptions::new());
    out.append(sheet, ((1, &style), (None::<f64>, &style), 3)).unwrap();
    assert_eq!(styles(&finish(out).0), [style.clone(), style, Style::new()]);
}

#[test]
fn a_fresh_style_for_each_cell_is_stored_once() {
    let (mut out, sheet) = start(WriteOptions::new());
    (0..500)
        .try_for_each(|row| {
            out.append(sheet, [(row, Style::new().font_size(f64::from(8 + row % 2)))]).map(drop)
        })
        .unwrap();
    let ids =
        gather(&finish(out).0, 0, |event| if let Event::Cell(cell) = event { cell.style_id() } else { None });
    assert_eq!(ids, [1, 2].repeat(250));
}

#[test]
fn a_cell_takes_its_own_style_then_its_rows_then_its_columns() {
    let (mut out, sheet) = start(WriteOptions::new());
    let [own, row, column] = [8.0, 9.0, 10.0].map(|size| Style::new().font_size(size));
    out.set_column_style(sheet, "A:B", &column).unwrap();
    out.set_row_style(sheet, 1, &row).unwrap();
    out.append(sheet, (1, (2, &own), 3)).unwrap();
    out.append(sheet, (1, (2, &own))).unwrap();
    assert_eq!(styles(&finish(out).0), [column, own.clone(), Style::new(), row, own]);
}

#[test]
fn rows_laid_out_ahead_are_not_skipped_by_appending() {
    let (mut out, sheet) = start(WriteOptions::new().window(1));
    out.set_row_height(sheet, 0, 30.0).unwrap();
    out.group_rows(sheet, 1..=3, true).unwrap();
    out.group_rows(sheet, 2..=2, false).unwrap();
    refusal(out.set_row_height(sheet, 0, 410.0), "from 0 to 409");
    out.set_block(sheet, "A1", [[1]]).unwrap();
    out.append(sheet, [2]).unwrap();
    let book = finish(out).0;
    assert_eq!(cells(&book, 0), ["A1 1", "A2 2"]);
    let rows = gather(&book, 0, |event| match event {
        Event::Row(row) => Some((row.height, row.hidden, row.outline_level, row.collapsed)),
        _ => None,
    });
    let grouped = |level| (None, true, level, false);
    assert_eq!(
        rows,
        [(Some(30.0), false, 0, false), grouped(1), grouped(2), grouped(1), (None, false, 0, true)]
    );
}

#[test]
fn columns_fit_what_they_show_even_in_rows_long_gone() {
    let (mut out, sheet) = start(WriteOptions::new().window(1));
    out.append(sheet, ["a title that is merged across the columns below it"]).unwrap();
    out.merge(sheet, "A1:C1").unwrap();
    out.set_column_format(sheet, "C", "#,##0.00").unwrap();
    let noon = Date::new(2024, 1, 1).unwrap().at(Time::new(12, 0, 0).unwrap());
    out.append(sheet, (1234, 0.5, 1, noon, "x".repeat(500), "given", 1e-7)).unwrap();
    out.append(sheet, (7, 1234.125, -1_234_567)).unwrap();
    out.append(sheet, (7, 1, 1)).unwrap();
    out.set_column_width(sheet, 5, 3.0).unwrap();
    let widths: Vec<_> = columns(&finish(out).0).iter().map(|column| column.width.unwrap().floor()).collect();
    // 1234, 1234.125, -1,234,567.00, 2024-01-01 12:00:00, the cap, the given width, 0.0000001.
    assert_eq!(widths, [5.0, 9.0, 12.0, 18.0, 61.0, 3.0, 10.0]);
}

#[test]
fn columns_merges_views_and_properties_come_back() {
    let (mut out, sheet) = start(WriteOptions::new());
    out.group_columns(sheet, 1..=2, true).unwrap();
    out.merge(sheet, "B2:D3").unwrap();
    refusal(out.merge(sheet, "A3:B9"), "cannot merge A3:B9, which overlaps the merged B2:D3");
    let mut view = SheetView::default();
    (view.zoom, view.grid_lines, view.tab_color) = (150, false, Some(Color::hex(0xFF0000)));
    view.panes = Some(Panes::Frozen(Address::new(2, 1)));
    out.set_view(sheet, &view).unwrap();
    let properties = out.properties_mut();
    (properties.author, properties.custom) = (Some("<R&D>".into()), vec![("n".into(), 1.5.into())]);

    let book = finish(out).0;
    let grouped: Vec<_> =
        columns(&book).iter().map(|column| (column.hidden, column.outline_level, column.collapsed)).collect();
    assert_eq!(grouped, [(true, 1, false), (true, 1, false), (false, 0, true)]);
    assert_eq!(
        gather(&book, 0, |event| if let Event::Merge(range) = event {
            Some(range.to_string())
        } else {
            None
        }),
        ["B2:D3"]
    );
    assert_eq!(
        gather(&book, 0, |event| if let Event::View(view) = event { Some((*view).clone()) } else { None }),
        [view]
    );
    let properties = book.properties().unwrap();
    assert_eq!(
        (properties.author.as_deref(), properties.custom),
        (Some("<R&D>"), vec![("n".into(), 1.5.into())])
    );
}

#[test]
fn the_largest_and_smallest_numbers_fit_the_width_of_general() {
    let (mut out, sheet) = start(WriteOptions::new());
    out.append(sheet, [f64::MAX, f64::MIN, f64::MIN_POSITIVE]).unwrap();
    let widths: Vec<_> = columns(&finish(out).0).iter().map(|column| column.width.unwrap().floor()).collect();
    assert_eq!(widths, [13.0; 3]);
}
