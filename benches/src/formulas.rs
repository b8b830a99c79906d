//! An input in which every cell has a style, and half have a formula with its result.

use std::path::Path;

use rust_xlsxwriter::{Format, FormatBorder, Formula, Workbook};

use crate::Result;

const COLUMNS: [(&str, &str); 12] = [
    ("order", "000000"),
    ("day", "yyyy-mm-dd"),
    ("region", "@"),
    ("units", "#,##0"),
    ("price", "#,##0.00"),
    ("discount", "0%"),
    ("gross", "#,##0.00"),
    ("net", "#,##0.00;[Red]-#,##0.00"),
    ("to date", "#,##0"),
    ("due", "d mmm yyyy"),
    ("size", "General"),
    ("code", "General"),
];
const REGIONS: [&str; 4] = ["North", "East", "South", "West"];
const FILLS: [u32; 5] = [0xFFFFFF, 0xF2F2F2, 0xDDEBF7, 0xE2EFDA, 0xFFF2CC];

pub fn write(out: &Path, rows: u32) -> Result<()> {
    let mut book = Workbook::new();
    let sheet = book.add_worksheet();
    sheet.write_row_with_format(0, 0, COLUMNS.map(|(name, _)| name), &Format::new().set_bold())?;
    let bands = FILLS.map(|fill| {
        let band = Format::new().set_background_color(fill).set_border_bottom(FormatBorder::Thin);
        COLUMNS.map(|(_, code)| band.clone().set_num_format(code))
    });
    let mut to_date = 0.0;
    for (row, styles) in (1..=rows).zip(bands.iter().cycle()) {
        let region = REGIONS[row as usize % REGIONS.len()];
        let (day, units) = (f64::from(45_292 + row / 300), f64::from(row % 97 + 1));
        let (price, discount) = (f64::from(row % 1_009 * 37 + 99) / 100.0, f64::from(row % 7) / 20.0);
        sheet.write_string_with_format(row, 2, region, &styles[2])?;
        for (column, number) in [(0, f64::from(row)), (1, day), (3, units), (4, price), (5, discount)] {
            sheet.write_number_with_format(row, column, number, &styles[usize::from(column)])?;
        }
        to_date += units;
        let (at, gross) = (row + 1, units * price);
        let formulas = [
            (format!("D{at}*E{at}"), gross.to_string()),
            (format!("G{at}*(1-F{at})"), (gross * (1.0 - discount)).to_string()),
            (format!("SUM($D$2:D{at})"), to_date.to_string()),
            (format!("B{at}+30"), (day + 30.0).to_string()),
            (
                format!(r#"IF(D{at}<50,"small","large")"#),
                if units < 50.0 { "small" } else { "large" }.to_owned(),
            ),
            (format!(r#"C{at}&"-"&A{at}"#), format!("{region}-{row}")),
        ];
        for (column, (text, result)) in (6..).zip(formulas) {
            let formula = Formula::new(text).set_result(result);
            sheet.write_formula_with_format(row, column, formula, &styles[usize::from(column)])?;
        }
    }
    Ok(book.save(out)?)
}
