//! The Rust side of the benchmark, which `benches/run.py` drives: the peers, the inflate-only limit, and a
//! stopwatch. A command that has something to report prints one JSON object.

mod formulas;
mod inflate;
mod latency;
mod read;
#[cfg(unix)]
mod stopwatch;
mod totals;
mod write;

use std::path::PathBuf;

use clap::Parser;

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

#[derive(Parser)]
enum Command {
    /// Total the values of a workbook with calamine, or of a CSV file with the csv crate
    Read { file: PathBuf },
    /// Write the first sheet of an xlsx file as CSV, with calamine and the csv crate
    ToCsv { file: PathBuf, out: PathBuf },
    /// Write a CSV file as xlsx, with the csv crate and rust_xlsxwriter
    ToXlsx {
        file: PathBuf,
        out: PathBuf,
        /// Without this, the file has a shared-string table, as Excel's do
        #[arg(long)]
        constant_memory: bool,
    },
    /// Write a sheet full of formulas and styles
    Formulas { out: PathBuf, rows: u32 },
    /// Time inflating every part of a zip package, and nothing else
    Inflate { library: inflate::Library, file: PathBuf },
    /// Time opening an xlsx file and reading its first rows, within one process
    Latency { library: latency::Library, file: PathBuf, rows: u32 },
    /// Run a program, and report its time, its peak resident size and what it printed
    #[cfg(unix)]
    Stopwatch {
        program: String,
        #[arg(trailing_var_arg = true, allow_hyphen_values = true)]
        arguments: Vec<String>,
    },
}

fn main() -> Result<()> {
    let report = match Command::parse() {
        Command::Read { file } => read::totals(&file)?.to_json(),
        Command::ToCsv { file, out } => return read::to_csv(&file, &out),
        Command::ToXlsx { file, out, constant_memory } => {
            return write::to_xlsx(&file, &out, constant_memory);
        }
        Command::Formulas { out, rows } => return formulas::write(&out, rows),
        Command::Inflate { library, file } => inflate::time(library, &file)?,
        Command::Latency { library, file, rows } => latency::time(library, &file, rows)?,
        #[cfg(unix)]
        Command::Stopwatch { program, arguments } => stopwatch::run(&program, &arguments)?,
    };
    println!("{report}");
    Ok(())
}
