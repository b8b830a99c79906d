//! The sorted cells, in their new places.

use crate::formula::shift::Template;
use crate::model::address::{Address, Range};
use crate::model::cell::Formula;
use crate::model::error::Result;
use crate::spill::cells::{Input, Packer, Unpacked, garbled};
use crate::spill::sorter::{Merge, Runs};

pub(crate) struct Moved {
    /// All the cells that take part.
    pub area: Range,
    /// Whether the area has places without a cell, which a moved hole must empty.
    pub has_holes: bool,
    /// When columns are sorted, where each of the area's goes.
    pub(super) columns: Option<Vec<u32>>,
    /// A record for each of the area's rows: where it was, and its cells.
    pub(super) runs: Runs,
    pub(super) packer: Packer,
}

impl Moved {
    pub fn rows(&self) -> Result<MovedRows<'_>> {
        Ok(MovedRows { moved: self, merge: self.runs.read()?, index: self.area.first().row() })
    }

    /// Where a column of the area goes.
    pub(super) fn place_of_column(&self, column: u32) -> u32 {
        let at = (column - self.area.first().column()) as usize;
        self.columns.as_ref().map_or(column, |places| places[at])
    }
}

/// Goes through the rows of the area from the top.
pub(crate) struct MovedRows<'a> {
    moved: &'a Moved,
    merge: Merge,
    index: u32,
}

impl MovedRows<'_> {
    /// The row that it is at, unless all are done.
    pub fn index(&self) -> Option<u32> {
        self.merge.current().map(|_| self.index)
    }

    /// Where the current row came from, and its cells from left to right.
    pub fn current(&self) -> Result<(u32, Vec<Unpacked<'_>>)> {
        let mut input = Input(self.merge.current().ok_or_else(garbled)?.1);
        let origin = input.word().ok_or_else(garbled)?;
        let mut cells = Vec::with_capacity(self.moved.area.width().min(64) as usize);
        for cell in self.moved.packer.unpack(input.0) {
            let mut cell = cell?;
            let from = Address::new(origin, cell.column);
            cell.column = self.moved.place_of_column(cell.column);
            if let Some(formula) = &mut cell.formula {
                carry(formula, from, Address::new(self.index, cell.column));
            }
            cells.push(cell);
        }
        if self.moved.columns.is_some() {
            cells.sort_unstable_by_key(|cell| cell.column);
        }
        Ok((origin, cells))
    }

    pub fn advance(&mut self) -> Result<()> {
        self.index = self.index.saturating_add(1);
        self.merge.advance()
    }
}

fn carry(formula: &mut Formula, from: Address, to: Address) {
    if from == to {
        return;
    }
    let template = Template::for_sorting(&formula.text);
    let rows = i64::from(to.row()) - i64::from(from.row());
    formula.text.clear();
    template.write(rows, i64::from(to.column()) - i64::from(from.column()), &mut formula.text);
    formula.array = formula.array.map(|range| carried(range, from, to));
}

/// A range after one of its cells has moved, and all others with it.
pub(super) fn carried(range: Range, from: Address, to: Address) -> Range {
    let corner = |cell: Address| {
        let row = cell.row().wrapping_sub(from.row()).wrapping_add(to.row());
        Address::new(row, cell.column().wrapping_sub(from.column()).wrapping_add(to.column()))
    };
    Range::new(corner(range.first()), corner(range.last()))
}
