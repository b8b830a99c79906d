//! `sheetstream bench`

mod read;
mod write;

use std::io::{self, Write};
use std::time::Instant;

use clap::{Args, Subcommand};
use serde_json::{Map, json};
use sheetstream::{Result, Value};

/// Measure the time and the memory that reading or writing takes
#[derive(Subcommand)]
pub enum Bench {
    Read(read::Read),
    Write(write::Write),
}

impl Bench {
    pub fn run(self) -> Result<()> {
        match self {
            Self::Read(command) => command.run(),
            Self::Write(command) => command.run(),
        }
    }
}

#[derive(Args)]
struct Measuring {
    /// Do it this many times, and report the median time
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = clap::value_parser!(u32).range(1..))]
    runs: u32,

    /// Print one JSON object
    #[arg(long)]
    json: bool,
}

impl Measuring {
    /// Times `work`, and gives the report's fields.
    fn measure(&self, mut work: impl FnMut() -> Result<Totals>) -> Result<Map<String, serde_json::Value>> {
        let (mut totals, mut seconds) = (Totals::default(), Vec::new());
        for _ in 0..self.runs {
            let start = Instant::now();
            totals = work()?;
            seconds.push(start.elapsed().as_secs_f64());
        }
        seconds.sort_by(f64::total_cmp);
        let median = (seconds[(seconds.len() - 1) / 2] + seconds[seconds.len() / 2]) / 2.0;
        let fields = [
            ("rows", json!(totals.rows)),
            ("cells", json!(totals.cells)),
            ("number_sum", json!(totals.number_sum)),
            ("text_bytes", json!(totals.text_bytes)),
            ("seconds", json!(median)),
            ("peak_memory_bytes", json!(peak_memory_bytes())),
            ("cells_per_second", json!((totals.cells as f64 / median) as u64)),
            ("runs", json!(self.runs)),
        ];
        Ok(fields.into_iter().map(|(name, value)| (name.to_owned(), value)).collect())
    }

    fn print(&self, fields: Map<String, serde_json::Value>) -> Result<()> {
        let mut out = io::stdout().lock();
        if self.json {
            return Ok(writeln!(out, "{}", serde_json::Value::Object(fields))?);
        }
        for (name, value) in fields {
            match (name.as_str(), value.as_f64()) {
                (_, None) => writeln!(out, "{name:<18} unknown")?,
                ("seconds", Some(seconds)) => writeln!(out, "{name:<18} {seconds:.3}")?,
                _ => writeln!(out, "{name:<18} {value}")?,
            }
        }
        Ok(())
    }
}

/// What passed through, so that two programs can be seen to have done the same work.
#[derive(Clone, Copy, Default)]
struct Totals {
    rows: u64,
    cells: u64,
    number_sum: f64,
    text_bytes: u64,
}

impl Totals {
    #[inline(always)]
    fn add_row<'a>(&mut self, values: impl Iterator<Item = Value<'a>>) {
        // Locals stay in registers.
        let Self { mut cells, mut number_sum, mut text_bytes, .. } = *self;
        for value in values {
            match value {
                Value::Blank => continue,
                Value::Text(text) => text_bytes += text.len() as u64,
                Value::Number(number) => number_sum += number,
                Value::Date(date) => number_sum += date.days(),
                Value::Duration(duration) => number_sum += duration.days(),
                _ => {}
            }
            cells += 1;
        }
        *self = Self { rows: self.rows + u64::from(cells > self.cells), cells, number_sum, text_bytes };
    }
}

/// The peak resident size, where the system tells it. `getrusage` would count the process that started us too.
fn peak_memory_bytes() -> Option<u64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let kibibytes = status.lines().find_map(|line| line.strip_prefix("VmHWM:"))?.trim().strip_suffix("kB")?;
    Some(kibibytes.trim().parse::<u64>().ok()? << 10)
}
