use crate::{Desk, PASSWORD};

#[test]
fn csv_comes_back_byte_for_byte_through_each_workbook_format() {
    let desk = Desk::new();
    for extension in ["xlsx", "xls", "xml"] {
        desk.output(&format!("convert orders.csv -o there.{extension}"));
        desk.output(&format!("convert there.{extension} -o back.csv"));
        assert_eq!(desk.text("back.csv"), desk.text("orders.csv"), "{extension}");
    }
}

#[test]
fn several_inputs_become_the_sheets_of_one_workbook() {
    let desk = Desk::new();
    desk.write("march.csv", "a\n1\n");
    desk.output("convert march.csv orders.xlsx -o all.xlsx");
    let names: Vec<_> = desk.events("all.xlsx", "sheet").iter().map(|sheet| sheet["name"].clone()).collect();
    assert_eq!(names, ["march", "Orders", "Totals"]);
    assert_eq!(desk.output("cat all.xlsx --range GrandTotal --formulas"), "=SUM(B3:B6)\n");
    desk.assert_fails("convert march.csv orders.csv -o all.csv", "one sheet");
}

#[test]
fn chosen_cells_close_up_in_a_workbook_and_leave_their_formulas_behind() {
    let desk = Desk::new();
    desk.output("convert orders.csv -o out.xlsx --columns amount,date");
    assert_eq!(desk.output("cat out.xlsx --limit 2"), "amount,date\n895,2024-01-02\n");
    desk.assert_warns("convert orders.xlsx -o out.xlsx -s 2 -s 1 --range B2:C3", "no formulas");
    assert_eq!(desk.output("cat out.xlsx --text"), "amount,share\n\"33,812.40\",22.1%\n");
    assert_eq!(desk.output("cat out.xlsx --formulas --range A2"), "33812.4\n");
    assert_eq!(desk.output("cat out.xlsx --sheet Orders"), "2024-01-02,North\n2024-01-03,West\n");
    assert_eq!(
        desk.events("out.xlsx --sheet 1", "column")[0]["width"],
        desk.events("orders.xlsx", "column")[0]["width"]
    );
}

#[cfg(target_os = "linux")]
#[test]
fn a_full_disk_is_an_error_that_names_the_output() {
    for format in ["csv", "jsonl", "xlsx"] {
        Desk::new().assert_fails(&format!("convert orders.csv -o /dev/full --to {format}"), "/dev/full: ");
    }
}

/// One black pixel.
const GIF: &[u8] = b"GIF89a\x01\0\x01\0\x80\0\0\0\0\0\xff\xff\xff,\0\0\0\0\x01\0\x01\0\0\x02\x02D\x01\0;";

#[test]
fn an_image_expands_its_row_however_small_the_window() {
    let desk = Desk::new();
    desk.write("dot.gif", GIF);
    let images =
        "--image Totals!E2=dot.gif,10mm --image H150=dot.gif,9x9mm --image H2=dot.gif,40x25.4mm,expand-both";
    desk.output(&format!("convert orders.xlsx -o out.xlsx --window 1 {images}"));
    assert_eq!(desk.events("out.xlsx --sheet Orders", "image").len(), 2);
    assert_eq!(desk.events("out.xlsx --sheet Totals", "image").len(), 1);
    let height = desk.events("out.xlsx --range 2:2", "row")[0]["height"].as_f64().unwrap();
    assert!((72.0..73.0).contains(&height), "{height}");
    assert_eq!(desk.output("cat out.xlsx"), desk.text("orders.csv"));
    desk.assert_fails("convert orders.csv -o out.xlsx --image Data!A1=dot.gif", r#""Data""#);
    desk.assert_fails("convert orders.csv -o out.xlsx --image A1=none.png", "none.png");
}

#[test]
fn the_sheets_that_csv_leaves_out_are_named() {
    let desk = Desk::new();
    desk.assert_warns("convert orders.xlsx -o out.csv", r#"not "Totals"; choose with --sheet"#);
    desk.output("convert orders.xlsx -o out.csv --sheet 1");
}

#[test]
fn pipes_serve_at_both_ends() {
    let desk = Desk::new();
    let workbook = desk.pipe(&desk.bytes("orders.csv"), "convert - -o - --to xlsx").out;
    assert!(workbook.starts_with(b"PK"));
    assert_eq!(desk.pipe(&workbook, "convert - -o - --to csv").quiet(), desk.text("orders.csv"));
    desk.assert_fails("convert orders.csv -o -", "--to");
}

#[test]
fn the_output_may_be_the_input() {
    let desk = Desk::new();
    desk.output("convert orders.xlsx -o orders.xlsx --level 9");
    assert_eq!(desk.output("cat orders.xlsx"), desk.text("orders.csv"));
    desk.output("convert orders.csv -o orders.csv --columns paid --limit 2");
    assert_eq!(desk.text("orders.csv"), "paid\nTRUE\n");
}

#[test]
fn a_failure_leaves_an_older_output_and_nothing_else() {
    let desk = Desk::new();
    desk.write("bad.csv", "n\n1\nnone\n");
    for output in ["old.xlsx", "old.csv"] {
        desk.write(output, "old");
        desk.assert_fails(&format!("convert bad.csv -o {output} --types number"), "A3");
        assert_eq!(desk.text(output), "old");
    }
    assert_eq!(desk.0.path().read_dir().unwrap().count(), 5);
}

#[test]
fn types_and_formats_apply_below_the_header() {
    let desk = Desk::new();
    desk.write("a.csv", "id,at,sum\n7,86400000,1234.5\n");
    desk.output("convert a.csv -o a.xlsx --types text,ticks --formats ,dd/mm/yyyy,#,##0.00");
    assert_eq!(desk.output("cat a.xlsx --text"), "id,at,sum\n7,02/01/1970,\"1,234.50\"\n");
    assert_eq!(desk.events("a.xlsx --range A2", "cell")[0]["type"], "text");
    desk.output("convert a.xlsx -o b.xlsx --types number");
    assert_eq!(desk.events("b.xlsx --range A2", "cell")[0]["value"], 7);
    desk.assert_warns("convert a.csv orders.xlsx -o c.xlsx --types text", "orders.xlsx: --types");
}

#[test]
fn the_flags_for_csv_override_what_is_found() {
    let desk = Desk::new();
    desk.write("a.csv", b"name|n|day\nZ\xfcrich|1,250|01/02/2024\n");
    let flags = "--encoding latin1 --separator | --decimal comma";
    assert_eq!(desk.output(&format!("cat a.csv -r 2:2 {flags} --day-first")), "Zürich,1.25,2024-02-01\n");
    assert_eq!(desk.output(&format!("cat a.csv -r 2:2 {flags} --month-first")), "Zürich,1.25,2024-01-02\n");
    desk.assert_warns(&format!("convert a.csv -o a.xlsx {flags}"), "--day-first");
}

#[test]
fn plain_leaves_the_header_as_it_is() {
    let desk = Desk::new();
    for (flag, styled) in [("", true), (" --plain", false), (" --header-rows 0", false)] {
        desk.output(&format!("convert orders.csv -o out.xlsx{flag}"));
        let book = sheetstream::Workbook::open(desk.path("out.xlsx")).unwrap();
        assert_eq!(book.cell("A1").unwrap().as_cell().style().font().bold, styled);
    }
}

#[test]
fn text_that_a_spreadsheet_would_run_is_escaped_or_warned_of() {
    let desk = Desk::new();
    desk.write("in.txt", "note\n=1+1\n");
    desk.assert_warns("convert in.txt -o out.csv", "--escape-formulas");
    assert_eq!(desk.text("out.csv"), "note\n=1+1\n");
    desk.output("convert in.txt -o out.csv --escape-formulas");
    assert_eq!(desk.text("out.csv"), "note\n'=1+1\n");
}

#[test]
fn a_password_is_set_and_taken_off() {
    let desk = Desk::new().with("encrypted/standard-aes256.xlsx");
    desk.output(&format!("convert standard-aes256.xlsx -o open.xlsx --password {PASSWORD}"));
    assert_eq!(desk.json("info open.xlsx --json")["encrypted"], false);
    desk.output("convert orders.csv -o locked.xlsx --encrypt new");
    assert_eq!(desk.json("info locked.xlsx --json")["encrypted"], true);
}

#[test]
fn a_flag_that_the_output_cannot_honour_is_refused() {
    let desk = Desk::new();
    desk.assert_fails("convert orders.xlsx -o out.csv --encrypt secret", "--encrypt");
    desk.assert_fails("convert orders.csv -o out.xlsx --limit 3", "--limit");
    desk.assert_fails("convert orders.csv -o out.ods", "xlsx, xls, xml, csv");
}
