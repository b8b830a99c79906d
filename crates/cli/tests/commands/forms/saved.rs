//! The forms that come from the program that saved the file, and from how the table was laid out.

use encoding_rs::{MACINTOSH, WINDOWS_1252};
use sheetstream::{Address, CsvOptions, Format, Value, WriteOptions};

use super::End::{Noted, Settled, SettledInTable};
use super::{CLEAN, Form, Rows, clean, separated, spelled};

const TITLE: super::End = Noted("header");

pub fn encodings() -> Vec<Form> {
    let text = separated(&clean(), ",");
    let marked = format!("\u{feff}{text}");
    let utf16 =
        |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect::<Vec<_>>();
    let dos = |letter: char| {
        let upper = [('ë', 0x89), ('ü', 0x81), ('ö', 0x94), ('ç', 0x87), ('é', 0x82), ('á', 0xa0)];
        upper.iter().find(|known| known.0 == letter).map_or(letter as u8, |known| known.1)
    };
    let unicode_text = format!("\u{feff}{}", separated(&clean(), "\t").replace('\n', "\r\n"));
    vec![
        Form::new("UTF-8", text.clone()),
        Form::new("UTF-8 with a mark", marked.clone()),
        Form::new("UTF-8 with two marks", format!("\u{feff}{marked}")),
        Form::new("UTF-16LE", utf16(&text, u16::to_le_bytes)),
        Form::new("UTF-16BE", utf16(&text, u16::to_be_bytes)),
        Form::new("UTF-16LE with a mark", utf16(&marked, u16::to_le_bytes)),
        Form::new("UTF-16BE with a mark", utf16(&marked, u16::to_be_bytes)),
        Form::new("Excel's Unicode Text", utf16(&unicode_text, u16::to_le_bytes)),
        Form::new("Excel's CSV", WINDOWS_1252.encode(&text).0).ends(Noted("a guess that gives \"Zoë\"")),
        Form::new("Excel's CSV (Macintosh)", MACINTOSH.encode(&text.replace('\n', "\r")).0)
            .ends(Noted("macintosh")),
        Form::new("Excel's CSV (MS-DOS)", text.chars().map(dos).collect::<Vec<_>>()).ends(Noted("cp850")),
        Form::new("Mac Roman with LF", MACINTOSH.encode(&text).0)
            .ends(Settled("--encoding", "--encoding macintosh")),
        Form::new("the name of a text file", text.clone()).named("IN.TXT"),
        Form::new("an extension in capitals", text.clone()).named("in.CSV"),
        Form::new("text that is called xls", text).named("in.xls"),
    ]
}

pub fn syntaxes() -> Vec<Form> {
    let text = separated(&clean(), ",");
    let quoted: Rows =
        clean().iter().map(|row| row.iter().map(|field| format!("\"{field}\"")).collect()).collect();
    let semicolons = separated(&clean(), ";");
    vec![
        Form::new("CRLF", text.replace('\n', "\r\n")),
        Form::new("CR", text.replace('\n', "\r")),
        Form::new("CR CR LF", text.replace('\n', "\r\r\n")),
        Form::new("mixed line ends", text.replacen('\n', "\r\n", 2)),
        Form::new("no last line end", text.trim_end()),
        Form::new("Ctrl-Z at the end", format!("{text}\u{1a}")),
        Form::new("semicolons", semicolons.clone()),
        Form::new("tabs", separated(&clean(), "\t")),
        Form::new("bars", separated(&clean(), "|")),
        Form::new("a space after each comma", separated(&clean(), ", ")),
        Form::new("a sep line", format!("sep=;\r\n{semicolons}")),
        Form::new("a sep line after a mark", format!("\u{feff}sep=^\n{}", separated(&clean(), "^"))),
        Form::new("a sep line that was saved again", format!("sep=;;;;;;;;\n{semicolons}")),
        Form::new("every field in quotes", separated(&quoted, ";")),
        Form::new("a separator after each row", text.replace('\n', ",\n")),
        Form::new("separators after the values alone", semicolons.replace(":00\n", ":00;;\n")),
        Form::new("decimal commas", semicolons.replace('.', ",")),
    ]
}

pub fn layouts() -> Vec<Form> {
    let text = separated(&clean(), ",");
    let (header, values) = text.split_once('\n').unwrap();
    let under = |above: &str| format!("{above}{text}");
    let renamed = |rename: fn(&str) -> String| format!("{}\n{values}", CLEAN[0].map(rename).join(","));
    let details: String = (1..=14).map(|channel| format!("Channel {channel},{channel}.5\n")).collect();
    vec![
        Form::new("empty lines above", under("\n\n")),
        Form::new("empty rows above", under(",,,,,,,,\n")),
        Form::new("an empty line under the header", format!("{header}\n\n{values}")),
        Form::new("an empty line after each row", text.replace('\n', "\n\n")),
        Form::new("a line of spaces", text.replacen(":00\n", ":00\n   \n", 1)),
        Form::new("empty rows below", format!("{text},,,,,,,,\n,,,,,,,,\n\n")),
        Form::new("names in capitals", renamed(str::to_uppercase)),
        Form::new("spaces after the names", renamed(|name| format!("{name} "))),
        Form::new("no-break spaces around the names", renamed(|name| format!("\u{a0}{name}\u{a0}"))),
        Form::new("a title", under("Members\n")).ends(TITLE),
        Form::new("a title and an empty line", under("Members\n\n")).ends(TITLE),
        Form::new("a title that Excel has padded", under("Members,,,,,,,,\n,,,,,,,,\n")).ends(TITLE),
        Form::new("a title with a comma", under("Members, 2024\n\n")).ends(TITLE),
        Form::new("a title above semicolons", format!("Members, north\n{}", separated(&clean(), ";")))
            .ends(TITLE),
        Form::new("details of the export", under("From:,2024-01-01\nAccount:,007\n\n")).ends(TITLE),
        Form::new("fourteen lines of details", under(&format!("Log\n{details}\n"))).ends(TITLE),
        Form::new("comments", under("# Made by the office\n# on Monday, at noon\n")).ends(TITLE),
        Form::new("PowerShell's type line", under("#TYPE System.Object\n")).ends(TITLE),
        Form::new("names of groups above", under("Who,,When,Money,,,Where,,\n")).ends(TITLE),
        Form::new("names of groups in every column", under("Who,Who,When,Sum,Sum,Is,Where,When,When\n"))
            .ends(SettledInTable("--header 2", "--header 2")),
        Form::new("a row of units", format!("{header}\n,,,EUR,%,,,,\n{values}"))
            .ends(SettledInTable("row 2 looks like units", "--range 1:1,3:5")),
        Form::new("a row of units and dashes", format!("{header}\n-,-,,EUR,%,,-,,\n{values}"))
            .ends(SettledInTable("row 2 looks like units", "--range 1:1,3:5")),
        Form::new("a row of totals", format!("{text}Total,,,1001227.25,,,,,\n"))
            .ends(SettledInTable("the last row starts with \"Total\"", "--range 1:4")),
        Form::new("a note below", format!("{text}\nSource: the office"))
            .ends(SettledInTable("cut short", "--range 1:4")),
    ]
}

pub fn workbooks() -> Vec<Form> {
    let as_text = |name, column: &'static str, values, flags| {
        book(name, Format::Xlsx, &spelled(column, values), column)
            .ends(SettledInTable("stored as text", flags))
    };
    let under = |above: &[&[&str]]| -> Rows {
        above.iter().map(|row| row.iter().map(|text| text.to_string()).collect()).chain(clean()).collect()
    };
    let mut padded = clean();
    padded[0].iter_mut().for_each(|name| *name = format!(" {} \n", name.to_uppercase()));
    padded.insert(2, vec![" ".into()]);
    vec![
        book("xlsx", Format::Xlsx, &clean(), ""),
        book("xlsx with an extension in capitals", Format::Xlsx, &clean(), "").named("IN.XLSX"),
        book("xlsx that is called csv", Format::Xlsx, &clean(), "").named("in.csv"),
        book("xls", Format::Xls, &clean(), "").named("in.xls"),
        book("XML 2003", Format::Xml2003, &clean(), "").named("in.xml"),
        book("xlsx with empty rows above", Format::Xlsx, &under(&[&[], &[]]), ""),
        book("xlsx with stray spaces", Format::Xlsx, &padded, ""),
        book("xlsx with a title", Format::Xlsx, &under(&[&["Members"], &[]]), "").ends(TITLE),
        book("xlsx with details", Format::Xlsx, &under(&[&["Made:", "2024-01-01"], &["By:", "Jo"]]), "")
            .ends(TITLE),
        as_text("numbers as text", "amount", ["1234.5", "-7.25", "1000000"], "--column-type amount=number"),
        as_text(
            "German numbers as text",
            "amount",
            ["1.234,5", "-7,25", "1.000.000"],
            "--column-type amount=number",
        ),
        as_text(
            "money as text",
            "amount",
            ["$1,234.50", "($7.25)", "$1,000,000"],
            "--column-type amount=number",
        ),
        as_text("percentages as text", "share", ["12.5%", "3%", "100%"], "--column-type share=number"),
        as_text(
            "ISO dates as text",
            "joined",
            ["2024-03-31", "2024-05-01", "2023-12-05"],
            "--column-type joined=date",
        ),
        as_text(
            "dates as text",
            "joined",
            ["31/03/2024", "01/05/2024", "05/12/2023"],
            "--column-type joined=date",
        ),
        as_text(
            "short years as text",
            "joined",
            ["3/31/24", "5/1/24", "12/5/23"],
            "--column-type joined=date --month-first",
        ),
    ]
}

/// A workbook whose cells are typed, but for the postal codes and the column `as_text`.
fn book(name: &'static str, format: Format, rows: &Rows, as_text: &str) -> Form {
    let mut out = WriteOptions::new().format(format).writer().unwrap();
    let sheet = out.add_sheet("Members").unwrap();
    for (row, fields) in (0..).zip(rows) {
        for ((column, field), name) in (0..).zip(fields).zip(CLEAN[0]) {
            let at = Address::new(row, column);
            let cell = CsvOptions::new().cell(at, field);
            let value = if name == "zip" || name == as_text { Value::Text(field) } else { cell.value() };
            out.set(sheet, at, value).unwrap();
        }
    }
    let mut bytes = Vec::new();
    out.finish_into(&mut bytes).unwrap();
    Form::new(name, bytes).named("in.xlsx")
}
