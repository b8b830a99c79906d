//! Where the engine by itself gives another result than Excel.

use sheetstream::Formula;
use sheetstream_calc::Reason;

use crate::{gives, load, shown};

#[test]
fn a_function_of_one_value_is_called_for_each_of_an_array() {
    let cases = [
        ("SUMPRODUCT(--ISNUMBER(A1:B3))", "4"),
        ("SUMPRODUCT(--ISNUMBER(SEARCH(\"th\",B1:B3)))", "2"),
        ("SUM(ROUND(A1:A3/3,{0,1}))", "4"),
        ("SUM(MOD(OFFSET(A1,0,0,A3),2))", "2"),
        ("ISERROR(INDEX(A1:A3,A3*9))", "TRUE"),
        ("SUM(1/COUNTIF(A1:A3,A1:A3))", "3"),
        ("SUM(IFNA(MATCH({3,7},A1:A3,0),0))", "3"),
    ];
    gives(&mut load(&["1|north", "2|south", "3|4"]), &cases);
}

#[test]
fn an_array_is_gathered_as_a_range_is() {
    let cases = [
        ("AVERAGE(IF(A1:A3>1,A1:A3))", "2.5"),
        ("COUNT(1/(A1:A3>1),A1)", "3"),
        ("PRODUCT(A1:A3+1)", "24"),
        ("TEXTJOIN(\"-\",TRUE,0,IF(A1:A3<>2,A1:A3,\"\"))", "0-1-3"),
        ("CONCAT(A1:A3*2)", "246"),
        ("SUMXMY2(A1:A4,A2:A5)", "2"),
    ];
    gives(&mut load(&["1", "2", "3"]), &cases);
}

#[test]
fn references_are_joined_and_sized() {
    let cases = [
        ("SUM(A1:INDEX(A1:A3,2))", "3"),
        ("SUM(INDEX(A1:B3,3,2):A2)", "55"),
        ("SUM(A1:INDEX(A1:A3,4))", "#REF!"),
        ("SUMIF(A1:A3,\">1\",B1)", "50"),
        ("COUNTIF(A1,1)", "1"),
    ];
    gives(&mut load(&["1|10", "2|20", "3|30"]), &cases);
}

#[test]
fn a_number_in_text_has_fifteen_digits() {
    gives(&mut load(&["0.1"]), &[("\"=\"&A1+0.2", "=0.3"), ("CONCATENATE(1/3,B1)", "0.333333333333333")]);
}

#[test]
fn the_first_days_of_1900_are_excels() {
    let cases = [
        ("YEAR(A1)&\"-\"&MONTH(A1)&\"-\"&DAY(A1)", "1900-1-0"),
        ("MONTH(60)&\"-\"&DAY(60)", "2-29"),
        ("DATE(1900,2,29)", "60"),
        ("DATE(124,3,1)", "45352"),
        ("EOMONTH(A1,1)", "60"),
        ("WEEKDAY(A1)", "7"),
        ("SUMPRODUCT(--(MONTH(A1:A3)=1))", "3"),
    ];
    gives(&mut load(&[]), &cases);
}

#[test]
fn iferror_does_not_hide_that_a_formula_is_refused() {
    let mut calculator = load(&["|=IFERROR(WEEKNUM(A1),0)|=B1*2"]);
    assert_eq!(calculator.why_kept("Data!B1").unwrap(), Some(&Reason::Function("WEEKNUM".into())));
    assert_eq!(shown(&mut calculator, "C1"), "-2");
    calculator.set("Data!A1", 45352.0).unwrap();
    assert_eq!(shown(&mut calculator, "B1 C1"), "9|18");
}

#[test]
fn a_result_that_is_smaller_than_its_array_is_repeated_or_not_available() {
    let mut calculator = load(&["1|2"]);
    calculator.set_formula("Data!A3", &Formula::array("A1:B1*2", "A3:C4".parse().unwrap())).unwrap();
    assert_eq!(shown(&mut calculator, "A4 B4 C4"), "2|4|#N/A");
}
