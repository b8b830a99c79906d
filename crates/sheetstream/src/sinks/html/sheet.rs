//! What is kept of a sheet while its rows wait: its extent, and the sizes of its rows, columns and images.

use std::collections::BTreeMap;

use super::banding::Banding;
use super::markup::CellKind;
use super::rules::Rule;
use crate::model::address::{Address, MAX_COLUMNS, Range};
use crate::model::attachments::{Corner, ImageFormat, PlacedImage};
use crate::model::cell::Cell;
use crate::model::layout::{ColumnInfo, PageSetup, RowInfo, SheetView};
use crate::model::style::Font;
use crate::model::units::Length;

/// More empty rows or columns than this in a run are left out, so that one far cell makes no huge page.
pub(super) const MOST_EMPTY: u32 = 50;
/// The most that HTML lets a cell span across.
const MOST_SPAN: u32 = 1000;
/// The most ranges of tables and rules on a sheet, since each cell is tried against each.
const MOST_RANGES: usize = 1000;
const MOST_FITTED: usize = 60;
const DEFAULT_WIDTH: f64 = 9.140625;

/// The kinds of thing in a row, in the order in which writing it needs them.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Record {
    Merge,
    Link,
    Comment,
    Image,
    Cells,
}

pub(super) fn key(sheet: usize, cell: Address, record: Record) -> [u8; 16] {
    let words = [sheet as u32, cell.row(), record as u32, cell.column()];
    words.into_iter().fold(0u128, |key, word| key << 32 | u128::from(word)).to_be_bytes()
}

pub(super) fn parse_key(key: &[u8]) -> Option<(usize, Address, Record)> {
    use Record::{Cells, Comment, Image, Link, Merge};
    let key = u128::from_be_bytes(key.try_into().ok()?);
    let [sheet, row, record, column] = [96, 64, 32, 0].map(|shift| (key >> shift) as u32);
    let record = *[Merge, Link, Comment, Image, Cells].get(record as usize)?;
    Some((sheet as usize, Address::new(row, column), record))
}

/// An image without its bytes.
pub(super) struct Image {
    pub format: ImageFormat,
    pub from: Corner,
    pub to: Option<Corner>,
    pub size: Option<(u64, u64)>,
    pub description: String,
}

impl Image {
    pub fn of(image: &PlacedImage) -> Self {
        let PlacedImage { format, from, to, size, .. } = *image;
        Self { format, from, to, size, description: image.description.clone().unwrap_or_default() }
    }
}

#[derive(Clone, Copy, Default)]
struct Column {
    width: Option<f64>,
    is_hidden: bool,
    is_used: bool,
    /// The characters of the longest text that it should be wide enough for.
    longest: usize,
}

pub(super) struct Layout {
    pub name: String,
    pub view: SheetView,
    pub page_setup: PageSetup,
    pub images: Vec<Image>,
    pub tables: Vec<Banding>,
    pub rules: Vec<Rule>,
    ranges: usize,
    columns: Vec<Column>,
    /// Runs of rows that have a height, by their first: their last, and the points, which are 0 if they are hidden.
    heights: BTreeMap<u32, (u32, f64)>,
    /// The row after the last that has something to show.
    pub end: u32,
    rows_taken: u64,
    /// The first row past the limit, once one has come.
    pub cut: Option<u32>,
}

impl Layout {
    pub fn new(name: &str) -> Self {
        Self {
            name: name.to_owned(),
            view: SheetView::default(),
            page_setup: PageSetup::default(),
            images: Vec::new(),
            tables: Vec::new(),
            rules: Vec::new(),
            ranges: 0,
            columns: Vec::new(),
            heights: BTreeMap::new(),
            end: 0,
            rows_taken: 0,
            cut: None,
        }
    }

    pub fn takes_ranges(&mut self, count: usize) -> bool {
        self.ranges += count;
        self.ranges <= MOST_RANGES
    }

    fn columns_mut(&mut self, first: u32, last: u32) -> &mut [Column] {
        let end = last.min(MAX_COLUMNS - 1) as usize + 1;
        self.columns.resize(self.columns.len().max(end), Column::default());
        self.columns.get_mut(first as usize..end).unwrap_or_default()
    }

    pub fn note_columns(&mut self, info: &ColumnInfo) {
        for column in self.columns_mut(info.first, info.last) {
            (column.width, column.is_hidden) = (info.width, info.hidden);
        }
    }

    /// Gives the row's index if its cells show.
    pub fn note_row(&mut self, row: &RowInfo, limit: u64) -> Option<u32> {
        if self.rows_taken >= limit {
            self.cut.get_or_insert(row.index);
            return None;
        }
        let height = if row.hidden { Some(0.0) } else { row.height.filter(|points| *points >= 0.0) };
        match (self.heights.range_mut(..row.index).next_back(), height) {
            (_, None) => {}
            (Some((_, run)), Some(points)) if *run == (row.index - 1, points) => run.0 = row.index,
            (_, Some(points)) => _ = self.heights.insert(row.index, (row.index, points)),
        }
        let shows = height != Some(0.0);
        self.rows_taken += u64::from(shows);
        shows.then_some(row.index)
    }

    pub fn note_cell(&mut self, cell: &Cell<'_>, kind: CellKind, characters: usize) {
        let place = cell.address;
        self.end = self.end.max(place.row().saturating_add(1));
        for column in self.columns_mut(place.column(), place.column()) {
            // A fill that runs to the sheet's edge is no reason for 16,384 columns.
            column.is_used |= kind != CellKind::Empty || place.column() < 2 * MOST_EMPTY;
            column.longest = column.longest.max(characters.min(MOST_FITTED));
        }
    }

    /// Makes the table reach a cell, unless that is past the limit.
    pub fn note_place(&mut self, cell: Address) -> bool {
        if self.cut.is_some_and(|cut| cell.row() >= cut) {
            return false;
        }
        self.end = self.end.max(cell.row().saturating_add(1));
        self.columns_mut(cell.column(), cell.column()).iter_mut().for_each(|column| column.is_used = true);
        true
    }

    /// Gives the last cell of a merged range as it shows.
    pub fn note_merge(&mut self, range: Range) -> Option<Address> {
        let (first, within) = (range.first(), |count: u32, most: u32| count.min(most) - 1);
        let reach = |most: u32| {
            let row = first.row().saturating_add(within(range.height(), most));
            Address::new(row, first.column().saturating_add(within(range.width(), most)))
        };
        self.note_place(first).then(|| {
            self.note_place(reach(MOST_EMPTY));
            reach(MOST_SPAN)
        })
    }

    /// Gives the image's number, if it shows.
    pub fn add_image(&mut self, image: Image) -> Option<u32> {
        if !self.note_place(image.from.cell) {
            return None;
        }
        image.to.into_iter().for_each(|corner| _ = self.note_place(corner.cell));
        self.images.push(image);
        Some(self.images.len() as u32 - 1)
    }

    /// A row's height in points, if it has one of its own. It is 0 if the row is hidden.
    pub fn height(&self, row: u32) -> Option<f64> {
        self.heights.range(..=row).next_back().filter(|(_, run)| row <= run.0).map(|(_, run)| run.1)
    }

    /// The pixels of each column up to the last that is used. Those that do not show have 0.
    pub fn widths(&self, font: &Font) -> Vec<f64> {
        let used = self.columns.iter().rposition(|column| column.is_used).map_or(0, |last| last + 1);
        let usual = self.view.default_column_width.unwrap_or(DEFAULT_WIDTH);
        let mut widths = Vec::new();
        for run in self.columns[..used].chunk_by(|a, b| a.is_used == b.is_used) {
            let is_left_out = !run[0].is_used && run.len() > MOST_EMPTY as usize;
            widths.extend(run.iter().map(|column| {
                let width =
                    column.width.unwrap_or(usual.max(column.longest as f64 * 1.1 + 1.0)).clamp(0.0, 255.0);
                if is_left_out || column.is_hidden {
                    0.0
                } else {
                    Length::from_column_width_in(width, font).pixels()
                }
            }));
        }
        widths
    }
}
