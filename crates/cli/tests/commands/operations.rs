use crate::Desk;

#[test]
fn find_prints_a_match_a_line_and_says_when_there_is_none() {
    let desk = Desk::new();
    desk.write("in.csv", "a,b\n\"two\nlines\",-5\n");
    assert_eq!(desk.output("find in.csv LINES"), "Sheet1!A2\ttwo\\nlines\n");
    assert_eq!(desk.output("find in.csv -5 --whole"), "Sheet1!B2\t-5\n");
    assert_eq!(desk.output("find orders.xlsx shelf --limit 1"), "Orders!D3\tShelf, oak\n");
    let nothing = desk.run("find in.csv LINES --match-case");
    assert_eq!((nothing.status, nothing.out.len()), (Some(1), 0));
    desk.assert_fails("find in.csv ( --regex", "unclosed group");
}

#[test]
fn sort_takes_headers_letters_and_directions() {
    let desk = Desk::new();
    desk.write("in.csv", "k,n\nb,1\na,2\nb,3\n");
    assert_eq!(desk.output("sort in.csv -o - --to csv --by k --by B:desc"), "k,n\na,2\nb,3\nb,1\n");
    assert_eq!(desk.output("sort in.csv -o - --to csv --by A --header-rows 0"), "a,2\nb,1\nb,3\nk,n\n");
    assert_eq!(desk.output("sort in.csv -o - --to csv --across --by 1:desc"), "n,k\n1,b\n2,a\n3,b\n");
    desk.assert_fails("sort in.csv -o out.csv --by size", "there is no column \"size\"");
    desk.assert_fails("sort in.csv -o out.csv --by B --range A:A", "outside the range");
}

#[test]
fn a_title_above_the_named_header_stays_with_it() {
    let desk = Desk::new();
    desk.write("in.csv", "Title,\nk,n\nz,1\na,2\n");
    assert_eq!(desk.output("sort in.csv -o - --to csv --by k"), "Title,\nk,n\na,2\nz,1\n");
    desk.output("split in.csv -o out --by k --to csv");
    assert_eq!(desk.text("out/a.csv"), "Title,\nk,n\na,2\n");
}

#[test]
fn sorting_a_workbook_in_place_keeps_its_other_sheets() {
    let desk = Desk::new();
    let totals = desk.output("cat orders.xlsx --sheet Totals --formulas");
    desk.output("sort orders.xlsx -o orders.xlsx --by order:desc");
    assert_eq!(desk.output("cat orders.xlsx --columns order --limit 3"), "order\n1200\n1199\n");
    assert_eq!(desk.output("cat orders.xlsx --sheet Totals --formulas"), totals);
}

#[test]
fn split_writes_a_workbook_for_each_value() {
    let desk = Desk::new();
    desk.write("in.csv", "k,n\n../b,1\na,2\n../b,3\n");
    desk.output("split in.csv -o deep/out --by k");
    assert_eq!(std::fs::read_dir(desk.path("deep/out")).unwrap().count(), 2);
    assert_eq!(desk.output("cat deep/out/___b.xlsx"), "k,n\n../b,1\n../b,3\n");
}

#[test]
fn the_page_has_every_sheet_unless_one_is_chosen() {
    let desk = Desk::new();
    let sections =
        |arguments| String::from_utf8(desk.run(arguments).out).unwrap().matches("<section").count();
    assert_eq!(sections("cat orders.xlsx --to html"), 2);
    assert_eq!(sections("cat orders.xlsx --to html --sheet Totals"), 1);
}
