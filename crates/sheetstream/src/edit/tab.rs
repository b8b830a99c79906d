//! A sheet of the plan, and how formulas follow sheets whose names change.

use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

use super::layers::Layer;
use super::layout::Merged;
use crate::formula::sheets::SheetChanges;
use crate::model::address::Address;
use crate::model::attachments::Table;
use crate::model::book::{SheetInfo, Visibility, WorkbookInfo};
use crate::model::error::Result;
use crate::model::sheet_key::same_name;
use crate::patch::{ColumnPatch, Growth, Origin};
use crate::read::Sheet;
use crate::write::Image;

/// Names a sheet however it is renamed or moved. The file's own sheets have their positions in it.
pub(super) type TabId = usize;

/// The sheets as they stood when a formula was written.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Naming(Arc<[(TabId, String)]>);

impl Naming {
    /// The sheets of a file, numbered from `first`.
    pub fn of(info: &WorkbookInfo, first: TabId) -> Self {
        Self((first..).zip(&info.sheets).map(|(id, sheet)| (id, sheet.name.clone())).collect())
    }

    pub fn now(tabs: &[Tab<'_>]) -> Self {
        Self(tabs.iter().map(|tab| (tab.id, tab.info.name.clone())).collect())
    }

    pub fn has(&self, name: &str) -> bool {
        self.0.iter().any(|(_, own)| same_name(own, name))
    }

    /// The naming in which what meant a sheet means its copy.
    pub fn for_copy(&self, original: TabId, copy: TabId) -> Self {
        Self(
            self.0
                .iter()
                .map(|(id, name)| (if *id == original { copy } else { *id }, name.clone()))
                .collect(),
        )
    }

    /// What formulas must follow to mean the same sheets in `later`, if anything.
    pub fn changes(&self, later: &Self) -> Option<SheetChanges> {
        if Arc::ptr_eq(&self.0, &later.0) {
            return None;
        }
        let names: HashMap<TabId, &String> = later.0.iter().map(|(id, name)| (*id, name)).collect();
        let pairs = self.0.iter().map(|(id, old)| (old.clone(), names.get(id).copied().cloned()));
        self.0.iter().any(|(id, old)| names.get(id) != Some(&old)).then(|| SheetChanges::new(pairs))
    }
}

pub(super) struct Tab<'a> {
    pub id: TabId,
    pub info: SheetInfo,
    pub origin: Origin,
    /// Where its cells are read from, unless it is new.
    pub base: Option<Sheet>,
    /// That of the formulas in its base.
    pub naming: Naming,
    pub visibility: Option<Visibility>,
    pub layers: Vec<Layer<'a>>,
    /// Where the next row is appended, and whether it looks like the one above, while that is known.
    pub end: Option<(u32, bool)>,
    pub growth: Option<Growth>,
    pub columns: Vec<ColumnPatch>,
    pub heights: BTreeMap<u32, f64>,
    /// Read when a step first needs them.
    pub merged: Option<Merged>,
    pub images: Vec<(Address, Image)>,
    pub zoom: Option<u16>,
}

impl Tab<'_> {
    pub fn new(id: TabId, info: SheetInfo, origin: Origin, base: Option<Sheet>, naming: &Naming) -> Self {
        Self {
            id,
            info,
            origin,
            base,
            naming: naming.clone(),
            visibility: None,
            layers: Vec::new(),
            end: None,
            growth: None,
            columns: Vec::new(),
            heights: BTreeMap::new(),
            merged: None,
            images: Vec::new(),
            zoom: None,
        }
    }

    pub fn kept(sheet: Sheet, naming: &Naming) -> Self {
        let info = sheet.info().clone();
        let index = info.index;
        Self::new(index, info, Origin::Kept(index), Some(sheet), naming)
    }

    /// A sheet with all the steps that this one has had so far.
    pub fn copy(&mut self, id: TabId, info: SheetInfo) -> Result<Self> {
        let original = self.id;
        Ok(Self {
            id,
            info,
            origin: if let Origin::Kept(index) = self.origin { Origin::Copied(index) } else { self.origin },
            base: self.base.clone(),
            naming: self.naming.for_copy(original, id),
            layers: self.layers.iter_mut().map(|layer| layer.copy(original, id)).collect::<Result<_>>()?,
            columns: self.columns.clone(),
            heights: self.heights.clone(),
            merged: self.merged.as_ref().map(Merged::copy),
            images: self.images.clone(),
            ..*self
        })
    }

    /// Its tables, with the rows that have been appended to them.
    pub fn tables(&self) -> Result<Vec<Table>> {
        let mut tables = self.base.as_ref().map_or(Ok(Vec::new()), Sheet::tables)?;
        for table in tables.iter_mut().filter(|table| !table.totals_row) {
            table.range = self.growth.and_then(|growth| growth.of(table.range)).unwrap_or(table.range);
        }
        Ok(tables)
    }
}
