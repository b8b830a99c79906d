use crate::{Desk, PASSWORD};

#[test]
fn a_package_lists_its_parts_and_gives_their_bytes() {
    let desk = Desk::new();
    let xml = desk.output("dump orders.xlsx xl/worksheets/sheet2.xml");
    assert!(xml.starts_with("<?xml") && xml.ends_with("</worksheet>"));
    assert_eq!(desk.pipe(&desk.bytes("orders.xlsx"), "dump - SHEET2.xml").quiet(), xml);
    let listing = desk.output("dump orders.xlsx");
    let line = listing.lines().find(|line| line.ends_with("  xl/worksheets/sheet2.xml")).unwrap();
    assert_eq!(line.split_whitespace().next().unwrap(), xml.len().to_string());
    desk.assert_fails("dump orders.xlsx sheet3.xml", "leave the name out");
    desk.assert_fails("dump orders.csv", "no parts");
}

#[test]
fn xls_and_xlsb_come_as_named_records() {
    let desk = Desk::new().with("quirks/chart-inside-sheet.xls").with("quirks/short-cell-records.xlsb");
    let records = desk.output("dump chart-inside-sheet.xls Workbook");
    assert!(records.starts_with("00000000  BOF (0x0809), length 16\n    0000  00 06 05 00 "), "{records}");
    assert!(records.ends_with("  EOF (0x000A), length 0\n"));
    assert!(desk.run("dump chart-inside-sheet.xls workbook --raw").out.starts_with(&[0x09, 0x08, 16, 0]));
    assert!(
        desk.output("dump short-cell-records.xlsb sheet1.bin")
            .starts_with("00000000  BrtBeginSheet (0x0081)")
    );
}

#[test]
fn the_password_decrypts_packages_and_records() {
    let desk = Desk::new().with("encrypted/standard-aes256.xlsx").with("encrypted/rc4.xls");
    let locked = desk.run("dump standard-aes256.xlsx");
    assert!(
        locked.err.contains("--password")
            && String::from_utf8(locked.out).unwrap().contains("EncryptionInfo")
    );
    assert!(
        desk.output(&format!("dump standard-aes256.xlsx workbook.xml --password {PASSWORD}"))
            .contains("<sheets>")
    );
    desk.assert_fails("dump rc4.xls Workbook", "--password");
    let records = desk.output(&format!("dump rc4.xls Workbook --password {PASSWORD}"));
    assert!(records.contains("CodePage (0x0042), length 2\n    0000  B0 04 "), "{records}");
}
