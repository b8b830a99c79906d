//! Tests of tokens, against a small made-up workbook.

mod compiling;
mod decoding;

use super::compile::{self, Callee, NameIndex};
use super::decode::{self, Base, Dialect, Link, Name, Tokens};
use super::sheets::Prefix;
use crate::model::address::Address;
use crate::model::error::{Error, Result};

const SHEETS: [&str; 5] = ["Data!", "'Q1 2024'!", "Jan:Mar!", "[1]Rates!", ""];
const NAMES: [&str; 6] = ["Total", "_xlfn.IFERROR", "_xlfn.STDEV.S", "myMacro", "_xlfn.SUMIFS", "_xlfn._FV"];
const ADD_INS: [&str; 4] = ["EDATE", "Quote", "_xll.", "_xll.PI"];
/// Their numbers follow those of the add-ins.
const LINKED_ITEMS: [&str; 5] = ["Rate", "7203.T", "B52", "", "'a b'"];

struct Book;

fn nth(list: &[&'static str], index: u32) -> Result<&'static str> {
    list.get(index as usize).copied().ok_or_else(|| Error::damaged("no such entry"))
}

fn position(list: &[&str], wanted: &str) -> Result<u16> {
    list.iter()
        .position(|entry| *entry == wanted)
        .map(|index| index as u16)
        .ok_or_else(|| Error::not_found(wanted))
}

impl decode::Context for Book {
    fn sheets(&self, link: Link) -> Result<Option<Prefix<'_>>> {
        let (Link::Xti(index) | Link::ExternSheet(index) | Link::Own { first: index, .. }) = link;
        Ok(Some(nth(&SHEETS, index.into())?).filter(|text| !text.is_empty()).map(Prefix::parse))
    }

    fn name(&self, index: u32) -> Result<Name<'_>> {
        Ok(Name { prefix: None, name: nth(&NAMES, index.wrapping_sub(1))?.into() })
    }

    fn extern_name(&self, _: Link, index: u32) -> Result<Name<'_>> {
        let (prefix, name) = match index.checked_sub(1 + ADD_INS.len() as u32) {
            Some(item) => (Some(Prefix::parse("[1]!")), nth(&LINKED_ITEMS, item)?),
            None => (None, nth(&ADD_INS, index.wrapping_sub(1))?),
        };
        Ok(Name { prefix, name: name.into() })
    }

    fn table(&self, _: u32) -> Result<&str> {
        Ok("Sales")
    }

    fn table_column(&self, _: u32, column: u16) -> Result<&str> {
        nth(&["Net", "Item #"], column.into())
    }
}

impl compile::Context for Book {
    fn sheets(&mut self, prefix: Option<&Prefix<'_>>) -> Result<u16> {
        let mut text = String::new();
        prefix.inspect(|prefix| prefix.write(&mut text));
        position(&SHEETS, &text)
    }

    fn name(&mut self, _: Option<&Prefix<'_>>, name: &str) -> Result<NameIndex> {
        Ok(NameIndex::Defined(position(&NAMES, name)? + 1))
    }

    fn function(&mut self, callee: Callee, name: &str) -> Result<NameIndex> {
        match callee {
            Callee::AddIn => Ok(NameIndex::Extern { xti: 9, index: position(&ADD_INS, name)? + 1 }),
            Callee::Future | Callee::Macro => compile::Context::name(self, None, name),
        }
    }
}

const IN_A1: Base = Base::Cell(Address::new(0, 0));

fn hex(text: &str) -> Vec<u8> {
    let digits = text.replace(' ', "");
    (0..digits.len()).step_by(2).map(|at| u8::from_str_radix(&digits[at..at + 2], 16).unwrap()).collect()
}

fn text_of(dialect: Dialect, base: Base, rgce: &[u8], rgcb: &[u8]) -> Result<String> {
    let mut out = "before ".to_owned();
    let outcome = decode::decode(Tokens { dialect, rgce, rgcb, base }, &Book, &mut out);
    let text = out.strip_prefix("before ").unwrap().to_owned();
    assert!(outcome.is_ok() || text.is_empty());
    outcome.map(|_| text)
}
