//! The sheets, names and tables behind the numbers in a formula's tokens.

use std::sync::OnceLock;

use foldhash::HashMap;

use super::records::Records;
use super::workbook::Workbook;
use super::{Parts, brt, fields, tables};
use crate::formula::decode::{Context, Decoded, Link, Name, Tokens, decode};
use crate::formula::sheets::Prefix;
use crate::model::attachments::Table;
use crate::model::error::{Error, Result};

#[derive(Default)]
pub(super) struct Links {
    pub supporters: Vec<Supporter>,
    pub xtis: Vec<Xti>,
    pub names: Vec<ListedName>,
    other_books: usize,
    /// The tables of all sheets by identifier, read when a formula first refers to one.
    tables: OnceLock<Result<HashMap<u32, Table>>>,
}

impl Links {
    pub fn add_book(&mut self, part: Option<String>) {
        self.other_books += 1;
        let number = self.other_books.to_string();
        self.supporters.push(Supporter::Book { number, part, contents: OnceLock::new() });
    }
}

/// A supporting link: where the sheets and names of an [`Xti`] are.
pub(super) enum Supporter {
    Own,
    AddIn(Vec<ListedName>),
    /// Another workbook, or a DDE or OLE source, which formulas know by its number.
    Book {
        number: String,
        part: Option<String>,
        contents: OnceLock<Result<OtherBook>>,
    },
}

/// A span of sheets. -1 stands for a deleted sheet, and -2 for the workbook as a whole.
pub(super) struct Xti {
    pub supporter: u32,
    pub first: i32,
    pub last: i32,
}

const WHOLE_BOOK: i32 = -2;

/// A name of this workbook or another, with the sheet on which alone it is known.
pub(super) struct ListedName {
    pub name: String,
    pub sheet: Option<usize>,
}

#[derive(Default)]
pub(super) struct OtherBook {
    sheets: Vec<String>,
    names: Vec<ListedName>,
}

impl OtherBook {
    fn read(parts: &Parts, part: Option<&str>) -> Result<Self> {
        let records = part.map(|part| Records::open_to_keep(&parts.package, part, &parts.config));
        let mut records = records.transpose()?.flatten().ok_or_else(|| missing("a linked workbook"))?;
        let mut book = Self::default();
        while let Some((kind, mut record)) = records.next()? {
            match kind {
                brt::SUP_TABS => {
                    book.sheets =
                        (0..record.u32()?).map(|_| fields::string(&mut record)).collect::<Result<_>>()?;
                }
                brt::SUP_NAME_START => {
                    book.names.push(ListedName { name: fields::string(&mut record)?, sheet: None })
                }
                brt::SUP_NAME_BITS => {
                    record.skip(2)?;
                    if let Some(name) = book.names.last_mut() {
                        name.sheet = (record.u32()? as usize).checked_sub(1);
                    }
                }
                // Only copies of the other workbook's cells follow.
                brt::EXTERN_TABLE_START => break,
                _ => {}
            }
        }
        Ok(book)
    }
}

/// The workbook as one sheet's formulas see it.
pub(super) struct Scope<'a> {
    book: &'a Workbook,
    parts: &'a Parts,
    sheet: Option<usize>,
}

impl Workbook {
    pub fn scope<'a>(&'a self, parts: &'a Parts, sheet: Option<usize>) -> Scope<'a> {
        Scope { book: self, parts, sheet }
    }
}

impl Scope<'_> {
    /// Appends the text of tokens that must be a formula of their own.
    pub fn spell(&self, tokens: Tokens<'_>, out: &mut String) -> Result<()> {
        match decode(tokens, self, out)? {
            Decoded::Text => Ok(()),
            _ => Err(Error::damaged("the formula only points to another")),
        }
    }

    fn follow(&self, link: Link) -> Result<(&Xti, &Supporter)> {
        let links = &self.book.links;
        let xti = if let Link::Xti(index) = link { links.xtis.get(usize::from(index)) } else { None };
        xti.and_then(|xti| Some((xti, links.supporters.get(xti.supporter as usize)?)))
            .ok_or_else(|| missing("a link to sheets"))
    }

    fn other_book<'b>(
        &self,
        part: Option<&str>,
        contents: &'b OnceLock<Result<OtherBook>>,
    ) -> Result<&'b OtherBook> {
        contents.get_or_init(|| OtherBook::read(self.parts, part)).as_ref().map_err(Error::clone)
    }

    fn own_sheet(&self, index: usize) -> Option<&str> {
        self.book.info.sheets.get(index).map(|sheet| sheet.name.as_str())
    }

    fn find_table(&self, id: u32) -> Result<&Table> {
        let tables = self.book.links.tables.get_or_init(|| {
            let mut all = HashMap::default();
            for part in self.book.sheet_parts.iter().flatten() {
                all.extend(tables::read(self.parts, part)?);
            }
            Ok(all)
        });
        tables.as_ref().map_err(Error::clone)?.get(&id).ok_or_else(|| missing("a table"))
    }
}

impl Context for Scope<'_> {
    fn sheets(&self, link: Link) -> Result<Option<Prefix<'_>>> {
        let (xti, supporter) = self.follow(link)?;
        let (book, other) = match supporter {
            Supporter::Book { number, part, contents } => {
                (Some(number.into()), Some(self.other_book(part.as_deref(), contents)?))
            }
            _ => (None, None),
        };
        if xti.first == WHOLE_BOOK {
            return Ok(Some(Prefix { book, ..Prefix::default() }));
        }
        let (Ok(first), Ok(last)) = (usize::try_from(xti.first), usize::try_from(xti.last)) else {
            return Ok(None);
        };
        let name = |index: usize| {
            let name =
                other.map_or(self.own_sheet(index), |other| other.sheets.get(index).map(String::as_str));
            name.map(Into::into).ok_or_else(|| missing("a sheet"))
        };
        Ok(Some(Prefix { book, first: name(first)?, last: (last != first).then(|| name(last)).transpose()? }))
    }

    fn name(&self, index: u32) -> Result<Name<'_>> {
        let name = nth(&self.book.links.names, index)?;
        let sheet = name.sheet.filter(|_| name.sheet != self.sheet).and_then(|sheet| self.own_sheet(sheet));
        Ok(Name { prefix: sheet.map(Prefix::sheet), name: name.name.as_str().into() })
    }

    fn extern_name(&self, link: Link, index: u32) -> Result<Name<'_>> {
        let (prefix, name) = match self.follow(link)?.1 {
            Supporter::Own => {
                let name = nth(&self.book.links.names, index)?;
                (name.sheet.and_then(|sheet| self.own_sheet(sheet)).map(Prefix::sheet), name)
            }
            Supporter::AddIn(names) => (None, nth(names, index)?),
            Supporter::Book { number, part, contents } => {
                let other = self.other_book(part.as_deref(), contents)?;
                let name = nth(&other.names, index)?;
                let sheet = name.sheet.and_then(|sheet| other.sheets.get(sheet)).map_or("", String::as_str);
                (Some(Prefix { book: Some(number.into()), ..Prefix::sheet(sheet) }), name)
            }
        };
        Ok(Name { prefix, name: name.name.as_str().into() })
    }

    fn table(&self, id: u32) -> Result<&str> {
        Ok(&self.find_table(id)?.name)
    }

    fn table_column(&self, id: u32, column: u16) -> Result<&str> {
        let name = self.find_table(id)?.columns.get(usize::from(column));
        name.map(String::as_str).ok_or_else(|| missing("a table's column"))
    }
}

/// The name with this number, counted from 1.
fn nth(names: &[ListedName], number: u32) -> Result<&ListedName> {
    let listed = (number as usize).checked_sub(1).and_then(|index| names.get(index));
    listed.filter(|listed| !listed.name.is_empty()).ok_or_else(|| missing("a name"))
}

fn missing(what: &str) -> Error {
    Error::damaged(format!("the formula refers to {what} that does not exist"))
}
