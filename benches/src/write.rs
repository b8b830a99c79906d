//! CSV to xlsx with the csv crate and rust_xlsxwriter.

use std::path::Path;

use rust_xlsxwriter::Workbook;

use crate::Result;

pub const BUFFER_BYTES: usize = 1 << 16;

pub enum Field<'a> {
    Number(f64),
    Text(&'a str),
}

/// Gives each field that is not empty, with its row and column. Whatever parses as a number is one.
pub fn each_field(path: &Path, mut take: impl FnMut(u32, u16, Field) -> Result<()>) -> Result<()> {
    let mut reader =
        csv::ReaderBuilder::new().has_headers(false).buffer_capacity(BUFFER_BYTES).from_path(path)?;
    let mut record = csv::StringRecord::new();
    let mut row = 0;
    while reader.read_record(&mut record)? {
        for (column, text) in (0..).zip(&record).filter(|(_, text)| !text.is_empty()) {
            let number = fast_float2::parse::<f64, _>(text).ok().filter(|number| number.is_finite());
            take(row, column, number.map_or(Field::Text(text), Field::Number))?;
        }
        row += 1;
    }
    Ok(())
}

pub fn to_xlsx(path: &Path, out: &Path, constant_memory: bool) -> Result<()> {
    let mut book = Workbook::new();
    let sheet =
        if constant_memory { book.add_worksheet_with_constant_memory()? } else { book.add_worksheet() };
    each_field(path, |row, column, field| {
        match field {
            Field::Number(number) => sheet.write_number(row, column, number)?,
            Field::Text(text) => sheet.write_string(row, column, text)?,
        };
        Ok(())
    })?;
    Ok(book.save(out)?)
}
