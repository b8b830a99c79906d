//! Random workbooks as plain data, which can be written, and read back into the same types.

use std::collections::{BTreeMap, BTreeSet};

use proptest::collection::{btree_map, vec};
use proptest::option;
use proptest::prelude::*;
use proptest::sample::{Index, select};
use sheetstream::{
    Address, CellData, CellError, Date, Duration, Event, Format, Formula, Include, OwnedValue, Range, Style,
    Time, Value, Workbook, WriteOptions,
};

use crate::styles::style;

#[derive(Clone, Debug, PartialEq)]
pub struct Content {
    pub value: OwnedValue,
    pub formula: Option<String>,
    pub style: Style,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Sheet {
    pub name: String,
    /// By row and column.
    pub cells: BTreeMap<(u32, u32), Content>,
    pub merges: BTreeSet<String>,
}

/// Every workbook starts with a sheet of this name, which formulas refer to.
const FIRST_SHEET: &str = "Q1 'é' & <b>";

pub fn text(has_controls: bool) -> BoxedStrategy<String> {
    let controls = if has_controls { "|\0|\u{1F}|\u{FFFF}" } else { "" };
    let pieces = format!(
        "( |\t|\r|\n|_|_x000D_|x|=|'|<|]]>|&|&amp;|\"|,|;|1|é|東|😀|\u{85}|\u{2028}{controls}){{1,10}}"
    );
    let short = || prop::string::string_regex(&pieces).unwrap();
    // Long text spans several records of an xls.
    let long = (short(), 0..600usize).prop_map(|(piece, times)| piece.repeat(times + 1));
    prop_oneof![20 => short(), 1 => long].boxed()
}

pub fn number() -> impl Strategy<Value = f64> {
    let cents = any::<i32>().prop_map(|cents| f64::from(cents) / 100.0);
    prop_oneof![any::<i32>().prop_map(f64::from), cents, prop::num::f64::NORMAL, Just(0.0)]
}

pub fn date() -> impl Strategy<Value = Date> {
    (1900..=9999u16, 1..=12u8, 1..=28u8).prop_map(|(year, month, day)| Date::new(year, month, day).unwrap())
}

/// With the number format that the value needs, if any.
fn value(format: Format) -> impl Strategy<Value = (OwnedValue, Option<&'static str>)> {
    use CellError::{Div0, Name, NotAvailable, Null, Num, Ref};
    let time = || (0..86_400_000i64).prop_map(|millis| Time::from_micros(millis * 1000).unwrap());
    let plain = prop_oneof![
        3 => number().prop_map(OwnedValue::from),
        3 => text(format != Format::Xml2003).prop_map(|text| text.as_str().into()),
        1 => any::<bool>().prop_map(OwnedValue::from),
        1 => select(&[Null, Div0, CellError::Value, Ref, Name, Num, NotAvailable][..]).prop_map(OwnedValue::from),
    ];
    prop_oneof![
        12 => plain.prop_map(|value| (value, None)),
        1 => date().prop_map(|date| (date.into(), Some("yyyy-mm-dd"))),
        1 => time().prop_map(|time| (time.into(), Some("hh:mm:ss.000"))),
        1 => (date(), time()).prop_map(|(date, time)| (date.at(time).into(), Some("d mmm yyyy hh:mm"))),
        1 => (0..1i64 << 33).prop_map(|millis| (Duration::from_micros(millis * 1000).into(), Some("[h]:mm"))),
    ]
}

/// In the spelling that files have, so that it comes back letter for letter.
fn formula() -> impl Strategy<Value = String> {
    let operand = prop_oneof![
            "('Q1 ''é'' & <b>'!)?\\$?[A-H]{1,2}\\$?[1-9][0-9]{0,3}",
            select(
                &[
                    "$A$1:B9",
                    "C:D",
                    "$2:$3",
                    "TRUE",
                    "#N/A",
                    "0.5",
                    "7",
                    "70000",
                    "{1,\"a\";FALSE,-2}",
                    "PI()"
                ][..]
            )
            .prop_map(String::from),
            "\"(a|\"\"|é|😀|R1C1|A1|<| ){0,5}\"",
        ];
    let shapes = &[
        "?+?",
        "?-?",
        "?*?",
        "?&?",
        "(?)^(?)",
        "?<=?",
        "?<>?",
        "-(?)%/?",
        "SUM(?,?)",
        "IF(?,,?)",
        "CHOOSE(2,?,?)",
        "ROUND(?, ?)",
        "IFERROR(?,?)",
        "_xlfn.CONCAT(?,?)",
        "EDATE(?,?)",
    ][..];
    operand.prop_recursive(3, 8, 2, move |inner| {
        (select(shapes), inner.clone(), inner)
            .prop_map(|(shape, a, b)| shape.replacen('?', &a, 1).replace('?', &b))
    })
}

/// Mostly near the start, and sometimes at the end of what xls has.
fn position(count: u32) -> impl Strategy<Value = u32> {
    prop_oneof![8 => 0..12u32, 1 => 0..count, 1 => Just(count - 1)]
}

fn sheet(format: Format) -> impl Strategy<Value = Sheet> {
    let cell = (value(format), option::weighted(0.3, formula()), option::of(any::<Index>()));
    let cells = btree_map((position(65_536), position(256)), cell, 0..25);
    let merges = vec((0..12u32, 0..12u32, 0..3u32, 1..3u32), 0..4);
    (cells, vec(style(), 1..5), merges).prop_map(|(cells, styles, merges)| {
        let mut sheet = Sheet::default();
        for (place, ((value, number_format), formula, style)) in cells {
            let style = style.map_or_else(Style::new, |index| index.get(&styles).clone());
            let style = number_format.into_iter().fold(style, Style::format);
            sheet.cells.insert(place, Content { value, formula, style });
        }
        let mut taken = BTreeSet::new();
        for (row, column, down, across) in merges {
            let places = (row..=row + down)
                .flat_map(|row| (column..=column + across).map(move |column| (row, column)));
            if places.clone().all(|place| taken.insert(place)) {
                places.skip(1).for_each(|hidden| drop(sheet.cells.remove(&hidden)));
                sheet.merges.insert(format!(
                    "{}:{}",
                    Address::new(row, column),
                    Address::new(row + down, column + across)
                ));
            }
        }
        sheet
    })
}

/// A workbook of what `format` can hold.
pub fn book(format: Format) -> impl Strategy<Value = Vec<Sheet>> {
    vec((sheet(format), "[a-z é&\"😀]{0,12}"), 1..4).prop_map(|sheets| {
        let named = sheets.into_iter().enumerate().map(|(index, (sheet, name))| Sheet {
            name: if index == 0 { FIRST_SHEET.into() } else { format!("{index}{name}.") },
            ..sheet
        });
        named.collect()
    })
}

pub fn write(sheets: &[Sheet], options: &WriteOptions) -> Vec<u8> {
    let mut out = options.writer().unwrap();
    for Sheet { name, cells, merges } in sheets {
        let sheet = out.add_sheet(name).unwrap();
        for merge in merges {
            out.merge(sheet, merge.parse::<Range>().unwrap()).unwrap();
        }
        for (&place, content) in cells {
            let formula = content.formula.as_deref().map(Formula::new);
            let cell = CellData::new(content.value.value()).with_style(&content.style);
            out.set(sheet, place, formula.iter().fold(cell, CellData::with_formula)).unwrap();
        }
    }
    let mut file = Vec::new();
    out.finish_into(&mut file).unwrap();
    file
}

/// Leaves out blank cells, which a writer may add to a merged range.
pub fn read(book: &Workbook) -> Vec<Sheet> {
    let (mut events, mut sheets, mut sheet) = (book.events(Include::ALL), Vec::new(), Sheet::default());
    while let Some(event) = events.next_event().unwrap() {
        match event {
            Event::SheetStart(info) => sheet.name = info.name.clone(),
            Event::SheetEnd => sheets.push(std::mem::take(&mut sheet)),
            Event::Merge(range) => assert!(sheet.merges.insert(range.to_string())),
            Event::Cell(cell) if cell.value() != Value::Blank => {
                let formula = cell.formula().map(|formula| formula.text().to_owned());
                let content = Content { value: cell.value().into(), formula, style: cell.style().clone() };
                assert!(
                    sheet.cells.insert((cell.address().row(), cell.address().column()), content).is_none()
                );
            }
            _ => {}
        }
    }
    assert_eq!(book.warnings(), []);
    sheets
}

/// Names the first cell that differs, where `assert_eq` would print two workbooks.
pub fn assert_same(found: &[Sheet], expected: &[Sheet]) {
    for (found, expected) in found.iter().zip(expected) {
        for (place, content) in &expected.cells {
            assert_eq!(found.cells.get(place), Some(content), "at {place:?}");
        }
    }
    assert_eq!(found, expected);
}
