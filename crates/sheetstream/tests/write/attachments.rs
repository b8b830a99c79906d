use sheetstream::layout::{PageSetup, SheetProtection};
use sheetstream::rules::{Allow, Condition, ConditionalFormat, Highlight, Operator, Threshold, Validation};
use sheetstream::{Address, Color, Comment, ErrorKind, Hyperlink, Range, Sink, Table};

use super::*;

fn range(text: &str) -> Range {
    text.parse().unwrap()
}

fn tables(book: &Workbook) -> Vec<Table> {
    gather(book, 0, |event| if let Event::Table(table) = event { Some((*table).clone()) } else { None })
}

fn rule(condition: Condition) -> ConditionalFormat {
    ConditionalFormat::new(range("A1:A9"), condition, Highlight::default())
}

#[test]
fn a_long_table_takes_its_names_from_a_header_that_has_left() {
    let (mut out, sheet) = start(WriteOptions::new().window(1));
    out.append_header(sheet, ["Id", "Two\nlines"]).unwrap();
    out.set_block(sheet, "A2", [[1, 2], [3, 4]]).unwrap();
    out.add_table(sheet, &Table::new("Long", range("A1:B3"))).unwrap();
    assert_eq!(tables(&finish(out).0)[0].columns, ["Id", "Two\nlines"]);
}

#[test]
fn header_cells_are_made_to_agree_with_the_columns() {
    let (mut out, sheet) = start(WriteOptions::new());
    out.append(sheet, (2024, None::<f64>, "Kept")).unwrap();
    out.add_table(sheet, &Table::new("Years", range("A1:C2"))).unwrap();
    out.set(sheet, "C1", "Changed").unwrap();
    let (book, report) = finish(out);
    assert_eq!(tables(&book)[0].columns, ["2024", "Column2", "Kept"]);
    assert_eq!(cells(&book, 0), ["A1 2024", "B1 Column2", "C1 Kept"]);
    assert_eq!(
        warnings(&report),
        ["Data!C1: header cells of tables are set to their columns' names, as text"]
    );
}

#[test]
fn tables_that_excel_would_repair_are_refused() {
    let (mut out, sheet) = start(WriteOptions::new().window(3));
    out.set_block(sheet, "A1", [["a", "b"], ["x", "X"], ["c", "d"], ["e", "f"]]).unwrap();
    out.define_name("Taken", "1").unwrap();
    out.merge(sheet, "D5:E5").unwrap();
    out.set_filter(sheet, "G3:G9").unwrap();
    out.add_table(sheet, &Table::new("First", range("A3:B4"))).unwrap();
    for (name, cells, why) in [
        ("FIRST", "A6:B7", "another table"),
        ("taken", "A6:B7", "a defined name"),
        ("Q1", "A6:B7", "a cell's address"),
        ("Fine", "B4:C7", "overlaps the table at A3:B4"),
        ("Fine", "D4:D7", "overlaps the merged range"),
        ("Fine", "G8:H9", "overlaps the filter"),
        ("Fine", "A6:B6", "no row for data"),
        ("Fine", "J1:J9", "left the window"),
    ] {
        refusal(out.add_table(sheet, &Table::new(name, range(cells))), why);
    }
    let mut named = Table::new("Fine", range("A6:B7"));
    named.columns = vec!["x".into(), "X".into()];
    refusal(out.add_table(sheet, &named), "two columns are named");
    refusal(out.set_filter(sheet, "A4:A9"), "overlaps the table");
    assert_eq!(tables(&finish(out).0).len(), 1);
}

#[test]
fn a_table_gives_way_to_a_later_merge_with_a_warning() {
    let (mut out, sheet) = start(WriteOptions::new());
    out.add_table(sheet, &Table::new("Early", range("A1:B3"))).unwrap();
    out.merge(sheet, "A2:B2").unwrap();
    let (book, report) = finish(out);
    assert_eq!(tables(&book), []);
    assert!(warnings(&report)[0].contains("\"Early\": A1:B3 overlaps the merged range"));
}

#[test]
fn every_kind_of_condition_reads_back() {
    let (mut out, sheet) = start(WriteOptions::new());
    let (low, high) = (Threshold::Percentile(10.0), Threshold::Formula("IF($B$1<\"x\",1,2)".into()));
    let mut rules = [
        Condition::Compare(Operator::NotBetween, vec!["1".into(), "$B$1".into()]),
        Condition::Formula("A1<>\"<&>\"".into()),
        Condition::Duplicate,
        Condition::Unique,
        Condition::Rank { count: 5, percent: true, lowest: true },
        Condition::AboveAverage,
        Condition::BelowAverage,
        Condition::ColorScale(vec![(low.clone(), Color::WHITE), (Threshold::Highest, Color::BLACK)]),
        Condition::DataBar(low, high, Color::BLACK),
        Condition::Icons("3Flags".into(), [0.0, 33.0, 67.0].map(Threshold::Percent).into()),
    ]
    .map(rule);
    let look = &mut rules[0].highlight;
    (look.bold, look.italic, look.underline) = (Some(true), Some(false), Some(true));
    (look.background, look.number_format) = (Some(Color::hex(0x123456)), Some("0.000".into()));
    rules[1].stop_if_true = true;
    rules.iter().for_each(|rule| out.add_conditional_format(sheet, rule).unwrap());
    let found = gather(&finish(out).0, 0, |event| match event {
        Event::ConditionalFormat(rule) => Some((*rule).clone()),
        _ => None,
    });
    assert_eq!(found, rules);
}

#[test]
fn rules_and_links_follow_a_renamed_sheet() {
    let (mut out, sheet) = start(WriteOptions::new());
    let list = Validation::new(range("A1"), Allow::List, Operator::default(), ["=Other!$A$1:$A$3"]);
    out.add_validation(sheet, &list).unwrap();
    out.add_conditional_format(sheet, &rule(Condition::Formula("Other!A1>0".into()))).unwrap();
    out.add_hyperlink(sheet, &Hyperlink::new(range("A1"), "#Other!B2")).unwrap();
    out.add_hyperlink(sheet, &Hyperlink::new(range("A2"), "far.xlsx#Other!B2")).unwrap();
    out.add_sheet("Other").unwrap();
    out.rename_sheet("Other", "R&D").unwrap();
    let found = gather(&finish(out).0, 0, |event| match event {
        Event::Validation(rule) => Some(rule.operands[0].clone()),
        Event::ConditionalFormat(ConditionalFormat { condition: Condition::Formula(text), .. }) => {
            Some(text.clone())
        }
        Event::Hyperlink(link) => link.location.clone(),
        _ => None,
    });
    for expected in ["'R&D'!$A$1:$A$3", "'R&D'!A1>0", "'R&D'!B2", "Other!B2"] {
        assert!(found.iter().any(|text| text == expected), "{expected} is not in {found:?}");
    }
}

#[test]
fn what_is_past_excels_limits_is_refused() {
    let (mut out, sheet) = start(WriteOptions::new());
    let (cell, long) = (range("B2"), |length| "x".repeat(length));
    refusal(out.add_hyperlink(sheet, &Hyperlink::new(cell, &long(2080))), "Excel allows 2079");
    refusal(out.add_hyperlink(sheet, &Hyperlink::new(cell, "#")), "leads nowhere");
    refusal(out.add_comment(sheet, &Comment::new(cell.first(), long(32_768))), "Excel allows 32767");
    out.add_comment(sheet, &Comment::new(cell.first(), long(32_767))).unwrap();
    refusal(out.add_comment(sheet, &Comment::new(cell.first(), "again")), "has a comment already");

    refusal(out.add_validation(sheet, &Validation::list(cell, &[&long(256)]).unwrap()), "choices in cells");
    let mut between = Validation::new(cell, Allow::Whole, Operator::Between, ["1"]);
    refusal(out.add_validation(sheet, &between), "must be 2, not 1");
    between.operands.push("MAX(Sales[Net])".into());
    refusal(out.add_validation(sheet, &between), "a table's column");
    between.prompt = Some((long(33), String::new()));
    refusal(out.add_validation(sheet, &between), "Excel allows 32");
    for (condition, why) in [
        (Condition::Rank { count: 101, percent: true, lowest: false }, "from 1 to 100"),
        (Condition::ColorScale(Vec::new()), "two or three"),
        (Condition::Icons("4Arrows".into(), Vec::new()), "needs 4"),
        (Condition::Icons(String::new(), Vec::new()), "none of the icon sets"),
        (Condition::DataBar(Threshold::Number(f64::NAN), Threshold::Highest, Color::BLACK), "NaN"),
    ] {
        refusal(out.add_conditional_format(sheet, &rule(condition)), why);
    }
    let mut setup = PageSetup::default();
    setup.row_breaks = (1..=1024).collect();
    refusal(out.set_page_setup(sheet, &setup), "1,023 page breaks");
}

#[test]
fn a_sheet_takes_65530_links() {
    let (mut out, sheet) = start(WriteOptions::new());
    let mut add = |row| out.add_hyperlink(sheet, &Hyperlink::new(Address::new(row, 0), "#A1"));
    (0..65_530).try_for_each(&mut add).unwrap();
    assert_eq!(refusal(add(65_530), "HYPERLINK").kind(), ErrorKind::SheetFull);
}

#[test]
fn a_copy_has_the_print_settings_and_each_built_in_name_once() {
    let (mut out, sheet) = start(WriteOptions::new());
    let mut setup = PageSetup::default();
    (setup.title_rows, setup.title_columns) = (Some((0, 1)), Some((0, 0)));
    (setup.print_area, setup.column_breaks) = (vec![range("A1:C9"), range("E1:E9")], vec![2]);
    let mut protection = SheetProtection::default().password("draft");
    protection.allow_sorting = true;
    out.set_page_setup(sheet, &setup).unwrap();
    out.protect(sheet, &protection).unwrap();
    out.set_filter(sheet, "A2:C9").unwrap();
    out.rename_sheet(sheet, "Q1 2024").unwrap();

    let mut copy = Writer::new();
    finish(out).0.feed(&mut copy).unwrap();
    let (book, report) = finish(copy);
    assert_eq!(warnings(&report), [""; 0]);
    let names: Vec<_> =
        book.info().names.iter().map(|name| format!("{} {}", name.name, name.formula)).collect();
    let expected = [
        "_xlnm._FilterDatabase 'Q1 2024'!$A$2:$C$9",
        "_xlnm.Print_Area 'Q1 2024'!$A$1:$C$9,'Q1 2024'!$E$1:$E$9",
        "_xlnm.Print_Titles 'Q1 2024'!$A:$A,'Q1 2024'!$1:$2",
    ];
    assert_eq!(names, expected);
    let same = gather(&book, 0, |event| match event {
        Event::PageSetup(found) => Some(**found == setup),
        Event::Protection(found) => Some(**found == protection),
        _ => None,
    });
    assert_eq!(same, [true, true]);
}

#[test]
fn what_a_source_has_wrong_is_left_out_with_a_warning() {
    let (mut out, mut setup) = (Writer::new(), PageSetup::default());
    (setup.scale, setup.landscape) = (Some(5), true);
    let note = Comment::new(Address::default(), "twice");
    for event in [Event::Comment(&note), Event::Comment(&note), Event::PageSetup(&setup)] {
        assert_eq!(out.event(&event).unwrap(), Flow::Continue);
    }
    let (book, report) = finish(out);
    let kept = gather(&book, 0, |event| match event {
        Event::Comment(comment) => Some(comment.text.clone()),
        Event::PageSetup(setup) => Some(format!("{:?} {}", setup.scale, setup.landscape)),
        _ => None,
    });
    assert_eq!(kept, ["twice", "None true"]);
    let warnings = warnings(&report);
    assert!(
        warnings[0].contains("has a comment already") && warnings[1].contains("the scale"),
        "{warnings:?}"
    );
}
