//! A table as the events of one sheet, in which cells keep their own types and styles.

use super::chunks::{Pass, Slot, Step, Walk};
use super::filling::shown;
use super::header::is_empty;
use super::options::Origin;
use super::plan::Field;
use super::records::locate;
use super::scan::Scan;
use crate::model::address::Address;
use crate::model::book::{Format, SheetInfo, WorkbookInfo};
use crate::model::cell::Cell;
use crate::model::error::{Error, Result};
use crate::model::event::Event;
use crate::model::layout::RowInfo;
use crate::model::sink::{Flow, Sink};
use crate::model::value::Value;
use crate::model::warning::Warning;
use crate::{ColumnType, Row, Sheet};

impl Scan {
    /// Feeds a sink the table as a workbook of one sheet, whose first row is the header, and returns the warnings.
    ///
    /// Cells keep their own types and styles, but for those of a column whose type is declared.
    pub fn feed<S: Sink + ?Sized>(&self, sheet_name: &str, sink: &mut S) -> Result<Vec<Warning>, S::Error> {
        let pass = Pass::new(self, false);
        // Like separated text, the table has no layout of its own.
        let mut book = WorkbookInfo::new(Format::Csv);
        book.sheets.push(SheetInfo::new(0, sheet_name));
        if sink.event(&Event::Workbook(&book))? != Flow::Stop {
            let flow = match sink.event(&Event::SheetStart(&book.sheets[0]))? {
                Flow::Continue => {
                    self.feed_rows(Walk::new(pass.clone(), 0..self.plan.sources.len()), sink)?
                }
                flow => flow,
            };
            if flow != Flow::Stop {
                sink.event(&Event::SheetEnd)?;
            }
        }
        let (mut warnings, mixed) = (pass.all_warnings(), self.plan.mixed.to_vec());
        warnings.retain(|warning| !mixed.contains(warning));
        Ok(warnings)
    }

    fn feed_rows<S: Sink + ?Sized>(&self, mut walk: Walk, sink: &mut S) -> Result<Flow, S::Error> {
        macro_rules! send {
            ($event:expr) => {
                match sink.event(&$event)? {
                    Flow::Continue => {}
                    flow => return Ok(flow),
                }
            };
        }
        send!(Event::Row(&RowInfo::new(0)));
        for (column, field) in (0..).zip(&self.fields) {
            send!(Event::Cell(Cell::new(Address::new(0, column), field.name())));
        }
        let (pass, mut index, mut scratch) = (walk.pass.clone(), 0u32, String::new());
        while let Some((sheet, slots)) = walk.next_sheet()? {
            let file = sheet.workbook().name().map(|name| name.display().to_string());
            let mut columns = vec![None; self.fields.len()];
            for (column, slot) in (0..).zip(&slots) {
                if let Slot::Field(position) = slot {
                    columns[*position] = Some(column);
                }
            }
            while let Some(step) = walk.next_row()? {
                index =
                    index.checked_add(1).ok_or_else(|| Error::unsupported("the table has too many rows"))?;
                let (row, source_index) = match step {
                    Step::Row(row) => (Some(row), row.index()),
                    Step::Empty(index) => (None, index),
                };
                row.map_or(Ok(()), |row| settle_strays(&pass, &sheet, &slots, row))?;
                send!(Event::Row(&RowInfo::new(index)));
                for ((position, field), column) in (0..).zip(&self.fields).zip(&columns) {
                    let at = Address::new(index, position);
                    let cell = match field.origin {
                        Origin::File => file.as_deref().map(|file| Cell::new(at, file)),
                        Origin::Sheet => Some(Cell::new(at, sheet.name())),
                        Origin::Row => Some(Cell::new(at, f64::from(source_index) + 1.0)),
                        Origin::Cells => match row.zip(*column).and_then(|(row, column)| row.cell(column)) {
                            Some(cell) => typed(&pass, &sheet, field, cell, &mut scratch)
                                .map_err(|error| locate(&sheet, error.at_cell(cell.address())))?,
                            None => None,
                        },
                    };
                    if let Some(cell) = cell {
                        // The number of a style means nothing outside its own workbook.
                        send!(Event::Cell(Cell::new(at, cell.value()).with_style(cell.style())));
                    }
                }
            }
        }
        Ok(Flow::Continue)
    }
}

fn settle_strays(pass: &Pass, sheet: &Sheet, slots: &[Slot], row: Row<'_>) -> Result<()> {
    let is_stray = |cell: &Cell<'_>| {
        slots.get(cell.address().column() as usize).is_none_or(|slot| *slot == Slot::Unknown)
            && !pass.scan.options.is_null(cell.value())
    };
    row.cells().filter(is_stray).try_for_each(|cell| {
        pass.stray(sheet, &cell).map_err(|error| locate(sheet, error.at_cell(cell.address())))
    })
}

/// The cell in its column's declared type, or `None` for a null.
fn typed<'a>(
    pass: &Pass,
    sheet: &Sheet,
    field: &Field,
    cell: Cell<'a>,
    scratch: &'a mut String,
) -> Result<Option<Cell<'a>>> {
    let value = cell.value();
    if pass.scan.options.is_null(value) || !pass.admits(sheet, &cell)? {
        return Ok(None);
    }
    Ok(match field.declared {
        ColumnType::Auto => Some(cell),
        _ if matches!(value, Value::Error(_)) => Some(cell),
        ColumnType::Text => Some(cell.with_value(shown(&cell, scratch))),
        _ if is_empty(value) => None,
        declared => {
            let system = sheet.workbook().info().date_system;
            match declared.convert(declared.reinterpret(value, system), scratch) {
                Ok(converted) if converted == value => Some(cell),
                Ok(converted) => Some(Cell::new(cell.address(), converted)),
                Err(_) => pass.mismatch(sheet, &cell, field).map(|()| None)?,
            }
        }
    })
}
