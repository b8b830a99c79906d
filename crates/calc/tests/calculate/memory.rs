//! Formulas that would build more than the limit on cells allows.

use sheetstream::Formula;
use sheetstream_calc::{CalcOptions, Reason};

use crate::{book_with, gives, load, shown};

#[test]
fn an_array_is_refused_by_its_size_whether_that_is_written_out_or_calculated() {
    let mut calculator = load(&["16000"]);
    for formula in [
        "SUM(SEQUENCE(16000)*SEQUENCE(1,16000))",
        "SUM(SEQUENCE(A1)*SEQUENCE(1,A1))",
        "IFERROR(SUM(ABS(OFFSET(Jan!A1,0,0,A1,A1))),0)",
        "SUMPRODUCT(Jan!A:A*Jan!1:1)",
        "ROWS(TRANSPOSE(INDIRECT(\"Jan!A1:XFD99999\")))",
        "ROWS(EXPAND(1,A1,A1))",
        "SUM(LEN(REPT(\"x\",30000)&SEQUENCE(A1)))",
        "LEN(SUBSTITUTE(REPT(\"x\",A1),\"x\",REPT(\"y\",A1)))",
    ] {
        let reason = match calculator.set_formula("Data!B1", &Formula::new(formula)) {
            Ok(()) => calculator.why_kept("Data!B1").unwrap().map(Reason::to_string).unwrap_or_default(),
            Err(refusal) => refusal.to_string(),
        };
        assert!(reason.ends_with(&Reason::TooComplex.to_string()), "{formula}: {reason}");
    }
    calculator.set("Data!A1", 3.0).unwrap();
    gives(&mut calculator, &[("SUM(SEQUENCE(A1)*SEQUENCE(1,A1))", "36"), ("SUM(Jan!A:XFD)", "10")]);
}

#[test]
fn text_that_doubles_in_each_row_stops_at_what_a_cell_holds() {
    let rows: Vec<_> =
        ["x".to_owned()].into_iter().chain((1..60).map(|row| format!("=A{row}&A{row}"))).collect();
    let mut calculator = load(&rows.iter().map(String::as_str).collect::<Vec<_>>());
    assert_eq!(shown(&mut calculator, "A15").len(), 1 << 14);
    assert_eq!(calculator.why_kept("Data!A16").unwrap(), Some(&Reason::TooComplex));
}

#[test]
fn spills_share_the_limit_on_cells() {
    let mut calculator = CalcOptions::new().max_cells(100).load(&book_with(&["60"], |_| {})).unwrap();
    calculator.set_formula("Data!B1", &Formula::new("SEQUENCE(A1)")).unwrap();
    calculator.set_formula("Data!D1", &Formula::new("A1+1")).unwrap();
    assert_eq!(shown(&mut calculator, "B60"), "60");
    calculator.set_formula("Data!C1", &Formula::new("SEQUENCE(A1)")).unwrap();
    assert_eq!(calculator.why_kept("Data!C1").unwrap(), Some(&Reason::TooComplex));
}
