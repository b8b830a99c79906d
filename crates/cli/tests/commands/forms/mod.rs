//! One small table in the forms in which people save and type it, through every command that takes a header.

mod saved;
mod spelled;

use std::collections::BTreeMap;

use serde_json::{Value as Json, json};
use sheetstream::sinks::JsonLinesSink;
use sheetstream::{ReadOptions, Workbook};

use crate::{Desk, Outcome};

/// Two of its times do not exist in zones that moved their clocks on those nights.
const CLEAN: [[&str; 9]; 4] = [
    ["name", "city", "joined", "amount", "share", "active", "zip", "seen", "starts"],
    [
        "Zoë Müller",
        "Köln",
        "2024-03-31",
        "1234.5",
        "12.5%",
        "TRUE",
        "01067",
        "2024-03-10 02:30:00",
        "09:30:00",
    ],
    ["Doe, Jo", "Besançon", "2024-05-01", "-7.25", "3%", "FALSE", "25000", "2024-03-31 02:15:00", "18:05:00"],
    ["José", "Málaga", "2023-12-05", "1000000", "100%", "TRUE", "29001", "2024-12-24 12:00:00", "00:15:00"],
];

/// The rows of [`CLEAN`], stated apart from any reader.
fn right_rows() -> Vec<Json> {
    vec![
        json!({"name": "Zoë Müller", "city": "Köln", "joined": "2024-03-31", "amount": 1234.5, "share": 0.125,
            "active": true, "zip": "01067", "seen": "2024-03-10T02:30:00", "starts": "09:30:00"}),
        json!({"name": "Doe, Jo", "city": "Besançon", "joined": "2024-05-01", "amount": -7.25, "share": 0.03,
            "active": false, "zip": "25000", "seen": "2024-03-31T02:15:00", "starts": "18:05:00"}),
        json!({"name": "José", "city": "Málaga", "joined": "2023-12-05", "amount": 1_000_000, "share": 1,
            "active": true, "zip": "29001", "seen": "2024-12-24T12:00:00", "starts": "00:15:00"}),
    ]
}

struct Form {
    name: &'static str,
    file: &'static str,
    bytes: Vec<u8>,
    end: End,
}

#[derive(Clone, Copy)]
enum End {
    /// The right rows, and no message.
    Same,
    /// The right rows, and a message with these words, unless the route changes nothing that needs one.
    Noted(&'static str),
    /// A message with these words, and the right rows with these flags.
    Settled(&'static str, &'static str),
    /// The same, but the flags are those of a table, so it holds only where `convert` makes one.
    SettledInTable(&'static str, &'static str),
}

impl Form {
    fn new(name: &'static str, bytes: impl Into<Vec<u8>>) -> Self {
        Self { name, file: "in.csv", bytes: bytes.into(), end: End::Same }
    }

    fn named(self, file: &'static str) -> Self {
        Self { file, ..self }
    }

    fn ends(self, end: End) -> Self {
        Self { end, ..self }
    }
}

type Rows = Vec<Vec<String>>;

fn clean() -> Rows {
    CLEAN.iter().map(|row| row.map(String::from).into()).collect()
}

/// The table with one column's values spelled another way.
fn spelled(column: &str, values: [&str; 3]) -> Rows {
    let (mut rows, at) = (clean(), CLEAN[0].iter().position(|name| *name == column).unwrap());
    rows[1..].iter_mut().zip(values).for_each(|(row, value)| row[at] = value.into());
    rows
}

fn separated(rows: &Rows, separator: &str) -> String {
    let field = |text: &String| {
        if text.contains(separator) || text.contains('\n') { format!("\"{text}\"") } else { text.clone() }
    };
    rows.iter().map(|row| row.iter().map(field).collect::<Vec<_>>().join(separator) + "\n").collect()
}

fn forms() -> Vec<Form> {
    [saved::encodings(), saved::syntaxes(), saved::layouts(), saved::workbooks(), spelled::all()]
        .into_iter()
        .flatten()
        .collect()
}

/// A command with `{}` for its input, and the files that then hold the rows, if it does not print them.
struct Route(&'static str, &'static [&'static str]);

const CAT: Route = Route("cat {} --to jsonl", &[]);
const TO_XLSX: Route = Route("convert {} -o out.xlsx", &["out.xlsx"]);
const TO_CSV: Route = Route("convert {} -o out.csv", &["out.csv"]);
const TO_PARQUET: Route = Route("convert {} -o out.parquet", &["out.parquet"]);
const STACK: Route = Route("convert {} --stack -o - --to jsonl", &[]);
const SORT_BY_NAME: Route = Route("sort {} --by city -o out.xlsx", &["out.xlsx"]);
const SORT_BY_LETTER: Route = Route("sort {} --by B -o - --to jsonl", &[]);
const SPLIT: Route =
    Route("split {} --by city -o out", &["out/Köln.xlsx", "out/Besançon.xlsx", "out/Málaga.xlsx"]);

impl Route {
    fn makes_a_table(&self) -> bool {
        self.0.contains("parquet") || self.0.contains("--stack")
    }

    fn right_rows(&self) -> Vec<Json> {
        let mut rows = right_rows();
        if self.0.starts_with("sort") {
            rows.swap(0, 1);
        }
        rows
    }

    /// The rows and the messages.
    fn take(&self, desk: &Desk, file: &str, flags: &str, variables: &[(&str, &str)]) -> (Vec<Json>, String) {
        let arguments = format!("{} {flags}", self.0.replace("{}", file));
        let mut command = desk.command(arguments.trim_end());
        let Outcome { status, mut out, err } =
            command.envs(variables.iter().copied()).output().unwrap().into();
        if status != Some(0) {
            return (Vec::new(), err);
        }
        for written in self.1 {
            if written.ends_with(".parquet") {
                out = desk.run("convert out.parquet -o - --to jsonl").out;
            } else if let Ok(book) = Workbook::open(desk.path(written)) {
                let mut sink = JsonLinesSink::new(&mut out);
                book.feed(&mut sink).unwrap();
                sink.finish().unwrap();
            }
            _ = std::fs::remove_file(desk.path(written));
        }
        let lines = String::from_utf8(out).unwrap();
        (lines.lines().map(|line| by_small_names(serde_json::from_str(line).unwrap())).collect(), err)
    }

    fn fault(&self, desk: &Desk, form: &Form) -> Option<String> {
        desk.write(form.file, &form.bytes);
        let (mut rows, said) = self.take(desk, form.file, "", &[]);
        let says_enough = match form.end {
            End::Same => said.is_empty(),
            End::Noted(words) => said.contains(words) || said.is_empty() && !self.0.contains("jsonl"),
            End::Settled(words, flags) | End::SettledInTable(words, flags) => {
                rows = self.take(desk, form.file, flags, &[]).0;
                said.contains(words)
            }
        };
        (!says_enough || rows != self.right_rows()).then(|| format!("{}: {said}{}", form.name, json!(rows)))
    }

    fn assert_takes_every_form(&self) {
        let desk = Desk::new();
        let applies = |form: &&Form| self.makes_a_table() || !matches!(form.end, End::SettledInTable(..));
        let faults: Vec<_> =
            forms().iter().filter(applies).filter_map(|form| self.fault(&desk, form)).collect();
        assert!(faults.is_empty(), "{}\n{}", self.0, faults.join("\n\n"));
    }
}

/// Names keep their letter case.
fn by_small_names(row: BTreeMap<String, Json>) -> Json {
    row.into_iter().map(|(name, value)| (name.to_lowercase(), value)).collect()
}

#[test]
fn the_forms_are_as_many_as_the_manual_says() {
    let forms = forms();
    let count = |is: fn(End) -> bool| forms.iter().filter(|form| is(form.end)).count();
    let same = count(|end| matches!(end, End::Same));
    let noted = count(|end| matches!(end, End::Noted(_)));
    assert_eq!((same, noted, forms.len() - same - noted), (88, 15, 23));
    assert!(forms.iter().enumerate().all(|(at, form)| {
        forms[..at].iter().all(|other| (other.file, &other.bytes) != (form.file, &form.bytes))
    }));
}

#[test]
fn cat_takes_every_form() {
    CAT.assert_takes_every_form();
}

#[test]
fn converting_to_xlsx_takes_every_form() {
    TO_XLSX.assert_takes_every_form();
}

#[test]
fn converting_to_csv_takes_every_form() {
    TO_CSV.assert_takes_every_form();
}

#[test]
#[cfg(feature = "arrow")]
fn converting_to_parquet_takes_every_form() {
    TO_PARQUET.assert_takes_every_form();
}

#[test]
fn stacking_takes_every_form() {
    STACK.assert_takes_every_form();
}

#[test]
fn sorting_by_a_name_takes_every_form() {
    SORT_BY_NAME.assert_takes_every_form();
}

#[test]
fn sorting_by_a_letter_takes_every_form() {
    SORT_BY_LETTER.assert_takes_every_form();
}

#[test]
fn splitting_takes_every_form() {
    SPLIT.assert_takes_every_form();
}

#[test]
fn serde_takes_every_form_that_needs_no_flag() {
    for form in forms().into_iter().filter(|form| matches!(form.end, End::Same | End::Noted(_))) {
        let sheet = ReadOptions::new().open_bytes(form.bytes).unwrap().sheet(0).unwrap();
        let rows: Vec<_> = sheet.deserialize().unwrap().map(|row| by_small_names(row.unwrap())).collect();
        assert_eq!(rows, right_rows(), "{}", form.name);
    }
}

#[test]
fn the_time_zone_and_the_locale_change_nothing() {
    let desk = Desk::new();
    desk.write("in.csv", separated(&clean(), ","));
    desk.output("convert in.csv -o in.xlsx");
    // Rules, not names, so that the machine needs no database of zones.
    let places = [
        ("EST5EDT,M3.2.0,M11.1.0", "C"),
        ("CET-1CEST,M3.5.0,M10.5.0/3", "de_DE.ISO-8859-1"),
        ("<+14>-14", "tr_TR.UTF-8"),
    ];
    let routes = [CAT, TO_XLSX, TO_CSV, TO_PARQUET, STACK, SORT_BY_NAME, SPLIT];
    for route in routes.iter().filter(|route| cfg!(feature = "arrow") || !route.0.contains("parquet")) {
        for ((zone, locale), file) in
            places.into_iter().flat_map(|place| [(place, "in.csv"), (place, "in.xlsx")])
        {
            let variables = [("TZ", zone), ("LANG", locale), ("LC_ALL", locale)];
            assert_eq!(
                route.take(&desk, file, "", &variables),
                (route.right_rows(), String::new()),
                "{zone}"
            );
        }
    }
}

#[test]
fn a_name_is_matched_however_it_was_typed() {
    let desk = Desk::new();
    desk.write("a.csv", "Stückzahl netto,n\n2,1\n1,2\n");
    for name in
        ["Stu\u{308}ckzahl netto", "STÜCKZAHL\u{a0}NETTO ", "\"Stückzahl\nnetto\"", "Stückzahl  netto"]
    {
        desk.write("b.csv", format!("n,{name}\n3,4\n4,3\n"));
        let stacked = desk.output("convert a.csv b.csv --stack -o - --to csv");
        assert_eq!(stacked, "Stückzahl netto,n\n2,1\n1,2\n4,3\n3,4\n", "{name}");
        let sorted = desk.command("sort b.csv -o - --to csv --by").arg("Stückzahl netto").output().unwrap();
        assert!(Outcome::from(sorted).quiet().ends_with("\n4,3\n3,4\n"), "{name}");
    }
}

#[test]
fn sort_and_split_warn_of_a_row_of_units_until_it_is_among_the_header_rows() {
    let desk = Desk::new();
    desk.write("in.csv", "city,mass\n,kg\nOslo,2\nBern,1\n");
    for command in ["sort in.csv --by city -o out.csv", "split in.csv --by city -o out --to csv"] {
        desk.assert_warns(command, "--header-rows 2");
        desk.output(&format!("{command} --header-rows 2"));
    }
    assert_eq!(desk.text("out.csv"), "city,mass\n,kg\nBern,1\nOslo,2\n");
    assert_eq!(desk.text("out/Oslo.csv"), "city,mass\n,kg\nOslo,2\n");
}

#[test]
fn sort_warns_of_numbers_that_are_stored_as_text() {
    let desk = Desk::new();
    desk.write("in.csv", "n,zip\n10,25000\n9,29001\n");
    desk.output("convert in.csv --types text,text -o in.xlsx");
    desk.assert_warns("sort in.xlsx --by n -o out.csv", "A2: numbers or dates that are stored as text");
    desk.output("sort in.xlsx --by zip -o out.csv");
    desk.assert_fails("convert in.xlsx --types number --decimal comma -o out.xlsx", "--column-type");
}

#[test]
fn the_header_under_a_title_is_the_one_that_is_frozen() {
    let desk = Desk::new();
    desk.write("in.csv", "Sales,\n,\ncity,n\nOslo,1\n");
    desk.output("convert in.csv -o found.xlsx");
    desk.output("convert in.csv -o given.xlsx --header-rows 3");
    desk.output("convert in.csv -o first.xlsx --header-rows 1");
    let [found, given, first] =
        ["found.xlsx", "given.xlsx", "first.xlsx"].map(|file| desk.events(file, "view"));
    assert!(found == given && found != first, "{found:?}");
}
