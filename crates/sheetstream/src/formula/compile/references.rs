//! Tokens that refer to cells and names.

use super::{Callee, Compiler, NameIndex, Usage, beyond_xls, constants};
use crate::formula::functions::{self, Class, Known};
use crate::formula::ptg::{self, BIFF8_GRID, COLUMN_RELATIVE, ROW_RELATIVE};
use crate::formula::reference::{Coordinate, Corner, Reference};
use crate::formula::sheets::Prefix;
use crate::formula::syntax::Node;
use crate::model::address::{Address, MAX_COLUMNS, MAX_ROWS};
use crate::model::error::Result;

impl Compiler<'_> {
    pub(super) fn cells(
        &mut self,
        node: &Node<'_>,
        reference: Option<Reference>,
        class: Class,
    ) -> Result<()> {
        let xti = match node.prefix {
            // A defined name may hold no reference without a sheet, not even a deleted one.
            "" if self.usage == Usage::Name && reference.is_none() => {
                self.rgce.extend([ptg::ERR, constants::error(node.text)?]);
                return Ok(());
            }
            "" if self.usage != Usage::Name => None,
            lost if lost.starts_with('#') => Some(self.context.sheets(None)?),
            prefix => Some(self.context.sheets(Some(&Prefix::parse(prefix)))?),
        };
        let corner = |corner, is_last| {
            self.corner(corner, is_last)
                .ok_or_else(|| beyond_xls(format_args!("{} lies beyond IV65536", node.text)))
        };
        let (tokens, fields): (_, &[u16]) = match reference {
            None => ([ptg::REF_ERR, ptg::REF_ERR_3D], &[0, 0]),
            Some(Reference { first, last: None }) => ([ptg::REF, ptg::REF_3D], &corner(first, false)?),
            Some(Reference { first, last: Some(last) }) => {
                let (first, last) = (corner(first, false)?, corner(last, true)?);
                ([ptg::AREA, ptg::AREA_3D], &[first[0], last[0], first[1], last[1]])
            }
        };
        let is_relative =
            |corner: Corner| [corner.row, corner.column].into_iter().flatten().any(|at| at.relative);
        let has_offsets = matches!(self.usage, Usage::Rule { .. })
            && reference.is_some_and(|cells| is_relative(cells.first) || cells.last.is_some_and(is_relative));
        let token = match tokens[usize::from(xti.is_some())] {
            ptg::REF if has_offsets => ptg::REF_N,
            ptg::AREA if has_offsets => ptg::AREA_N,
            token => token,
        };
        self.token(token, class, xti.as_slice());
        self.rgce.extend(fields.iter().flat_map(|field| field.to_le_bytes()));
        Ok(())
    }

    /// The row field and the column field.
    fn corner(&self, corner: Corner, is_last: bool) -> Option<[u16; 2]> {
        let base = if let Usage::Rule { base, .. } = self.usage { base } else { Address::default() };
        let field = |coordinate: Option<Coordinate>, base: u32, count: u32, xlsx_count: u32, flag: u16| {
            let Some(Coordinate { index, relative }) = coordinate else {
                return Some((if is_last { (count - 1) as u16 } else { 0 }, 0));
            };
            // The edge of the sheet stays the edge, and a step back from A1 stays a step back.
            let steps_back = self.usage == Usage::Name && relative && index >= xlsx_count - count / 2;
            let fits = index < count || (is_last && index == xlsx_count - 1) || steps_back;
            let index = if relative { index.wrapping_sub(base) } else { index };
            fits.then_some(((index % count) as u16, if relative { flag } else { 0 }))
        };
        let (row, row_flag) = field(corner.row, base.row(), BIFF8_GRID.0, MAX_ROWS, ROW_RELATIVE)?;
        let (column, column_flag) =
            field(corner.column, base.column(), BIFF8_GRID.1, MAX_COLUMNS, COLUMN_RELATIVE)?;
        Some([row, column | row_flag | column_flag])
    }

    pub(super) fn name(&mut self, node: &Node<'_>, class: Class) -> Result<()> {
        let prefix = (!node.prefix.is_empty()).then(|| Prefix::parse(node.prefix));
        let quoted = node.text.strip_prefix('\'').and_then(|inner| inner.strip_suffix('\''));
        let unquoted = quoted.map(|inner| inner.replace("''", "'"));
        let index = self.context.name(prefix.as_ref(), unquoted.as_deref().unwrap_or(node.text))?;
        self.name_token(index, class);
        Ok(())
    }

    /// The name of a function that has no number in BIFF8.
    pub(super) fn callee(&mut self, node: &Node<'_>, function: Option<Known>) -> Result<()> {
        let index = match function {
            Some(Known::BuiltIn(function)) if functions::ANALYSIS_TOOLPAK.contains(&function.number) => {
                self.context.function(Callee::AddIn, function.name)?
            }
            Some(function) => {
                let (prefix, name) = function.spelling();
                let prefix = if prefix.is_empty() { "_xlfn." } else { prefix };
                self.context.function(Callee::Future, &format!("{prefix}{name}"))?
            }
            None if !node.prefix.is_empty() => return self.name(node, Class::Reference),
            None => match functions::strip_prefix(node.text, "_xll.") {
                // The prefix stays where what follows it would read as something else.
                Some(name) if !name.starts_with(char::is_alphabetic) || functions::lookup(name).is_some() => {
                    self.context.function(Callee::AddIn, node.text)?
                }
                Some(name) => self.context.function(Callee::AddIn, name)?,
                None if functions::bare_name(node.text) == node.text => {
                    self.context.function(Callee::Macro, node.text)?
                }
                None => self.context.function(Callee::Future, node.text)?,
            },
        };
        self.name_token(index, Class::Reference);
        Ok(())
    }

    fn name_token(&mut self, index: NameIndex, class: Class) {
        match index {
            NameIndex::Defined(index) => self.token(ptg::NAME, class, &[index, 0]),
            NameIndex::Extern { xti, index } => self.token(ptg::NAME_X, class, &[xti, index, 0]),
        }
    }
}
