//! Copies the substream of a sheet, with its changes.

use super::Shared;
use super::cells::Changer;
use super::drawing::Redrawn;
use super::fields::{copy, get16, get32, set16, set32};
use super::mapping::Mapping;
use super::output::{Output, Slot};
use super::rows::{self, Stored};
use super::styles::FontShift;
use super::survey::{Position, Survey, follows_cell};
use crate::biff::Bytes;
use crate::container::source::Source;
use crate::model::address::{Address, Range};
use crate::model::book::SheetKind;
use crate::model::error::{Error, ErrorKind, Result};
use crate::patch::{Growth, Origin, SheetPatch};
use crate::spill::blocks::Spill;
use crate::xls::id;
use crate::xls::read::original::{self, Original};
use crate::xls::records::Records;
use crate::xls::write::globals::{WORKSHEET, bof};
use crate::xls::write::record::{HEADER_BYTES, MOST_BODY, record};
use crate::xls::write::sheet::{INDEX_BYTES, MOST_MERGES_IN_RECORD};
use crate::xls::write::stream::Pieces;

/// In a Window2 record: fSelected and fPaged.
const SELECTED: u16 = 0x0600;
/// A Window2 record with the usual options.
const WINDOW: [u16; 9] = [0x00B6, 0, 0, 0x40, 0, 0, 0, 0, 0];

/// The records that a sheet is made from.
pub(super) struct From<'a> {
    file: &'a Original,
    start: Start,
    kind: SheetKind,
    mapping: Mapping,
}

enum Start {
    InFile(u64),
    Made(Source),
}

impl<'a> From<'a> {
    pub fn existing(file: &'a Original, index: usize, mapping: Mapping) -> Result<Self> {
        Ok(Self {
            file,
            start: Start::InFile(file.sheet_offset(index)?),
            kind: file.info().sheets[index].kind,
            mapping,
        })
    }

    pub fn empty(file: &'a Original) -> Result<Self> {
        let mut sheet = Vec::new();
        let out = &mut sheet;
        bof(out, WORKSHEET);
        record!(out, id::INDEX, [0u32; 4]);
        // Excel takes the workbook's way of calculating from whichever sheet is first.
        if let Some(model) = file.info().sheets.iter().find(|sheet| sheet.kind == SheetKind::Worksheet) {
            let mut records = file.records(file.sheet_offset(model.index)?);
            while let Some(id) = records.next()?.filter(|&id| !matches!(id, id::DIMENSIONS | id::EOF)) {
                if matches!(
                    id,
                    id::CALC_COUNT | id::CALC_MODE | id::CALC_REF_MODE..=id::CALC_ITER | id::CALC_SAVE_RECALC
                ) {
                    copy(out, id, records.body());
                }
            }
        }
        for (id, value) in [(id::PRINT_ROW_COL, 0u16), (id::PRINT_GRID, 0), (id::GRID_SET, 1)] {
            record!(out, id, value);
        }
        record!(out, id::GUTS, [0u16; 4]);
        record!(out, id::DEFAULT_ROW_HEIGHT, [0u16, 300]);
        record!(out, id::WS_BOOL, 0x04C1u16);
        record!(out, id::HEADER);
        record!(out, id::FOOTER);
        for (id, value) in [(id::H_CENTER, 0u16), (id::V_CENTER, 0), (id::DEF_COL_WIDTH, 8)] {
            record!(out, id, value);
        }
        record!(out, id::DIMENSIONS, [0u16; 7]);
        record!(out, id::WINDOW2, WINDOW);
        record!(out, id::EOF);
        Ok(Self {
            file,
            start: Start::Made(Source::from_bytes(sheet)),
            kind: SheetKind::Worksheet,
            mapping: Mapping::default(),
        })
    }

    fn records(&self) -> Records {
        match &self.start {
            Start::InFile(offset) => self.file.records(*offset),
            Start::Made(source) => Records::new(source.clone(), None, 0),
        }
    }
}

/// A sheet's records, but for those at its start that depend on the rest of the workbook.
#[derive(Default)]
pub(super) struct Substream {
    bof: Vec<u8>,
    is_uncalculated: bool,
    has_formulas: bool,
    /// The first row and the one after the last, if the sheet has an Index record.
    indexed_rows: Option<[u32; 2]>,
    /// Where these records stand in `rest`.
    def_col_width: Option<u32>,
    db_cells: Vec<u32>,
    /// The records of charts that may name one of the chart's own fonts, with the place of its number.
    chart_fonts: Vec<(Slot, usize)>,
    rest: Output,
}

impl Substream {
    /// `selected` is `None` if the selection of tabs stays.
    pub fn new(
        from: &From<'_>,
        patch: &mut SheetPatch<'_>,
        position: usize,
        selected: Option<bool>,
        shared: &mut Shared<'_>,
        spill: &mut Spill,
    ) -> Result<Self> {
        let is_foreign = matches!(patch.origin, Origin::Copied(_) | Origin::Imported { .. });
        let place = |error: Error, records: &Records| match error.kind() {
            ErrorKind::Damaged if error.sheet().is_none() => from.file.place(error, records.offset()),
            _ => error,
        };
        let mut survey = Survey::default();
        if is_foreign || patch.has_edits() {
            let (mut records, wants_art) = (from.records(), is_foreign || !patch.images.is_empty());
            let taken = Survey::take(&mut records, &from.mapping, wants_art, from.file.config().limits());
            survey = taken.map_err(|error| place(error, &records))?;
        }
        if let Some(what) = survey.uncopyable.filter(|_| is_foreign) {
            return Err(Error::unsupported(format!(
                "cannot copy a sheet of an xls workbook that has {what}"
            )));
        }
        patch.columns.iter().try_for_each(|column| survey.columns.change(column, &mut shared.styles))?;
        let drawing = Redrawn::new(&mut survey, patch, from.mapping.first_blip, shared, spill)?;
        let has_window = false;
        let mut copier = Copier {
            from,
            patch,
            position,
            selected,
            survey: &survey,
            drawing,
            has_window,
            sheet: Self::default(),
        };
        let mut records = from.records();
        copier.walk(&mut records, shared, spill).map_err(|error| place(error, &records))?;
        Ok(copier.sheet)
    }

    pub fn has_formulas(&self) -> bool {
        self.has_formulas
    }

    /// The records, for the place `offset` in the stream.
    pub fn at(
        mut self,
        offset: u32,
        recalculate: Option<bool>,
        fonts: FontShift,
        spill: &mut Spill,
    ) -> Result<Pieces> {
        for (slot, at) in self.chart_fonts {
            let record = self.rest.held(slot);
            set16(record, at, get16(record, at)?.saturating_add(fonts.added))?;
        }
        let mut opening = self.bof;
        if recalculate
            .map_or(self.is_uncalculated, |asks| asks && (self.has_formulas || self.is_uncalculated))
        {
            record!(&mut opening, id::UNCALCED, 0u16);
        }
        if let Some(rows) = self.indexed_rows {
            self.db_cells.truncate((MOST_BODY - INDEX_BYTES) / 4);
            let rest = offset
                .wrapping_add((opening.len() + HEADER_BYTES + INDEX_BYTES + 4 * self.db_cells.len()) as u32);
            self.db_cells.iter_mut().for_each(|place| *place = place.wrapping_add(rest));
            let def_col_width = self.def_col_width.map_or(0, |place| place.wrapping_add(rest));
            record!(&mut opening, id::INDEX, 0u32, rows, def_col_width, self.db_cells[..]);
        }
        let mut pieces = Pieces::default();
        pieces.push(opening);
        pieces.append(self.rest.finish(spill)?);
        Ok(pieces)
    }
}

struct Copier<'a, 'p> {
    from: &'a From<'a>,
    patch: &'a mut SheetPatch<'p>,
    position: usize,
    selected: Option<bool>,
    survey: &'a Survey,
    drawing: Redrawn,
    has_window: bool,
    sheet: Substream,
}

impl Copier<'_, '_> {
    fn walk(&mut self, records: &mut Records, shared: &mut Shared<'_>, spill: &mut Spill) -> Result<()> {
        let mut position = Position::default();
        if let Some(id) = position.next(records)? {
            copy(&mut self.sheet.bof, id, records.body());
        }
        let last_font = shared.styles.font_shift().last_own;
        loop {
            let id = position.next(records)?;
            let offset = records.offset();
            self.insert(offset, id.is_none(), shared, spill)?;
            let Some(id) = id else { break };
            let body = self.drawing.replaced.get(&offset).cloned();
            let body = body.as_deref().unwrap_or(records.body());
            let font_at = match id {
                id::FONT_X => Some(0),
                id::FBI => Some(8),
                _ => None,
            };
            if let Some(at) = font_at.filter(|&at| get16(body, at).is_ok_and(|font| font > last_font)) {
                let mut record = Vec::new();
                copy(&mut record, id, body);
                self.sheet.chart_fonts.push((self.sheet.rest.hold(record, spill)?, HEADER_BYTES + at));
            } else if !position.is_own() || !self.own_record(id, body, &position, shared)? {
                self.from.mapping.apply(id, copy(&mut self.sheet.rest.records, id, body))?;
            }
            if id == id::WINDOW2 && position.is_own() && self.patch.zoom.is_some() {
                if records.peek()? == Some(id::PLV) && position.next(records)?.is_some() {
                    copy(&mut self.sheet.rest.records, id::PLV, records.body());
                }
                self.write_zoom();
            }
            self.sheet.rest.relieve(spill)?;
        }
        record!(&mut self.sheet.rest.records, id::EOF);
        self.sheet.rest.seal(spill)
    }

    /// Writes what belongs before the record at `offset`.
    fn insert(
        &mut self,
        offset: u64,
        is_end: bool,
        shared: &mut Shared<'_>,
        spill: &mut Spill,
    ) -> Result<()> {
        let (places, here) = (&self.survey.places, Some(offset));
        if places.columns == here && !self.patch.columns.is_empty() {
            self.survey.columns.write(&mut self.sheet.rest.records);
        }
        if places.cells == here && self.patch.rows.is_some() {
            self.write_cells(shared, spill)?;
        }
        if self.drawing.place == here {
            self.sheet.rest.records.append(&mut self.drawing.added);
        }
        if is_end
            && !self.has_window
            && (self.patch.zoom.is_some() || self.selected == Some(true))
            && self.from.kind == SheetKind::Worksheet
        {
            let mut window = Vec::new();
            record!(&mut window, id::WINDOW2, WINDOW);
            self.window(&window[HEADER_BYTES..])?;
            self.write_zoom();
        }
        if places.merges == here {
            for ranges in self.patch.merged.chunks(MOST_MERGES_IN_RECORD) {
                record!(&mut self.sheet.rest.records, id::MERGE_CELLS, ranges.len() as u16, *ranges);
            }
        }
        Ok(())
    }

    fn write_cells(&mut self, shared: &mut Shared<'_>, spill: &mut Spill) -> Result<()> {
        let (from, sheet, survey) = (self.from, &mut self.sheet, self.survey);
        let Some(patches) = &mut self.patch.rows else { return Ok(()) };
        let mut dimensions = Vec::new();
        record!(&mut dimensions, id::DIMENSIONS, [0u16; 7]);
        let slot = sheet.rest.hold(dimensions, spill)?;
        let stored = Stored {
            records: from.records(),
            survey,
            mapping: &from.mapping,
            limits: from.file.config().limits(),
        };
        let changer = Changer::new(survey, self.position, &self.patch.name);
        let table = rows::write(stored, &mut **patches, changer, shared, &mut sheet.rest, spill)?;

        let ends = |index: fn(Address) -> u32| {
            table.used.map_or([0, 0], |used| [index(used.first()), index(used.last()) + 1])
        };
        let (rows, columns, body) =
            (ends(Address::row), ends(Address::column), &mut sheet.rest.held(slot)[HEADER_BYTES..]);
        set32(body, 0, rows[0])?;
        set32(body, 4, rows[1])?;
        set16(body, 8, columns[0] as u16)?;
        set16(body, 10, columns[1] as u16)?;
        (sheet.indexed_rows, sheet.db_cells) = (sheet.indexed_rows.map(|_| rows), table.db_cells);
        sheet.has_formulas |= table.has_formulas;
        Ok(())
    }

    /// Deals with a record that is not in a chart, and says whether it has: otherwise it is to be copied.
    fn own_record(&mut self, id: u16, body: &[u8], position: &Position, shared: &Shared<'_>) -> Result<bool> {
        let (sheet, patch, owner) = (&mut self.sheet, &*self.patch, position.owner);
        let is_copy = matches!(patch.origin, Origin::Copied(_));
        let in_table = id::is_cell(owner)
            || follows_cell(owner)
            || matches!(owner, id::ROW | id::DB_CELL | id::DIMENSIONS);
        match id {
            _ if in_table && patch.rows.is_some() => {}
            _ if position.in_custom_view => {
                if is_copy {
                    let message = "a copy of a sheet has no part in the workbook's custom views";
                    shared.warnings.add(message, || message.into());
                }
                return Ok(is_copy);
            }
            id::UNCALCED => sheet.is_uncalculated = true,
            id::INDEX => {
                sheet.indexed_rows = get32(body, 4).and_then(|first| Ok([first, get32(body, 8)?])).ok()
            }
            id::COL_INFO if !patch.columns.is_empty() => {}
            id::SCL if patch.zoom.is_some() && (self.has_window || self.from.kind != SheetKind::Chart) => {}
            // The name by which macros know the sheet stays with the original.
            id::CODE_NAME if is_copy => {}
            id::WINDOW2 => self.window(body)?,
            id::MERGE_CELLS if !patch.unmerged.is_empty() => {
                unmerge(body, &patch.unmerged, &mut sheet.rest.records)
            }
            id::FEATURE11 | id::FEATURE12 if let Some(growth) = patch.growth => {
                grow_table(copy(&mut sheet.rest.records, id, body), growth)?;
            }
            _ => {
                match id {
                    id::FORMULA => sheet.has_formulas = true,
                    id::DEF_COL_WIDTH => sheet.def_col_width = Some(sheet.rest.len() as u32),
                    id::DB_CELL if sheet.db_cells.len() < MOST_BODY => {
                        sheet.db_cells.push(sheet.rest.len() as u32)
                    }
                    _ => {}
                }
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn window(&mut self, body: &[u8]) -> Result<()> {
        const NORMAL_ZOOM_AT: usize = 12;
        self.has_window = true;
        let body = copy(&mut self.sheet.rest.records, id::WINDOW2, body);
        if let Some(selected) = self.selected {
            set16(body, 0, get16(body, 0)? & !SELECTED | if selected { SELECTED } else { 0 })?;
        }
        // The record of a chart sheet ends before it.
        let zoom = self.patch.zoom.filter(|_| body.len() >= NORMAL_ZOOM_AT + 2);
        zoom.map_or(Ok(()), |zoom| set16(body, NORMAL_ZOOM_AT, zoom))
    }

    fn write_zoom(&mut self) {
        if let Some(zoom) = self.patch.zoom {
            record!(&mut self.sheet.rest.records, id::SCL, [zoom, 100]);
        }
    }
}

/// Copies a MergeCells record without some of its ranges.
fn unmerge(body: &[u8], gone: &[Range], out: &mut Vec<u8>) {
    let count = get16(body, 0).unwrap_or(0);
    let stored = body.get(2..).unwrap_or_default().as_chunks::<8>().0.iter().take(count.into());
    let kept: Vec<_> = stored
        .filter(|range| !ref8(&range[..], 0).is_ok_and(|range| gone.contains(&range)))
        .copied()
        .collect();
    if !kept.is_empty() {
        copy(out, id::MERGE_CELLS, &[&(kept.len() as u16).to_le_bytes(), kept.as_flattened()].concat());
    }
}

/// Lets the table in a Feature11 record take in appended rows, unless it ends in totals.
fn grow_table(body: &mut [u8], growth: Growth) -> Result<()> {
    const RANGES_AT: [usize; 2] = [4, 27];
    const TOTALS_AT: usize = 47;
    if get16(body, 19)? != 1 || get32(body, TOTALS_AT)? != 0 {
        return Ok(());
    }
    for at in RANGES_AT {
        growth.of(ref8(body, at)?).map_or(Ok(()), |grown| set16(body, at + 2, grown.last().row() as u16))?;
    }
    Ok(())
}

fn ref8(body: &[u8], at: usize) -> Result<Range> {
    original::ref8(&mut Bytes(body.get(at..).unwrap_or_default()))
}
