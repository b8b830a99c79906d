use proptest::prelude::*;

use super::{Book, IN_A1, hex, text_of};
use crate::formula::compile::{Compiled, Usage, compile};
use crate::formula::decode::{Base, Dialect};
use crate::model::error::{ErrorKind, Result};

fn tokens(text: &str, usage: Usage) -> Result<Compiled> {
    let mut compiled = Compiled::default();
    compile(text, usage, &mut Book, &mut compiled).map(|()| compiled)
}

#[track_caller]
fn compiles(usage: Usage, text: &str, rgce: &str) {
    assert_eq!(tokens(text, usage).unwrap().rgce, hex(rgce), "{text}");
}

fn round_trip(text: &str, usage: Usage) -> String {
    let Compiled { rgce, rgcb } = tokens(text, usage).unwrap();
    text_of(Dialect::Biff8, if usage == Usage::Name { Base::Name } else { IN_A1 }, &rgce, &rgcb).unwrap()
}

#[test]
fn operands_take_the_class_that_their_place_asks_for() {
    let area = "0000 0100 00c0 00c0";
    compiles(Usage::Cell, "SUM(A1:A2)", &format!("25{area} 19100000"));
    compiles(Usage::Cell, "A1:A2+1", &format!("45{area} 1e0100 03"));
    compiles(Usage::Array, "SUM(A1:A2+1)", &format!("65{area} 1e0100 03 19100000"));
    compiles(Usage::Cell, "SUMPRODUCT(ABS(A1:A2))", &format!("65{area} 611800 4201e400"));
    compiles(Usage::Cell, "SUMIFS(A1,A1,A1)", "2305000000 24000000c0 24000000c0 44000000c0 4204ff00");
    compiles(Usage::Name, "Data!A1:A2", &format!("3b0000{area}"));
}

#[test]
fn if_and_choose_jump_over_the_arguments_not_picked() {
    compiles(Usage::Cell, "IF(TRUE,1,2)", "1d01 19020700 1e0100 19080a00 1e0200 19080300 42030100");
    compiles(
        Usage::Cell,
        "CHOOSE(1,2,3)",
        "1e0100 19040200 0600 0d00 1400 1e0200 19080a00 1e0300 19080300 42036400",
    );
}

#[test]
fn volatile_formulas_and_unions_are_announced() {
    compiles(Usage::Cell, "NOW()", "19010000 414a00");
    compiles(Usage::Name, "Data!$A$1,Data!$A$2", "290f00 3a000000000000 3a000001000000 10");
}

#[test]
fn decoding_gives_back_the_text() {
    for text in [
        r#"-1.5^2%&"a""é€"<>TRUE"#,
        "IF( A1 > 0,\n  (B1 ), PI( ) )",
        "SUM((A1,B2:C3 C:C),$1:2,A1:INDEX(Total,2),)",
        "'Q1 2024'!A1+SUM(Jan:Mar!$A:B)+[1]Rates!A1+Data!#REF!+#REF!A1+#REF!+#N/A",
        r#"{1,-2.5;"a",TRUE;#N/A,""}"#,
        "IFERROR(_xlfn.STDEV.S(A:A),EDATE(myMacro(),1))",
        "_FV(A1,\"Price\")",
    ] {
        assert_eq!(round_trip(text, Usage::Cell), text);
    }
    assert_eq!(round_trip("Data!XFD1048576", Usage::Name), "Data!XFD1048576");
}

#[test]
fn an_add_in_loses_its_prefix_only_where_the_rest_is_its_own_name() {
    assert_eq!(round_trip("_xll.Quote(1)+_xll.(4)+_xll.PI(1)", Usage::Cell), "Quote(1)+_xll.(4)+_xll.PI(1)");
}

#[test]
fn any_line_end_stays_one_line_end() {
    for (text, back) in [("Total\r:Total", "Total\n:Total"), ("1+\r\n2", "1+\n2")] {
        assert_eq!(round_trip(text, Usage::Cell), back);
    }
}

#[test]
fn a_range_to_the_edge_of_the_sheet_ends_at_the_edge_in_xls() {
    assert_eq!(round_trip("SUM(B2:XFD1048576)", Usage::Cell), "SUM(B2:IV65536)");
}

#[test]
fn what_xls_cannot_hold_is_unsupported() {
    let (many, long) = (format!("SUM(1{})", ",1".repeat(30)), format!("1{}", "+1".repeat(500)));
    for text in ["IW1", "A1:A65537", "Sales[Net]", "#SPILL!", "A1#", &many, &long] {
        assert_eq!(tokens(text, Usage::Cell).unwrap_err().kind(), ErrorKind::Unsupported, "{text}");
    }
}

fn formulas() -> impl Strategy<Value = String> {
    let leaves = r#"[1-9]|0\.5|"[aé]?"|\$?[A-C]\$?[1-9]|Data!A1:B2|Total|\{1;2\}|NA\(\)"#;
    leaves.prop_recursive(4, 24, 3, |inner| {
        prop_oneof![
            (inner.clone(), " ?([-+*/^&=]|<>) ?", inner.clone())
                .prop_map(|(a, operator, b)| a + &operator + &b),
            ("-?(ABS|SUM|myMacro|)", inner.clone(), "%?")
                .prop_map(|(name, a, after)| format!("{name}({a}){after}")),
            ("IF|CHOOSE|IFERROR", inner.clone(), inner).prop_map(|(name, a, b)| format!("{name}({a},{b})")),
        ]
    })
}

proptest! {
    #[test]
    fn any_formula_survives_compiling_and_decoding(text in formulas()) {
        prop_assert_eq!(round_trip(&text, Usage::Cell), text);
    }
}
