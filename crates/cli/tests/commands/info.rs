use serde_json::json;

use crate::{Desk, PASSWORD};

#[test]
fn the_json_has_sheets_names_and_properties() {
    let desk = Desk::new();
    let info = desk.json("info orders.xlsx --json");
    assert_eq!((&info["format"], &info["encrypted"]), (&json!("xlsx"), &json!(false)));
    assert_eq!(info["bytes"], desk.bytes("orders.xlsx").len());
    let first = json!({
        "number": 1, "name": "Orders", "kind": "worksheet", "visibility": "visible",
        "range": "A1:G201", "rows": 201, "columns": 7, "cells": 1407,
    });
    assert_eq!(info["sheets"][0], first);
    assert_eq!(info["names"][0]["formula"], "Totals!$B$7");
    assert_eq!(info["properties"]["created"], "2025-01-06T09:30:00Z");
    assert!(desk.json("info orders.xlsx --json --quick")["sheets"][0]["rows"].is_null());
}

#[test]
fn the_text_has_a_line_for_each_sheet() {
    let text = Desk::new().output("info orders.xlsx");
    assert!(
        text.contains("  2  Totals  worksheet  visible  A1:C7      7 rows  3 columns     18 cells\n"),
        "{text}"
    );
    assert!(text.contains("  GrandTotal  =Totals!$B$7\n") && text.contains("Orders of 2024"), "{text}");
}

#[test]
fn a_password_is_reported_whether_or_not_it_is_given() {
    for name in ["standard-aes256.xlsx", "rc4.xls"] {
        let desk = Desk::new().with(&format!("encrypted/{name}"));
        assert_eq!(desk.json(&format!("info {name} --json"))["encrypted"], true);
        assert!(desk.output(&format!("info {name}")).contains("Password  yes; give it with --password"));
        let opened = desk.json(&format!("info {name} --json --password {PASSWORD}"));
        assert!(opened["encrypted"] == true && opened["sheets"][0]["cells"].as_u64() > Some(0));
    }
}
