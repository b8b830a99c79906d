//! What a sheet holds besides cells and layout: links, comments, tables, rules, page setup and pictures.

use super::parts::{Parts, Relationships};
use super::sheet::SheetExtras;
use crate::encode::{Book, Sheet, SheetId};
use crate::formula::sheets::SheetChanges;
use crate::model::book::DefinedName;
use crate::model::error::Result;
use crate::model::event::Event;
use crate::spill::blocks::Spill;

#[derive(Default)]
pub(super) struct Extras {}

impl Extras {
    /// See [`Encoder::attach`](crate::encode::Encoder::attach).
    pub fn attach(&mut self, _: SheetId, _: &Event<'_>, _: &Book, _: &mut Spill) -> Result<bool> {
        Ok(false)
    }

    /// See [`Encoder::change_sheets`](crate::encode::Encoder::change_sheets).
    pub fn change_sheets(&mut self, _: &SheetChanges, _: &mut Spill) -> Result<()> {
        Ok(())
    }

    /// What goes into a sheet's own part, once widths and heights are final. Further parts go into `Parts`.
    pub fn sheet(
        &mut self,
        _: &Sheet,
        _: &Book,
        _: &mut Relationships,
        _: &mut Parts,
        _: &mut Spill,
    ) -> Result<SheetExtras> {
        Ok(SheetExtras::default())
    }

    /// Names such as `_xlnm.Print_Area`, scoped as in [`Book::names`], whose namesakes they replace.
    /// Asked for after every sheet.
    pub fn names(&self, _: &Book) -> Vec<DefinedName> {
        Vec::new()
    }

    /// The `dxf` elements, by their numbers. Asked for after every sheet.
    pub fn dxfs(&self) -> &[String] {
        &[]
    }
}
