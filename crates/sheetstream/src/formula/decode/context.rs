//! What the decoder is given, and what it asks of the workbook.

use std::borrow::Cow;

use crate::formula::sheets::Prefix;
use crate::model::address::Address;
use crate::model::error::{Error, Result};

/// The version of the format, which sets the layout of tokens.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Dialect {
    Biff2,
    Biff3,
    Biff4,
    /// BIFF7 too.
    Biff5,
    Biff8,
    /// xlsb.
    Biff12,
}

/// What a formula belongs to, which says how its relative references are stored.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Base {
    /// The formula of this cell, or an array formula.
    Cell(Address),
    /// A shared formula, conditional format or validation, to be spelled for this cell.
    Shared(Address),
    /// A defined name, which xlsx spells as seen from A1.
    Name,
}

/// A formula as a record holds it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Tokens<'a> {
    pub dialect: Dialect,
    /// The tokens, without their length.
    pub rgce: &'a [u8],
    /// The extra data after them. Bytes left over are ignored, so this may be the rest of the record.
    pub rgcb: &'a [u8],
    pub base: Base,
}

/// What the tokens turned out to be.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Decoded {
    /// A formula, now appended to the output. No tokens give no text.
    Text,
    /// PtgExp: the cell is part of the shared or array formula that is stored with this cell.
    Exp(Address),
    /// PtgTbl: the cell is part of the data table that starts at this cell.
    Table(Address),
}

/// How a token points to sheets.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Link {
    /// BIFF8 and BIFF12: an index, from 0, into the XTI array.
    Xti(u16),
    /// Up to BIFF5: an EXTERNSHEET record, counted from 1, that stands for another file or an add-in.
    ExternSheet(u16),
    /// BIFF5: sheets of this workbook by position, from 0. In a PtgNameX both are 0 and mean nothing.
    Own { first: u16, last: u16 },
}

/// A defined or external name.
#[derive(Clone, Debug)]
pub(crate) struct Name<'a> {
    /// `[1]!` for another workbook's name, `Sheet1!` for one local to a sheet that is not the formula's.
    pub prefix: Option<Prefix<'a>>,
    pub name: Cow<'a, str>,
}

/// The workbook around a formula. An index that leads nowhere is an error.
pub(crate) trait Context {
    /// The sheets behind a link, or `None` if they were deleted.
    fn sheets(&self, link: Link) -> Result<Option<Prefix<'_>>>;

    /// PtgName: a defined name, counted from 1.
    fn name(&self, index: u32) -> Result<Name<'_>>;

    /// PtgNameX: a name, counted from 1, in the workbook or add-in behind a link, which may be this workbook.
    fn extern_name(&self, link: Link, index: u32) -> Result<Name<'_>>;

    /// PtgList: the name of the table with this identifier.
    fn table(&self, id: u32) -> Result<&str> {
        Err(Error::damaged(format!("the formula refers to table {id}, which does not exist")))
    }

    /// PtgList: the name of a table's column, counted from 0.
    fn table_column(&self, id: u32, column: u16) -> Result<&str> {
        Err(Error::damaged(format!(
            "the formula refers to column {column} of table {id}, which does not exist"
        )))
    }

    /// Up to BIFF5: text in the workbook's code page.
    fn decode_text<'a>(&self, bytes: &'a [u8]) -> Cow<'a, str> {
        encoding_rs::WINDOWS_1252.decode_without_bom_handling(bytes).0
    }
}
