use proptest::prelude::*;

use super::{IN_A1, hex, text_of};
use crate::formula::decode::Dialect::{self, Biff2, Biff3, Biff4, Biff5, Biff8, Biff12};
use crate::formula::decode::{Base, Decoded, Tokens, pointer};
use crate::model::address::Address;

/// `tokens` is rgce in hexadecimal, and after a slash rgcb.
#[track_caller]
fn reads_at(dialect: Dialect, base: Base, tokens: &str, text: &str) {
    let (rgce, rgcb) = tokens.split_once('/').unwrap_or((tokens, ""));
    assert_eq!(text_of(dialect, base, &hex(rgce), &hex(rgcb)).unwrap(), text);
}

#[track_caller]
fn reads(dialect: Dialect, tokens: &str, text: &str) {
    reads_at(dialect, IN_A1, tokens, text);
}

#[test]
fn each_dialect_has_its_own_field_widths() {
    let text = r#"IF(B$3,"é",Total)"#;
    reads(Biff2, "44024001 190200 1701e9 190800 2301000000000000 190800 420301", text);
    reads(Biff3, "44024001 1701e9 2301000000000000000000 420301", text);
    reads(Biff4, "44024001 1701e9 2301000000000000000000 42030100", text);
    reads(Biff5, "44024001 1701e9 230100000000000000000000000000 42030100", text);
    reads(Biff8, "4402000140 170100e9 2301000000 42030100", text);
    reads(Biff12, "44020000000140 170100e900 2301000000 42030100", text);
}

#[test]
fn other_sheets_are_reached_in_every_dialect() {
    reads(Biff2, "1a00000000030000 44000000 1b000000 44000000 03", "[1]Rates!$A$1+$A$1");
    reads(Biff4, "1a00000000000003000000 44000000 1b00000000", "[1]Rates!$A$1");
    reads(Biff5, "5a ffff 0000000000000000 0100 0100 00c000", "'Q1 2024'!A1");
    reads(Biff5, "5a ffff 0000000000000000 ffff ffff 00c000", "#REF!A1");
    reads(Biff8, "3c 0000 00000000", "Data!#REF!");
    reads(Biff8, "3c 0400 00000000", "#REF!");
    reads(Biff12, "3b 0200 00000000 01000000 0000 0100", "Jan:Mar!$A$1:$B$2");
}

#[test]
fn areas_that_span_the_sheet_are_whole_rows_or_columns() {
    reads(Biff5, "25 0040 ff7f 00 01", "A:B");
    reads(Biff8, "25 0000 ffff 0000 0140", "$A:B");
    reads(Biff8, "25 0100 0200 0080 ff80", "2:3");
    reads(Biff8, "25 0000 ffff 0000 ff00", "$1:$1048576");
    reads(Biff12, "25 00000000 ffff0000 0000 0000", "$A$1:$A$65536");
    reads(Biff12, "25 00000000 ffff0f00 0000 ff3f", "$1:$1048576");
}

#[test]
fn offsets_count_from_the_base_and_wrap() {
    let c5 = Base::Shared(Address::new(4, 2));
    reads_at(Biff5, c5, "4c ffff ff", "B4");
    reads_at(Biff8, c5, "4c ffff ffc0 5a0000 0100 0080 03", "B4+Data!$A6");
    reads_at(Biff12, c5, "4c ffffffff ffff", "B4");
    reads_at(Biff8, Base::Shared(Address::new(40_000, 0)), "4c c063 00c0", "A1");
    reads_at(Biff8, Base::Name, "3a0000 ffff ffc0", "Data!XFD1048576");
}

#[test]
fn arrays_come_from_the_extra_data_after_that_of_earlier_tokens() {
    reads(Biff5, "6000000000000000 / 02 0100 020122 102a00000000000000", r#"{"""",#N/A}"#);
    reads(
        Biff8,
        "26000000000500 24000000c0 6000000000000000 03 / 0100 0000000000000000 \
         000100 01000000000000f0bf 040100000000000000",
        "A1+{-1;TRUE}",
    );
    reads(
        Biff12,
        "600000000000000000000000000000 / 01000000 03000000 0200 0407000000 0101006100",
        r#"{FALSE,#DIV/0!,"a"}"#,
    );
}

#[test]
fn parentheses_that_postfix_order_implies_are_added() {
    reads(Biff8, "1e0100 1e0200 03 1e0300 1e0400 05 05", "(1+2)*(3*4)");
    reads(Biff8, "1e0100 1e0200 07 13", "-(1^2)");
    reads(Biff8, "24000000c0 24010000c0 10 19100000", "SUM((A1,A2))");
}

#[test]
fn numbers_are_spelled_as_excel_spells_them() {
    for (number, text) in
        [(0.1, "0.1"), (1e19, "10000000000000000000"), (1e21, "1E+21"), (-1.5e-30, "-1.5E-30")]
    {
        let rgce = [&[0x1F], &f64::to_le_bytes(number)[..]].concat();
        assert_eq!(text_of(Biff8, IN_A1, &rgce, &[]).unwrap(), text);
    }
}

#[test]
fn table_references_are_spelled_as_in_xlsx() {
    for (flags, text) in [
        ("0000", "Sales[]"),
        ("0100", "Sales[Net]"),
        ("0400", "Sales[#All]"),
        ("0200", "Sales[[Net]:[Item '#]]"),
        ("4100", "Sales[[#This Row],[Net]]"),
        ("1800", "Sales[[#Headers],[#Data]]"),
        ("0010", "#REF!"),
    ] {
        reads(Biff12, &format!("1819 0000 {flags} 01000000 0000 0100"), text);
    }
}

#[test]
fn old_fixed_counts_and_macro_commands_are_known() {
    reads(Biff3, "1e0100 1e0200 1e0300 4166", "VLOOKUP(1,2,3)");
    reads(Biff8, "1e0100 42017680", "ALERT(1)");
    reads(Biff2, "588001", "OPEN?()");
}

#[test]
fn an_item_of_a_link_that_would_read_as_something_else_is_quoted() {
    for (index, text) in (5..).zip(["[1]!Rate", "[1]!'7203.T'", "[1]!'B52'", "[1]!''", "[1]!'''a b'''"]) {
        reads(Biff8, &format!("39 0000 {index:02x}00 0000"), text);
    }
}

#[test]
fn pointers_to_other_formulas_are_reported() {
    let read = |dialect, rgce, rgcb| {
        pointer(Tokens { dialect, rgce: &hex(rgce), rgcb: &hex(rgcb), base: IN_A1 }).unwrap()
    };
    assert_eq!(read(Biff2, "01 0200 01", ""), Some(Decoded::Exp(Address::new(2, 1))));
    assert_eq!(read(Biff8, "02 0200 0100", ""), Some(Decoded::Table(Address::new(2, 1))));
    assert_eq!(read(Biff12, "01 02000000", "01000000"), Some(Decoded::Exp(Address::new(2, 1))));
    assert_eq!(read(Biff8, "1e0100", ""), None);
}

#[test]
fn what_cannot_be_decoded_is_an_error_with_the_cause() {
    for (rgce, cause) in [
        ("1e01", "middle of a token"),
        ("1e0100 03", "lacks an operand"),
        ("1e0100 1e0100", "no operator uses"),
        ("41ca00", "unknown function"),
        ("410400", "how many arguments"),
        ("1802 00000000", "natural-language"),
        ("a4", "unexpected token"),
        (&"1940 00ff".repeat(200), "longer than"),
    ] {
        let error = text_of(Biff8, IN_A1, &hex(rgce), &[]).unwrap_err();
        assert!(error.message().contains(cause), "{error}");
    }
}

proptest! {
    #[test]
    fn arbitrary_tokens_never_panic_or_leave_half_a_text(
        rgce in prop::collection::vec(prop_oneof![0u8..4, 0u8..0x80, Just(0x16), Just(0xFF)], 0..24),
        rgcb in prop::collection::vec(0u8..5, 0..24),
    ) {
        for dialect in [Biff2, Biff3, Biff4, Biff5, Biff8, Biff12] {
            let text = text_of(dialect, Base::Name, &rgce, &rgcb);
            prop_assert!(text.map_or(0, |text| text.len()) <= 1 << 15);
        }
    }
}
