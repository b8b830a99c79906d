//! Each workbook in `testdata/quirks` shows one oddity that broke another reader.

use serde_json::Value as Json;
use sheetstream::{Include, Value, Workbook};

use crate::sample;

fn matches(expected: &Json, value: Value<'_>) -> bool {
    let near = |days: f64| {
        (days - expected["value"].as_f64().unwrap()).abs() <= expected["within"].as_f64().unwrap_or(0.0)
    };
    match (expected["type"].as_str().unwrap_or("blank"), value) {
        ("blank", Value::Blank | Value::Text("")) => true,
        ("number", Value::Number(number)) => near(number),
        ("text", Value::Text(text)) => expected["value"] == text,
        ("bool", Value::Bool(truth)) => expected["value"] == truth,
        ("error", Value::Error(error)) => expected["value"] == error.as_str(),
        ("date", Value::Date(date)) => near(date.days()) && expected["iso"] == date.to_string(),
        _ => false,
    }
}

#[test]
fn every_quirk_reads_as_expected() {
    let listing = std::fs::read_to_string(sample("quirks/expected.jsonl")).unwrap();
    assert!(listing.lines().count() > 20);
    for line in listing.lines() {
        let expected: Json = serde_json::from_str(line).unwrap();
        let file = expected["file"].as_str().unwrap();
        let book = Workbook::open(sample("quirks").join(file)).unwrap();
        for sheet in expected["sheets"].as_array().unwrap() {
            let block = book
                .sheet(sheet["name"].as_str().unwrap())
                .unwrap()
                .include(Include::FORMULAS)
                .block()
                .unwrap();
            let mut unseen = sheet["cells"].as_object().unwrap().clone();
            for cell in block.cells() {
                let wanted = unseen.remove(&cell.address().to_string()).unwrap_or_default();
                assert!(matches(&wanted, cell.value()), "{file}: {cell:?} is not {wanted}");
                if let Some(formula) = wanted["formula"].as_str() {
                    assert_eq!(cell.formula().map(|formula| formula.text()), Some(formula), "{file}");
                }
            }
            assert!(unseen.is_empty(), "{file}: {unseen:?}");
        }
    }
}
