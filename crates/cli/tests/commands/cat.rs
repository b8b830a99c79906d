use sheetstream::Writer;

use crate::Desk;

#[test]
fn the_first_sheet_comes_as_csv() {
    let desk = Desk::new();
    assert_eq!(desk.output("cat orders.xlsx"), desk.text("orders.csv"));
}

#[test]
fn a_cell_has_a_value_a_text_and_a_formula() {
    let desk = Desk::new();
    assert_eq!(desk.output("cat orders.xlsx --range E3"), "958.4\n");
    assert_eq!(desk.output("cat orders.xlsx --range E3 --text"), "958.40\n");
    assert_eq!(desk.output("cat orders.xlsx --range GrandTotal --formulas"), "=SUM(B3:B6)\n");
}

#[test]
fn each_format_stops_at_the_limit() {
    let desk = Desk::new();
    let first =
        |format| desk.output(&format!("cat orders.xlsx --columns order,product --limit 2 --to {format}"));
    assert_eq!(first("tsv"), "order\tproduct\n1001\tChair\n");
    assert_eq!(
        first("jsonl"),
        "{\"order\":1001,\"product\":\"Chair\"}\n{\"order\":1002,\"product\":\"Shelf, oak\"}\n"
    );
    assert_eq!(first("table"), "       A  D\n1  order  product\n2   1001  Chair\n");
    assert!(first("xml").contains("Chair") && !first("xml").contains("Shelf"));
}

#[test]
fn csv_can_suit_a_european_excel() {
    assert_eq!(
        Desk::new().output("cat orders.xlsx -r A1:B1 --bom --output-separator ;"),
        "\u{feff}order;date\n"
    );
}

#[test]
fn types_that_would_change_nothing_are_warned_of() {
    Desk::new().assert_warns("cat orders.xlsx --types text", "--types");
}

#[test]
fn styles_need_xml() {
    let desk = Desk::new();
    assert!(desk.output("cat orders.xlsx --to xml --styles --limit 2").contains("#,##0.00"));
    desk.assert_fails("cat orders.xlsx --styles", "--to xml");
}

#[test]
fn a_sheet_name_wins_over_a_number() {
    let desk = Desk::new();
    desk.write("3.csv", "named three\n");
    desk.write("b.csv", "second\n");
    desk.write("c.csv", "third\n");
    desk.output("convert 3.csv b.csv c.csv -o all.xlsx");
    assert_eq!(desk.output("cat all.xlsx --sheet 3"), "named three\n");
    assert_eq!(desk.output("cat all.xlsx --sheet 2"), "second\n");
    desk.assert_fails("cat all.xlsx --sheet 0", "from 1 to 3");
    desk.assert_fails("cat all.xlsx --sheet d", r#""3", "b", "c""#);
    desk.assert_fails("cat all.xlsx --sheet b --range c!A1", "leave out --sheet");
}

#[test]
fn columns_come_in_the_order_asked_for() {
    let desk = Desk::new();
    assert_eq!(
        desk.output("cat orders.xlsx -n 2 -c Amount,A,F:G"),
        "amount,order,quantity,paid\n895,1001,10,TRUE\n"
    );
    assert_eq!(desk.output("cat orders.xlsx -r 3:4 -c amount,region"), "958.4,West\n179,West\n");
    assert_eq!(desk.output("cat orders.xlsx -s Totals -r 2:3 -c region"), "region\nNorth\n");
    desk.assert_fails("cat orders.xlsx --columns id", r#""order", "date""#);
}

#[test]
fn hidden_rows_and_columns_leave_no_gap() {
    let desk = Desk::new();
    let mut out = Writer::create(desk.path("hidden.xlsx")).unwrap();
    let sheet = out.add_sheet("Data").unwrap();
    for row in [["a", "b", "c"], ["d", "e", "f"], ["g", "h", "i"]] {
        out.append(sheet, row).unwrap();
    }
    out.hide_rows(sheet, 1..=1).unwrap();
    out.hide_columns(sheet, 1).unwrap();
    out.finish().unwrap();
    assert_eq!(desk.output("cat hidden.xlsx --skip-hidden"), "a,c\ng,i\n");
    assert_eq!(desk.output("cat hidden.xlsx --skip-hidden --range B2:C3"), "i\n");
}

#[test]
fn merged_cells_are_filled_on_request() {
    let desk = Desk::new();
    assert_eq!(
        desk.output("cat orders.xlsx -r Totals!A1:B1 --fill-merged"),
        "Sales by region,Sales by region\n"
    );
}

#[test]
fn a_table_passes_no_control_character() {
    let table = Desk::new().pipe(b"a,b\n\"x\ny\",\x1b[2J\n", "cat - --to table").quiet();
    assert_eq!(table, "   A     B\n1  a     b\n2  x\\ny  \\u{1b}[2J\n");
}
