//! The step that sorts.

use std::sync::Arc;

use super::layers::{Brush, Pass, Step};
use super::row::patched;
use super::rules::Rules;
use super::{Edit, Place};
use crate::model::address::{Address, Range};
use crate::model::cell::{Cell, Formula};
use crate::model::error::{Error, Result};
use crate::model::value::Value;
use crate::patch::{CellPatch, Content, RowPatch};
use crate::sort::{Attachments, Gather, Moved, MovedRows, Sort, without_totals};
use crate::spill::cells::Unpacked;

impl Edit<'_> {
    /// Sorts a range or a table; whole columns, as in `"Data!A:XFD"`, take in all of a sheet. The call reads the
    /// cells, and they wait in a temporary file, so there can be any number.
    ///
    /// Merged cells of unequal sizes and array formulas that would break up are refused, as Excel refuses them.
    /// Links and comments stay where they are, with a warning; [`Sheet::sorted`](crate::Sheet::sorted) moves them.
    ///
    /// ```
    /// # std::env::set_current_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/../../testdata")).unwrap();
    /// use sheetstream::{Edit, Sort, SortKey};
    ///
    /// let mut edit = Edit::open("orders.xlsx")?;
    /// edit.sort("Orders!A:G", &Sort::rows_by(SortKey::new(4).descending(true)))?;
    /// edit.save_into(Vec::new())?;
    /// # Ok::<(), sheetstream::Error>(())
    /// ```
    pub fn sort<'p>(&mut self, cells: impl Into<Place<'p>>, sort: &Sort) -> Result<()> {
        let (tab, range) = self.cells(cells)?;
        self.tabs[tab].seal()?;
        let Some(moved) = self.moved(tab, range, sort).map_err(|error| self.in_tab(tab, error))? else {
            return Ok(());
        };
        if moved.has_holes {
            self.add_layer(tab, Step::Area(moved.area, Brush::Remove));
        }
        self.add_layer(tab, Step::Sorted(Arc::new(moved)));
        self.tabs[tab].end = None;
        Ok(())
    }

    fn moved(&self, tab: usize, range: Range, sort: &Sort) -> Result<Option<Moved>> {
        let tab = &self.tabs[tab];
        if tab.layers.iter().any(|layer| matches!(layer.step, Step::Function(_))) {
            return Err(Error::unsupported(
                "a function that maps rows runs only while saving; sort first, or go on from into_workbook",
            ));
        }
        let range = without_totals(sort, range, &tab.tables()?);
        let mut gather = Gather::new(sort, range, &self.book.config().temp)?;
        let changes = tab.naming.changes(&self.rules.naming);
        let mut pass = Pass::over(self, tab, Some((range.first().row(), range.last().row())), true)?;
        while let Some((old, patch)) = pass.step()? {
            let index = patch.index;
            if let (Some(old), true, None) = (old, patch.cells.is_empty(), &changes) {
                gather.row(index, old.cells())?;
                continue;
            }
            // The file's formulas name sheets as the file does, and a layer's as they are called now.
            let old: Vec<Cell<'_>> = old.iter().flat_map(|row| row.cells()).collect();
            let follow = |cell: &Cell<'_>| {
                let (formula, changes) = cell.formula.zip(changes.as_ref())?;
                Some(Formula { text: changes.apply(&formula.text).into_owned(), ..*formula })
            };
            let formulas: Vec<_> = old.iter().map(follow).collect();
            let own = |column: u32| {
                let at = old.binary_search_by_key(&column, |cell| cell.address.column()).ok()?;
                Some(Cell { formula: formulas[at].as_ref().or(old[at].formula), ..old[at] })
            };
            let kept = old.iter().map(|cell| cell.address.column()).filter(|&at| patch.cell(at).is_none());
            let changed = patch.cells.iter().filter_map(|change| patched(index, own(change.column), change));
            let mut cells: Vec<_> = kept.filter_map(own).chain(changed).collect();
            cells.sort_by_key(|cell| cell.address);
            gather.row(index, cells.iter().copied())?;
        }
        let Some(moved) = gather.finish()? else { return Ok(None) };

        let Attachments { mut merged, annotated } =
            tab.base.as_ref().map(Attachments::of).transpose()?.unwrap_or_default();
        if let Some(steps) = &tab.merged {
            merged.retain(|range| !steps.removed.contains(range));
            merged.extend(&steps.added);
        }
        moved.check_merged(merged)?;
        for range in annotated.iter().filter(|range| range.intersection(moved.area).is_some()) {
            let what = "links and comments do not move with their sorted cells";
            self.warnings.add(what, || format!("sheet {:?}, {range}: {what}", tab.info.name));
        }
        Ok(Some(moved))
    }
}

/// The sorted cells that go in a row, if it is the next of theirs.
pub(super) fn sorted_row(rows: &mut MovedRows<'_>, index: u32, rules: &Rules) -> Result<Option<RowPatch>> {
    if rows.index() != Some(index) {
        return Ok(None);
    }
    let cells = rows.current()?.1.into_iter().map(|cell| {
        let address = Address::new(index, cell.column);
        patch_of(cell, address, rules).map_err(|error| error.at_cell(address))
    });
    let cells = cells.collect::<Result<_>>()?;
    rows.advance()?;
    Ok(Some(RowPatch { cells, ..RowPatch::new(index) }))
}

fn patch_of(cell: Unpacked<'_>, address: Address, rules: &Rules) -> Result<CellPatch> {
    let (value, format) = rules.stored(cell.value)?;
    let content = match (cell.formula, cell.value) {
        (Some(formula), _) if formula.array.is_none_or(|range| range.first() == address) => {
            Content::Formula(formula.into(), value)
        }
        (None, Value::Text(text)) if !cell.runs.is_empty() => Content::Rich(text.into(), cell.runs),
        _ => Content::Value(value),
    };
    Ok(CellPatch { column: cell.column, content, style: Some(cell.style.clone()), format })
}
