use sheetstream::{Format, Formula, Include, Workbook, WriteOptions};
use sheetstream_calc::Calculator;

use crate::load;

fn saved(calculator: &mut Calculator, format: Format) -> Workbook {
    let mut bytes = Vec::new();
    calculator.to_edit().unwrap().save_into_with(&mut bytes, &WriteOptions::new().format(format)).unwrap();
    Workbook::from_bytes(bytes).unwrap()
}

/// The cells of Data that hold something, each with its formula.
fn listed(book: &Workbook) -> String {
    let mut rows = book.sheet("Data").unwrap().include(Include::FORMULAS).rows().unwrap();
    let mut cells = Vec::new();
    while let Some(row) = rows.next_row().unwrap() {
        for cell in row.cells().filter(|cell| !cell.value().is_blank()) {
            let formula = cell.formula().map(|formula| format!("={}", formula.text())).unwrap_or_default();
            cells.push(format!("{}:{}{formula}", cell.address(), cell.value()));
        }
    }
    cells.join(" ")
}

#[test]
fn changes_and_results_are_stored_and_formulas_stay_in_every_format() {
    let mut calculator = load(&["2|=A1*3|=A1>1|=A1&\"x\"|=1/0"]);
    calculator.set("Data!A1", 4.0).unwrap();
    calculator.set_formula("Data!A3", &Formula::new("B1+1")).unwrap();
    for format in [Format::Xlsx, Format::Xls, Format::Xml2003] {
        let book = saved(&mut calculator, format);
        assert_eq!(listed(&book), "A1:4 B1:12=A1*3 C1:TRUE=A1>1 D1:4x=A1&\"x\" E1:#DIV/0!=1/0 A3:13=B1+1");
        assert_eq!(Calculator::new(&book).unwrap().calculate().unwrap().changed, 0, "{format}");
    }
}

#[test]
fn a_kept_formula_is_saved_as_it_was() {
    let book = saved(&mut load(&["=MYSTERY()|=A1*2"]), Format::Xlsx);
    assert_eq!(listed(&book), "A1:-1=MYSTERY() B1:-2=A1*2");
}

#[test]
fn a_spill_grows_and_shrinks_in_the_file() {
    let mut calculator = load(&["2"]);
    calculator.set_formula("Data!B1", &Formula::new("SEQUENCE(A1)")).unwrap();
    let mut book = saved(&mut calculator, Format::Xlsx);
    for (height, expected) in [(3.0, "A1:3 B1:1 B2:2 B3:3"), (1.0, "A1:1 B1:1")] {
        let mut calculator = Calculator::new(&book).unwrap();
        calculator.set("Data!A1", height).unwrap();
        book = saved(&mut calculator, Format::Xlsx);
        assert_eq!(listed(&book).replace("=_xlfn.SEQUENCE(A1)", "").replace("=SEQUENCE(A1)", ""), expected);
    }
}

#[test]
fn an_array_that_is_replaced_leaves_no_results_behind() {
    let mut calculator = load(&["2", "3"]);
    calculator.set_formula("Data!B1", &Formula::array("A1:A2", "B1:B2".parse().unwrap())).unwrap();
    let book = saved(&mut calculator, Format::Xlsx);
    assert_eq!(listed(&book), "A1:2 B1:2=A1:A2 A2:3 B2:3=A1:A2");
    let mut calculator = Calculator::new(&book).unwrap();
    calculator.set("Data!B1", "gone").unwrap();
    assert_eq!(listed(&saved(&mut calculator, Format::Xlsx)), "A1:2 B1:gone A2:3");
}
