//! `sheetstream bench write`

use std::fmt::Write as _;
use std::io;
use std::path::PathBuf;

use clap::Args;
use serde_json::json;
use sheetstream::{ColumnType, Date, Format, Result, Value, Writer, Written};

use super::{Measuring, Totals};
use crate::options::{Kind, Resources, Target, Writing, is_standard_stream, write_workbook};
use crate::report::invalid;
use crate::terminal::progress::Progress;

/// Write generated rows to a workbook
///
/// The columns hold, in turn, a whole number, one of a few words, a number with two decimals, a date, a text
/// that is different in each row, and a boolean. There is no header. Reports what `bench read` does, and the
/// bytes of the file and of the temporary file. Making the values is part of the time.
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Write {
    /// How many rows
    #[arg(long, value_name = "N", default_value_t = 100_000)]
    rows: u64,

    /// How many columns
    #[arg(long, value_name = "N", default_value_t = 10, value_parser = clap::value_parser!(u16).range(1..=16_384))]
    columns: u16,

    /// The file to write [default: none; the bytes are counted and dropped]
    #[arg(short, long, value_name = "OUT")]
    output: Option<PathBuf>,

    /// The output's format: xlsx, xls or xml [default: from its extension, or xlsx]
    #[arg(short, long, value_name = "FORMAT", hide_possible_values = true)]
    to: Option<Target>,

    /// The type that each column is converted to: auto, text, number, bool, datetime or ticks
    #[arg(long, value_name = "TYPE,...", value_delimiter = ',')]
    types: Vec<ColumnType>,

    #[command(flatten)]
    measuring: Measuring,

    #[command(flatten)]
    writing: Writing,

    #[command(flatten)]
    resources: Resources,
}

const EXAMPLES: &str = "\
Examples:
  sheetstream bench write --rows 1000000 --columns 20
  sheetstream bench write -o big.xlsx --compact --level 6 --json";

const WORDS: [&str; 7] = ["north", "south", "east", "west", "centre", "overseas", "online"];
/// 1 January 2020, counted from 1970.
const FIRST_DAY: i32 = 18_262;
const DAYS: usize = 2000;

impl Write {
    pub fn run(self) -> Result<()> {
        let format = self.format()?;
        let options = self
            .writing
            .options(format, &self.resources)
            .column_types(self.types.iter().copied())
            .header_rows(0);
        let mut last: Option<Written> = None;
        let mut fields = self.measuring.measure(|| {
            let mut totals = Totals::default();
            last = Some(match &self.output {
                Some(path) => {
                    write_workbook(path, format, &options, |writer| self.fill(writer, &mut totals))?
                }
                None => {
                    let mut writer = options.writer()?;
                    self.fill(&mut writer, &mut totals)?;
                    writer.finish_into(io::sink())?
                }
            });
            Ok(totals)
        })?;
        fields.insert("file_bytes".to_owned(), json!(last.as_ref().map(|written| written.bytes)));
        fields.insert("temp_bytes".to_owned(), json!(last.as_ref().map(|written| written.temp_bytes)));
        self.measuring.print(fields)
    }

    fn format(&self) -> Result<Format> {
        let output = self.output.as_deref().unwrap_or("none.xlsx".as_ref());
        if is_standard_stream(output) {
            return Err(invalid("the report goes to standard output; name a file, or leave out -o"));
        }
        match Target::choose(self.to, output)? {
            Kind::Workbook(format) => Ok(format),
            _ => Err(invalid("this measures the writing of workbooks; choose xlsx, xls or xml")),
        }
    }

    fn fill(&self, writer: &mut Writer, totals: &mut Totals) -> Result<()> {
        let sheet = writer.add_sheet("Data")?;
        let days: Vec<Value> =
            (FIRST_DAY..).take(DAYS).filter_map(Date::from_unix_days).map(Value::from).collect();
        let mut progress = Progress::new("writing");
        let (mut label, mut random) = (String::new(), 1_u64);
        for row in 0..self.rows {
            label.clear();
            let _ = write!(label, "item {row}");
            let values = (0..self.columns).map(|column| {
                // Knuth's MMIX generator, whose high bits are the good ones.
                random =
                    random.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
                let draw = (random >> 33) as usize;
                match column % 6 {
                    0 => Value::Number((draw % 100_000) as f64),
                    1 => Value::Text(WORDS[draw % WORDS.len()]),
                    2 => Value::Number((draw % 1_000_000) as f64 / 100.0),
                    3 => days[draw % DAYS],
                    4 => Value::Text(&label),
                    _ => Value::Bool(draw.is_multiple_of(2)),
                }
            });
            let values: Vec<Value> = values.collect();
            writer.append(sheet, &values)?;
            totals.add_row(values.into_iter());
            progress.row(|| row as f64 / self.rows as f64);
        }
        Ok(())
    }
}
