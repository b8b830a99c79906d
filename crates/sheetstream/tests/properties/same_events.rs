//! How a file arrives, where the parser's buffers end in it, and how many threads read it change no event.

use std::collections::HashSet;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::io::{self, Cursor, Read, Seek, SeekFrom, Write};
use std::sync::{Arc, Mutex};
use std::thread::{self, ThreadId};

use proptest::collection::vec;
use proptest::prelude::*;
use sheetstream::{Event, Format, Include, ReadOptions, Value, Workbook, WriteOptions};

use crate::config;

const ROWS: u32 = 3000;

/// Gives a few bytes at a time, and notes which threads ask.
struct Trickle {
    file: Cursor<Vec<u8>>,
    sizes: Vec<usize>,
    readers: Arc<Mutex<HashSet<ThreadId>>>,
}

impl Read for Trickle {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.readers.lock().unwrap().insert(thread::current().id());
        self.sizes.rotate_left(1);
        let len = buffer.len().min(self.sizes[0]);
        self.file.read(&mut buffer[..len])
    }
}

impl Seek for Trickle {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.file.seek(to)
    }
}

/// A number and a text for each row. The first text is `shift` bytes longer, which moves all that follows.
fn table(format: Format, shift: usize) -> Vec<(f64, String)> {
    // CSV takes a thread for each whole MiB.
    let longest = if format == Format::Csv { 140 } else { 30 };
    let text = |row: u32| {
        let lead = "x".repeat(if row == 0 { shift } else { 0 });
        format!("{lead}row {row}{}", " é,\"東&😀".repeat((row * 7919 % longest) as usize))
    };
    (0..ROWS).map(|row| (f64::from(row) * 1.25, text(row))).collect()
}

fn file(format: Format, table: &[(f64, String)]) -> Vec<u8> {
    let lines = |line: fn(f64, &str) -> String| {
        table.iter().map(|(number, text)| line(*number, text)).collect::<String>()
    };
    let text = match format {
        Format::Csv => {
            "n,t\r\n".to_owned() + &lines(|n, t| format!("{n},\"{}\"\r\n", t.replace('"', "\"\"")))
        }
        Format::JsonLines => lines(|n, t| format!("{{\"n\":{n},\"t\":\"{}\"}}\n", t.replace('"', "\\\""))),
        Format::Html => {
            let rows = lines(|n, t| format!("<tr><td>{n}</td><td>{}</td></tr>\n", t.replace('&', "&amp;")));
            format!("<table><tr><th>n<th>t</tr>{rows}</table>")
        }
        Format::Xlsb => return xlsb(table),
        _ => return written(format, table),
    };
    text.into_bytes()
}

fn written(format: Format, table: &[(f64, String)]) -> Vec<u8> {
    // About half of the strings are shared. Stored parts are read no further ahead than the parser has got.
    let options = WriteOptions::new().format(format).shared_string_bytes(400 << 10).level(0);
    let (mut out, mut file) = (options.writer().unwrap(), Vec::new());
    let sheet = out.add_sheet("Data").unwrap();
    out.append(sheet, ("n", "t")).unwrap();
    out.set_block(sheet, "A2", table.iter().map(|(number, text)| (*number, text))).unwrap();
    out.finish_into(&mut file).unwrap();
    file
}

/// We write no xlsb, so this puts one together from the records of MS-XLSB.
fn xlsb(table: &[(f64, String)]) -> Vec<u8> {
    let record = |kind: usize, fields: &[&[u8]]| {
        let (fields, mut bytes) = (fields.concat(), Vec::new());
        for mut number in [kind, fields.len()] {
            while number >= 0x80 {
                bytes.push(number as u8 | 0x80);
                number >>= 7;
            }
            bytes.push(number as u8);
        }
        [bytes, fields].concat()
    };
    let string = |text: &str| {
        let units: Vec<u8> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
        [&(units.len() as u32 / 2).to_le_bytes()[..], &units].concat()
    };
    let row = |index: u32| record(0, &[&index.to_le_bytes(), &[0; 13]]);
    let text = |column: u8, text: &str| record(6, &[&[column, 0, 0, 0], &[0; 4], &string(text)]);
    let mut sheet = [row(0), text(0, "n"), text(1, "t")].concat();
    for (index, (number, words)) in (1..).zip(table) {
        sheet.extend([row(index), record(5, &[&[0; 8], &number.to_le_bytes()]), text(1, words)].concat());
    }
    sheet.extend([record(146, &[]), record(130, &[])].concat());
    let book =
        [record(131, &[]), record(156, &[&[0; 8], &string("r"), &string("Data")]), record(144, &[])].concat();
    let links =
        b"<Relationships><Relationship Id='r' Type='x/worksheet' Target='sheet.bin'/></Relationships>";
    let mut zip = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, part) in
        [("xl/workbook.bin", &book[..]), ("xl/_rels/workbook.bin.rels", links), ("xl/sheet.bin", &sheet)]
    {
        zip.start_file(name, zip::write::SimpleFileOptions::default()).unwrap();
        zip.write_all(part).unwrap();
    }
    zip.finish().unwrap().into_inner()
}

/// Checks the cells against the table, and gives a digest of all events.
fn digest(book: &Workbook, table: &[(f64, String)]) -> u64 {
    let body = table.iter().flat_map(|(number, text)| [Value::Number(*number), Value::Text(text)]);
    let mut expected = [Value::Text("n"), Value::Text("t")].into_iter().chain(body);
    let (mut events, mut hasher) = (book.events(Include::ALL), DefaultHasher::new());
    while let Some(event) = events.next_event().unwrap() {
        match event {
            Event::Cell(cell) => {
                assert_eq!(Some(cell.value()), expected.next(), "at {}", cell.address());
                (cell.address(), cell.style_id()).hash(&mut hasher);
            }
            other => format!("{other:?}").hash(&mut hasher),
        }
    }
    assert_eq!(expected.next(), None);
    hasher.finish()
}

/// Gives the number of threads that read the file.
fn assert_same_events(format: Format, (shift, sizes, threads): Arrival) -> usize {
    let table = table(format, shift);
    let (file, readers) = (file(format, &table), Arc::default());
    let trickle =
        || Trickle { file: Cursor::new(file.clone()), sizes: sizes.clone(), readers: Arc::clone(&readers) };
    let piped = ReadOptions::new().threads(1).open_pipe(trickle()).unwrap();
    assert_eq!(piped.info().format, format);
    let alone = digest(&piped, &table);
    let options = ReadOptions::new().threads(threads).shared_string_bytes(100 << 10);
    assert_eq!(digest(&options.open_reader(trickle()).unwrap(), &table), alone);
    readers.lock().unwrap().len()
}

/// A shift, the sizes of reads, and a number of threads.
type Arrival = (usize, Vec<usize>, usize);

fn arrival() -> impl Strategy<Value = Arrival> {
    (0..1000usize, vec(prop_oneof![1..9usize, 1..70_000usize], 3..6), 2..9usize)
}

proptest! {
    #![proptest_config(config(3))]

    #[test]
    fn xlsx(arrival in arrival()) {
        prop_assert!(assert_same_events(Format::Xlsx, arrival) > 2, "the sheet and the strings each have a thread");
    }

    #[test]
    fn xlsb_records(arrival in arrival()) {
        prop_assert!(assert_same_events(Format::Xlsb, arrival) > 1);
    }

    #[test]
    fn xls(arrival in arrival()) {
        prop_assert!(assert_same_events(Format::Xls, arrival) > 1);
    }

    #[test]
    fn csv(arrival in arrival()) {
        prop_assert!(assert_same_events(Format::Csv, arrival) > 1);
    }

    #[test]
    fn formats_that_take_no_threads(arrival in arrival()) {
        for format in [Format::Xml2003, Format::Html, Format::JsonLines] {
            assert_same_events(format, arrival.clone());
        }
    }
}
