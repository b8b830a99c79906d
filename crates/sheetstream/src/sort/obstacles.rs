//! What keeps cells from being sorted, or does not follow them by itself.

use std::collections::BTreeMap;

use super::{Moved, Sort};
use crate::model::address::{Address, Range};
use crate::model::attachments::Table;
use crate::model::error::{Error, Result};
use crate::model::event::{Event, Include};
use crate::read::Sheet;

/// An array formula can move only as a whole, with one row or one column.
pub(super) fn check_array(array: Range, body: Range, across: bool) -> Result<()> {
    if body.contains(array) && if across { array.width() } else { array.height() } == 1 {
        return Ok(());
    }
    let message = format!("sorting would break up the array formula in {array}; sort a range without it");
    Err(Error::invalid(message).at_cell(array.first()))
}

/// The range down to the totals row of the table that the first key runs through, which stays at its foot.
pub(crate) fn without_totals(sort: &Sort, range: Range, tables: &[Table]) -> Range {
    let ends = tables.iter().filter(|table| table.totals_row && !sort.across).filter_map(|table| {
        let totals = table.range.last().row();
        let cell = Address::new(totals, sort.keys.first()?.line);
        (table.range.contains(cell) && range.contains(cell) && totals > range.first().row()).then_some(totals)
    });
    ends.min().map_or(range, |end| Range::new(range.first(), Address::new(end - 1, range.last().column())))
}

/// What a sheet has on its cells.
#[derive(Default)]
pub(crate) struct Attachments {
    pub merged: Vec<Range>,
    /// The cells that have a link or a comment.
    pub annotated: Vec<Range>,
}

impl Attachments {
    pub fn of(sheet: &Sheet) -> Result<Self> {
        let mut events = sheet.clone().columns([]).include(Include::LAYOUT | Include::ANNOTATIONS).events();
        let mut found = Self::default();
        while let Some(event) = events.next_event()? {
            match event {
                Event::Merge(range) => found.merged.push(range),
                Event::Hyperlink(link) => found.annotated.push(link.range),
                Event::Comment(comment) => found.annotated.push(comment.address.into()),
                _ => {}
            }
        }
        Ok(found)
    }
}

impl Moved {
    /// Merged ranges stay where they are, so each row, or each column, must be merged like every other.
    pub fn check_merged(&self, merged: impl IntoIterator<Item = Range>) -> Result<()> {
        let flip = |cell: Address| match self.columns {
            Some(_) => Address::new(cell.column(), cell.row()),
            None => cell,
        };
        let lines = Range::new(flip(self.area.first()), flip(self.area.last())).height();
        let refusal = |range: Range| {
            let message = format!(
                "the merged cells {range} lie among those to sort, and are not all of one size; \
                 unmerge them, or sort a range without them"
            );
            Error::invalid(message).at_cell(range.first())
        };
        let mut shapes = BTreeMap::new();
        for range in merged.into_iter().filter(|range| range.intersection(self.area).is_some()) {
            let (first, last) = (flip(range.first()), flip(range.last()));
            if first.row() != last.row() {
                return Err(refusal(range));
            }
            if first != last {
                shapes.entry((first.column(), last.column())).or_insert((range, 0)).1 += 1;
            }
        }
        shapes
            .into_values()
            .find(|&(_, count)| count != lines)
            .map_or(Ok(()), |(range, _)| Err(refusal(range)))
    }
}
