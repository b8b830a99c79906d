use sheetstream::{Comment, ErrorKind, Find, Formula, LookIn, Matches, Result, Style, Workbook};

use crate::book;

fn sample() -> Workbook {
    book(|out, data| {
        out.append(data, ("Äpfel", "äpfel tart", (0.5, Style::new().format("0%"))))?;
        out.append(data, ("a.b", "axb", Formula::new("SUM(C1:C1)")))?;
        out.append(data, ("ÄPFEL",))?;
        out.add_comment(data, &Comment::new("B2".parse()?, "ask Ada"))?;
        out.add_comment(data, &Comment::new("A1".parse()?, "ask again"))?;
        let other = out.add_sheet("Q 1")?;
        out.set(other, "B2", "äpfel")
    })
}

fn places(matches: Result<Matches>) -> String {
    matches.unwrap().map(|found| found.unwrap().to_string()).collect::<Vec<_>>().join(" ")
}

#[test]
fn matches_come_in_the_order_asked_for() {
    let (book, find) = (sample(), Find::new("äpfel"));
    assert_eq!(places(book.find(&find)), "Data!A1 Data!B1 Data!A3 'Q 1'!B2");
    assert_eq!(places(book.find(&find.clone().backwards(true))), "'Q 1'!B2 Data!A3 Data!B1 Data!A1");
    let by_columns = find.by_columns(true);
    assert_eq!(places(book.find(&by_columns)), "Data!A1 Data!A3 Data!B1 'Q 1'!B2");
    assert_eq!(places(book.find(&by_columns.backwards(true))), "'Q 1'!B2 Data!B1 Data!A3 Data!A1");
}

#[test]
fn case_whole_cells_and_ranges_narrow_a_search() {
    let (book, find) = (sample(), Find::new("äpfel"));
    assert_eq!(places(book.find(&find.clone().match_case(true))), "Data!B1 'Q 1'!B2");
    assert_eq!(places(book.find(&find.clone().whole_cell(true))), "Data!A1 Data!A3 'Q 1'!B2");
    assert_eq!(places(book.lookup("Data!A2:C9").unwrap().find(&find)), "Data!A3");
}

#[test]
fn only_a_regular_expression_has_special_characters() {
    let book = sample();
    assert_eq!(places(book.find(&Find::new("a.b"))), "Data!A2");
    assert_eq!(places(book.find(&Find::regex("a|a.b").whole_cell(true))), "Data!A2 Data!B2");
    let error = book.find(&Find::regex("a)(b").whole_cell(true)).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::InvalidInput);
}

#[test]
fn each_kind_of_text_is_searched_on_its_own() {
    let book = sample();
    let within = |look_in, text: &str| places(book.find(&Find::new(text).look_in(look_in)));
    assert_eq!([within(LookIn::Values, "0.5"), within(LookIn::Values, "50%")], ["Data!C1", ""]);
    assert_eq!([within(LookIn::Text, "50%"), within(LookIn::Text, "0.5")], ["Data!C1", ""]);
    assert_eq!([within(LookIn::Formulas, "=sum("), within(LookIn::Values, "sum")], ["Data!C2", ""]);
    assert_eq!(within(LookIn::Comments, "ask"), "Data!A1 Data!B2");
    let comments = Find::new("ask").look_in(LookIn::Comments);
    assert_eq!(places(book.lookup("Data!B:B").unwrap().find(&comments)), "Data!B2");
}
