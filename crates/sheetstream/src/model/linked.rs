//! Other workbooks that formulas refer to.

use super::address::Address;
use super::book::DefinedName;
use super::value::OwnedValue;

/// What a workbook remembers of another that its formulas refer to. The other file is never opened.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct LinkedWorkbook {
    /// The number by which formulas know it: the 1 of `[1]Prices!A1`.
    pub number: usize,
    /// Its path or URL, as xlsx spells it: `prices.xlsx`, `file:///C:\Data\prices.xlsx`.
    pub target: String,
    /// Its sheets.
    pub sheets: Vec<LinkedSheet>,
    /// Those of its names that formulas use. One whose meaning is not remembered has an empty formula.
    pub names: Vec<DefinedName>,
}

/// A sheet of a [`LinkedWorkbook`].
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct LinkedSheet {
    /// Its name.
    pub name: String,
    /// The values that its cells had when the link was last updated. Formulas are calculated from these.
    pub cells: Vec<(Address, OwnedValue)>,
}

impl LinkedSheet {
    pub(crate) fn named(name: String) -> Self {
        Self { name, cells: Vec::new() }
    }
}

impl LinkedWorkbook {
    /// Remembers a cell's value, unless there is no such sheet.
    pub(crate) fn remember(&mut self, sheet: usize, cell: Address, value: OwnedValue) {
        if let Some(sheet) = self.sheets.get_mut(sheet).filter(|_| !value.value().is_blank()) {
            sheet.cells.push((cell, value));
        }
    }
}
