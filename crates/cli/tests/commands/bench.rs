use crate::Desk;

#[test]
fn reading_counts_every_value_of_every_sheet() {
    let desk = Desk::new();
    desk.write("a.csv", "name,n,day,ok\nÅrhus,1.5,1900-01-10,TRUE\n,,,\n,2,,\n");
    desk.output("convert a.csv -o a.xlsx");
    let report = desk.json("bench read a.xlsx --json --runs 2");
    assert_eq!([&report["rows"], &report["cells"], &report["text_bytes"]], [3, 9, 16]);
    assert_eq!(report["number_sum"], 13.5);
    assert!(report["seconds"].as_f64().unwrap() > 0.0);
    assert!(cfg!(not(target_os = "linux")) || report["peak_memory_bytes"].as_u64().unwrap() > 1 << 20);
    assert_eq!(desk.json("bench read orders.xlsx --json")["rows"], 201 + 7);
}

#[test]
fn what_writing_reports_is_what_reading_finds() {
    let desk = Desk::new();
    let written =
        desk.json("bench write --rows 300 --columns 7 -o out.xlsx --compact --level 3 --window 5 --json");
    let read = desk.json("bench read out.xlsx --json");
    for field in ["rows", "cells", "number_sum", "text_bytes"] {
        assert_eq!(written[field], read[field], "{field}");
    }
    assert_eq!(written["cells"], 2100);
    assert_eq!(written["file_bytes"], desk.bytes("out.xlsx").len());
    assert!(desk.output("bench write --rows 3 --columns 2").contains("cells              6\n"));
}
