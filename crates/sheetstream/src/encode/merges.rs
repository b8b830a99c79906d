//! The merged ranges of a sheet, which may not overlap.

use std::collections::{BTreeMap, BTreeSet};

use crate::model::address::{Address, MAX_COLUMNS, Range};

/// An interval tree over the columns, laid out in one map.
///
/// A range is filed under its pivot: the one of its columns whose number, from 1, ends in the most zero bits.
/// Ranges with one pivot share that column, so their rows are disjoint and can be searched in order.
#[derive(Default)]
pub(crate) struct Merges {
    /// From the pivot and the first row, to the last row and the first and last column.
    ranges: BTreeMap<(u16, u32), (u32, u16, u16)>,
    pivots: BTreeSet<u16>,
}

impl Merges {
    pub fn len(&self) -> usize {
        self.ranges.len()
    }

    pub fn is_empty(&self) -> bool {
        self.ranges.is_empty()
    }

    /// Adds a range that lies within a sheet, or answers with one that it overlaps.
    pub fn insert(&mut self, range: Range) -> Result<(), Range> {
        if let Some(other) = self.overlapping(range) {
            return Err(other);
        }
        let (first, last) = (range.first().column() as u16, range.last().column() as u16);
        let pivot = (last + 1) & (u16::MAX << (first ^ (last + 1)).ilog2());
        self.ranges.insert((pivot, range.first().row()), (range.last().row(), first, last));
        self.pivots.insert(pivot);
        Ok(())
    }

    /// One of the merged ranges that share a cell with `range`, which lies within a sheet.
    pub fn overlapping(&self, range: Range) -> Option<Range> {
        let (first, last) = (range.first().column() as u16 + 1, range.last().column() as u16 + 1);
        // A range with its pivot outside ours reaches in over one of our ends, so that pivot is above that end in the tree.
        let above = |end: u16| (0..=MAX_COLUMNS.ilog2()).map(move |level| (end >> level | 1) << level);
        let outside =
            above(first).filter(|&pivot| pivot < first).chain(above(last).filter(|&pivot| pivot > last));
        let inside = self.pivots.range(first..=last).copied();
        inside.chain(outside.filter(|pivot| self.pivots.contains(pivot))).find_map(|pivot| {
            (self.ranges.range((pivot, 0)..=(pivot, range.last().row())).rev().map(unpack))
                .take_while(|other| other.last().row() >= range.first().row())
                .find(|other| other.intersection(range).is_some())
        })
    }

    /// Every range, from the top down within groups of columns.
    pub fn iter(&self) -> impl Iterator<Item = Range> {
        self.ranges.iter().map(unpack)
    }
}

fn unpack((&(_, top), &(bottom, left, right)): (&(u16, u32), &(u32, u16, u16))) -> Range {
    Range::new(Address::new(top, left.into()), Address::new(bottom, right.into()))
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #[test]
        fn overlaps_are_those_that_comparing_every_pair_finds(
            shapes in prop::collection::vec((0..20u32, 0..40u32, 0..4u32, 0..12u32), 0..40),
            left in prop::sample::select(vec![0, 8170, MAX_COLUMNS - 51]),
        ) {
            let (mut merges, mut kept) = (Merges::default(), Vec::<Range>::new());
            for (row, column, down, across) in shapes {
                let column = left + column;
                let range = Range::new(Address::new(row, column), Address::new(row + down, column + across));
                let free = kept.iter().all(|other| other.intersection(range).is_none());
                prop_assert_eq!(merges.insert(range).is_ok(), free);
                kept.extend(free.then_some(range));
            }
            prop_assert_eq!(merges.iter().collect::<BTreeSet<_>>(), kept.into_iter().collect());
        }
    }
}
