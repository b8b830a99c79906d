//! How references follow a table's totals row, as appended rows push it down.

use super::lexer::{Kind, Lexer};
use super::reference::Reference;
use super::sheets::Prefix;
use crate::model::address::{Address, Range};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct TotalsMove {
    /// The table's rows of data and its totals row, before.
    pub rows: Range,
    pub by: u32,
}

impl TotalsMove {
    pub fn totals_row(self) -> u32 {
        self.rows.last().row()
    }

    /// A range that starts or ends in the totals row goes on doing so, and one that holds all the data of some
    /// columns takes in the new rows.
    pub fn range(self, range: Range) -> Range {
        let (first, last, totals) = (range.first(), range.last(), self.totals_row());
        let (left, right) = (self.rows.first().column(), self.rows.last().column());
        if last.column() < left || first.column() > right {
            return range;
        }
        let holds_data = last.row() + 1 == totals && first.row() <= self.rows.first().row();
        let top = if first.row() == totals { totals + self.by } else { first.row() };
        let bottom = if last.row() == totals || holds_data { last.row() + self.by } else { last.row() };
        Range::new(Address::new(top, first.column()), Address::new(bottom.max(top), last.column()))
    }

    fn reference(self, mut reference: Reference) -> Option<Reference> {
        let (old, first, last) =
            (reference.range(), reference.first.row?, reference.last.and_then(|last| last.row));
        // Neither a single cell nor a running total, as in `B$2:B9`, stands for a whole column.
        let is_fixed = last.is_none_or(|last| !first.relative && last.relative);
        let new = self.range(old);
        if new == old || (is_fixed && old.last().row() < self.totals_row()) {
            return None;
        }
        reference.first.row.as_mut()?.index = new.first().row();
        if let Some(last) = &mut reference.last {
            last.row.as_mut()?.index = new.last().row();
        }
        Some(reference)
    }
}

/// A formula after the totals rows have moved, unless it stays. `moved` answers for a sheet's name, and for `None`
/// with the formula's own sheet.
pub(super) fn follow(text: &str, moved: impl Fn(Option<&str>) -> Option<TotalsMove>) -> Option<String> {
    let (mut out, mut is_changed, mut prefix) = (String::new(), false, None::<Prefix<'_>>);
    for token in Lexer::new(text) {
        let new = match (token.kind, prefix.take()) {
            (Kind::Reference(reference), None) => moved(None).and_then(|moved| moved.reference(reference)),
            (Kind::Reference(reference), Some(Prefix { book: None, first, last: None })) => {
                moved(Some(&first)).and_then(|moved| moved.reference(reference))
            }
            _ => None,
        };
        match new {
            Some(reference) => reference.write(&mut out),
            None => out.push_str(token.text),
        }
        is_changed |= new.is_some();
        prefix = (token.kind == Kind::Prefix).then(|| Prefix::parse(token.text));
    }
    is_changed.then_some(out)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn references_follow_the_totals_and_whole_columns_of_data_grow() {
        let moved = TotalsMove { rows: "B2:C5".parse().unwrap(), by: 3 };
        let after = |text| follow(text, |sheet| sheet.is_none_or(|name| name == "S").then_some(moved));
        assert_eq!(
            after("$B$5+S!C5+SUM(B2:B4,$C$1:$C$4,A1:D5,B5:C5,B5:B6)").unwrap(),
            "$B$8+S!C8+SUM(B2:B7,$C$1:$C$7,A1:D8,B8:C8,B8:B8)"
        );
        assert_eq!(after("B4+D5+T!B5+[1]S!B5+SUM(B3:B4,B$2:B4,B:B,B2:B9)&\"B5\""), None);
    }
}
