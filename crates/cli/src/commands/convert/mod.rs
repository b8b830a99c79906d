//! `sheetstream convert`

mod pictures;

use std::path::{Path, PathBuf};

use clap::Args;
use sheetstream::{Format, Result, SheetKind, Workbook};

use self::pictures::{Illustrated, Placement};
use crate::options::{
    ImageArgument, Kind, Reading, Selection, Target, Writing, is_standard_stream, write_workbook,
};
use crate::output::{Destination, TextFormat, TextOutput, feed_closed_up};
use crate::report::{self, invalid};
use crate::terminal::progress::Progress;

/// Convert workbooks and CSV files to xlsx, xls, XML 2003, CSV, TSV or JSON Lines
///
/// All that both formats can hold is carried across, with one warning for each kind of thing that is not.
/// Several inputs become the sheets of one workbook, and the sheet of a CSV file takes that file's name. A
/// full sheet goes on in a new one.
///
/// The output appears only when it is complete, so it may be one of the inputs, and a failure leaves an older
/// file of that name as it was.
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Convert {
    /// The inputs, or - for standard input
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,

    /// The output, or - for standard output
    #[arg(short, long, value_name = "OUT")]
    output: PathBuf,

    /// The output's format [default: from its extension]
    #[arg(short, long, value_name = "FORMAT")]
    to: Option<Target>,

    /// Add a picture, as in 'Data!B2=logo.png,40x25mm,expand-both'
    ///
    /// Without a sheet it goes on the first. The size may be 40mm for the width or x25mm for the height, with
    /// the aspect kept, or be left out for the picture's own. The last word is overlay (the default),
    /// expand-row, expand-column or expand-both. May be given several times.
    #[arg(long = "image", value_name = "CELL=FILE,SIZE,FIT")]
    images: Vec<ImageArgument>,

    #[command(flatten)]
    selection: Selection,

    #[command(flatten)]
    writing: Writing,

    #[command(flatten)]
    text: TextOutput,

    #[command(flatten)]
    reading: Reading,
}

const EXAMPLES: &str = "\
Examples:
  sheetstream convert orders.csv -o orders.xlsx
  sheetstream convert orders.xlsx --sheet Totals -o totals.csv
  sheetstream convert jan.csv feb.csv old.xls -o 2024.xlsx
  sheetstream convert orders.csv -o orders.xlsx --types text --formats ',d mmm yyyy,,,#,##0.00'
  sheetstream convert orders.xlsx -o orders.xlsx --encrypt 'a long phrase'
  sheetstream convert orders.csv -o orders.xlsx --image 'I2=logo.png,40x25mm'
  gunzip < orders.csv.gz | sheetstream convert - -o - --to xlsx > orders.xlsx";

impl Convert {
    pub fn run(self) -> Result<()> {
        if self.files.iter().filter(|file| is_standard_stream(file)).count() > 1 {
            return Err(invalid("standard input can be read once; give - only once"));
        }
        // A mistyped name should not wait for the inputs before it to be converted.
        if let Some(missing) = self.files.iter().find(|file| !is_standard_stream(file) && !file.exists()) {
            self.reading.open(missing)?;
        }
        match Target::choose(self.to, &self.output)? {
            Kind::Workbook(format) => self.write_workbook(format),
            Kind::Text(format) => self.write_text(format),
        }
    }

    fn write_workbook(&self, format: Format) -> Result<()> {
        self.text.refuse_for_workbook()?;
        let placements = self.images.iter().map(Placement::open).collect::<Result<_>>()?;
        let mut books = self.files.iter().map(|file| self.open(file)).peekable();
        let mut options = self.writing.options(format, &self.reading.resources);
        // The CSV reader applies the types itself, to the text as it was typed.
        let starts_with_csv = matches!(books.peek(), Some(Ok(book)) if book.info().format == Format::Csv);
        if !starts_with_csv {
            options = options.column_types(self.reading.types.iter().copied());
        }
        let mut has_moved_cells = false;
        write_workbook(&self.output, format, &options, |writer| {
            let mut out = Illustrated::new(writer, placements);
            for (book, file) in books.zip(&self.files) {
                let book = book?;
                let is_csv = book.info().format == Format::Csv;
                if starts_with_csv && !is_csv && !self.reading.types.is_empty() {
                    report::warning(format_args!(
                        "{}: --types is not applied; name this input first",
                        file.display()
                    ));
                }
                let (sheets, progress) =
                    (self.selection.unnarrowed(&book)?, &mut Progress::new(file.display()));
                feed_closed_up(&sheets, &self.selection, false, &mut out, progress)?;
                has_moved_cells |= self.selection.narrows() && !is_csv;
                report::warnings_of(&book);
            }
            out.finish()
        })?;
        if has_moved_cells {
            report::warning(
                "a choice of cells brings only their values and styles, and no formulas, merges or links",
            );
        }
        Ok(())
    }

    fn write_text(&self, format: TextFormat) -> Result<()> {
        self.writing.refuse_for_text()?;
        if !self.images.is_empty() {
            return Err(invalid("text cannot hold a picture; write a workbook, or leave out --image"));
        }
        let [file] = &self.files[..] else {
            return Err(invalid("this output holds one sheet; give one input, or write a workbook"));
        };
        let book = self.reading.open(file)?;
        let mut out = Destination::create(&self.output)?;
        self.text.write(&book, &self.selection, &self.reading.resources, (format, false), &mut out)?;
        out.commit()?;
        report::warnings_of(&book);
        self.warn_of_sheets_left_out(&book)
    }

    fn open(&self, file: &Path) -> Result<Workbook> {
        match file.file_stem().filter(|_| !is_standard_stream(file)) {
            Some(stem) => self.reading.open_with(file, self.reading.csv().sheet_name(stem.to_string_lossy())),
            None => self.reading.open_with(file, self.reading.csv()),
        }
    }

    fn warn_of_sheets_left_out(&self, book: &Workbook) -> Result<()> {
        const NAMED: usize = 5;
        if self.selection.names_a_sheet() {
            return Ok(());
        }
        let written = self.selection.one(book)?;
        let others = book.info().sheets.iter().filter(|sheet| sheet.index != written.info().index);
        let others: Vec<_> =
            others.filter(|sheet| sheet.kind == SheetKind::Worksheet).map(|sheet| &sheet.name).collect();
        if !others.is_empty() {
            let named: Vec<_> = others.iter().take(NAMED).map(|name| format!("{name:?}")).collect();
            let more = if others.len() > NAMED {
                format!(" and {} more", others.len() - NAMED)
            } else {
                String::new()
            };
            report::warning(format_args!(
                "only the sheet {:?} was written, and not {}{more}; choose with --sheet",
                written.name(),
                named.join(", ")
            ));
        }
        Ok(())
    }
}
