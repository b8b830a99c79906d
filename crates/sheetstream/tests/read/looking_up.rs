use sheetstream::{ErrorKind, Value, Workbook};

use crate::{listing, orders, sample, zipped};

fn named() -> Workbook {
    let names = r#"<definedName name="Both">'Q1 2024'!$A$1,'Q1 2024'!$B$2</definedName><definedName name="Alias">Both</definedName>
        <definedName name="Own">'Q1 2024'!$A$1</definedName><definedName name="Own" localSheetId="0">'Q1 2024'!$B$1</definedName>
        <definedName name="Rate">0.19</definedName><definedName name="Loop">Loop</definedName>"#;
    Workbook::from_bytes(zipped(&[
        ("xl/workbook.xml", &format!(r#"<workbook><sheets><sheet name="Q1 2024" r:id="a"/></sheets><definedNames>{names}</definedNames></workbook>"#)),
        ("xl/worksheets/sheet1.xml", "<w><sheetData><row><c><v>1</v></c><c><v>2</v></c></row><row><c><v>3</v></c><c><v>4</v></c></row></sheetData></w>"),
        ("xl/worksheets/_rels/sheet1.xml.rels", "<R><R Id='a' Type='x/table' Target='t.xml'/></R>"),
        ("xl/worksheets/t.xml", "<table displayName='Sales' ref='B1:B2'/>"),
    ]))
    .unwrap()
}

#[test]
fn ranges_names_and_tables_are_found() {
    let found = |reference| listing(&named().lookup(reference).unwrap());
    for reference in ["'Q1 2024'!A2:B2", "Q1 2024!2:2", "a2:b2"] {
        assert_eq!(found(reference), "A2=3 B2=4", "{reference}");
    }
    assert_eq!([found("both"), found("Alias")], ["A1=1 B2=4"; 2]);
    assert_eq!(found("Own"), "B1=2");
    assert_eq!(found("sales"), "B1=2 B2=4");
}

#[test]
fn what_is_no_range_says_so() {
    let refusal = |reference| named().lookup(reference).unwrap_err();
    assert_eq!(refusal("Rate").message(), r#"the name "Rate" stands for =0.19, which is not a range"#);
    assert_eq!(refusal("Loop").kind(), ErrorKind::InvalidInput);
    assert_eq!(refusal("Nothing").kind(), ErrorKind::NotFound);
    assert!(refusal("Other!A1").message().contains("no sheet named"));
    assert_eq!(named().cell("Both").unwrap_err().kind(), ErrorKind::InvalidInput);
}

#[test]
fn a_cell_comes_with_its_formula_and_its_text() {
    let total = orders().cell("GrandTotal").unwrap();
    assert_eq!(total.as_cell().formula().unwrap().text(), "SUM(B3:B6)");
    assert_eq!(total.as_cell().text().replace(',', ""), format!("{:.2}", total.get::<f64>().unwrap()));
    assert_eq!(orders().sheet(1).unwrap().cell((99, 99)).unwrap().value(), Value::Blank);
}

#[test]
fn a_block_counts_from_its_own_corner() {
    let block = named().lookup("B1:C2").unwrap().block().unwrap();
    let rows: Vec<Vec<Value<'_>>> = block.rows().map(Iterator::collect).collect();
    assert_eq!(rows, [[Value::Number(2.0), Value::Blank], [Value::Number(4.0), Value::Blank]]);
    assert_eq!(
        block.get::<bool>(1, 0).unwrap_err().to_string(),
        "'Q1 2024'!B2: expected a boolean, found the number 4"
    );
    assert_eq!(named().lookup("B:B").unwrap().block().unwrap().range(), "B1:B2".parse().ok());
}

#[test]
fn one_far_cell_does_not_make_a_block_large() {
    let book = Workbook::open(sample("quirks/dimension-wrong-far-corner.xlsx")).unwrap();
    let block = book.sheet(0).unwrap().block().unwrap();
    assert_eq!((block.height(), block.width(), block.cells().len()), (1 << 20, 1 << 14, 3));
}
