//! The Rust side of `benches/scale.py`: writes or reads one large workbook, and reports the time, the peak of the
//! heap and what it saw. The report is a JSON object on standard error, since the workbook may go to a pipe.

mod shapes;
mod tally;

use std::path::{Path, PathBuf};
use std::time::Instant;

use clap::Parser;
use peak_alloc::PeakAlloc;
use serde_json::json;
use sheetstream::{Result, Workbook, WriteOptions, Writer};

use self::shapes::Shape;
use self::tally::Tally;

#[global_allocator]
static HEAP: PeakAlloc = PeakAlloc;

#[derive(Parser)]
enum Command {
    /// Write generated cells, to standard output if OUT is `-`
    Write {
        shape: Shape,
        size: u32,
        out: PathBuf,
        #[arg(long, default_value_t = 1)]
        level: u8,
    },
    /// Write COUNT workbooks into a folder, each from a thread of its own
    Crowd { count: u32, rows: u32, folder: PathBuf },
    /// Write a CSV file as xlsx, on as many sheets as it takes
    Copy { file: PathBuf, out: PathBuf },
    /// Read every event of some workbooks
    Read { files: Vec<PathBuf> },
}

fn main() -> Result<()> {
    let start = Instant::now();
    let tally = match Command::parse() {
        Command::Write { shape, size, out, level } => {
            write(&WriteOptions::new().level(level), &out, |writer| shape.write(size, writer))?
        }
        Command::Crowd { count, rows, folder } => crowd(count, rows, &folder)?,
        Command::Copy { file, out } => {
            let options = WriteOptions::new().roll_over(true).header_rows(0);
            write(&options, &out, |writer| Workbook::open(file)?.feed(writer).map(|()| Tally::default()))?
        }
        Command::Read { files } => {
            let mut tally = Tally::default();
            files.iter().try_for_each(|file| Workbook::open(file)?.feed(&mut tally))?;
            tally
        }
    };
    let seconds = start.elapsed().as_secs_f64();
    eprintln!(
        "{}",
        json!({ "seconds": seconds, "heap_bytes": HEAP.peak_usage(), "totals": tally.to_json() })
    );
    Ok(())
}

fn write(
    options: &WriteOptions,
    out: &Path,
    fill: impl FnOnce(&mut Writer) -> Result<Tally>,
) -> Result<Tally> {
    let is_pipe = out == "-";
    let mut writer = if is_pipe { options.writer()? } else { options.create(out)? };
    let tally = fill(&mut writer)?;
    if is_pipe { writer.finish_into(std::io::stdout().lock()) } else { writer.finish() }?;
    Ok(tally)
}

fn crowd(count: u32, rows: u32, folder: &Path) -> Result<Tally> {
    // No writer finishes before all have written their rows, so all are open at once on any number of cores.
    let filled = std::sync::Barrier::new(count as usize);
    let one = |number: u32| {
        let written = Writer::create(folder.join(format!("{number}.xlsx")))
            .and_then(|mut writer| Shape::Rows.write(rows, &mut writer).map(|tally| (writer, tally)));
        filled.wait();
        written.and_then(|(writer, tally)| writer.finish().map(|_| tally))
    };
    std::thread::scope(|scope| {
        let threads: Vec<_> = (0..count).map(|number| scope.spawn(move || one(number))).collect();
        (threads.into_iter())
            .try_fold(Tally::default(), |all, thread| Ok(all + thread.join().expect("a writer panicked")?))
    })
}
