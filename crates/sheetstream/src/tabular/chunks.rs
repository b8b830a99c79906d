//! One pass over a table's sheets, a chunk at a time.

use std::fmt;
use std::ops::Range;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64};
use std::sync::{Arc, Mutex, PoisonError};

use super::builder::Builder;
use super::chunk::Chunk;
use super::filling::{Filler, Filling};
use super::parallel::in_order;
use super::plan::{Layout, overall};
use super::records::{Records, changed};
use super::scan::Scan;
use super::survey::ROWS_BETWEEN_REPORTS;
use crate::model::error::{Error, Result};
use crate::model::warning::{Warning, Warnings};
use crate::{ColumnType, Sheet};

const CHUNK_VALUES: usize = 1 << 19;
const CHUNK_ROWS: usize = 1 << 16;
const CHUNK_TEXT_BYTES: usize = 8 << 20;
/// Where the caller chose the rows. It leaves a last row as much again before the offsets overflow.
const MOST_CHUNK_TEXT_BYTES: usize = 1 << 30;
/// Each kind of warning names its first place in each file, which would be too many for a million files.
const MOST_FILE_WARNINGS: usize = 100;

/// The rows of a [`Scan`], in the order of its sources. It ends after an error, and dropping it stops its threads.
pub struct Chunks {
    pass: Arc<Pass>,
    chunks: Option<Box<dyn Iterator<Item = Result<Filling>> + Send>>,
}

impl Chunks {
    pub(super) fn new(scan: &Scan) -> Self {
        let pass = Pass::new(scan, false);
        Self { chunks: Some(pass.run(2)), pass }
    }

    /// What has been guessed, left out or made null so far, each kind with its count.
    pub fn warnings(&self) -> Vec<Warning> {
        self.pass.all_warnings()
    }

    /// How many values have been made null so far, as [`Mismatch::Null`](super::Mismatch::Null) and
    /// [`ErrorCells::Null`](super::ErrorCells::Null) ask.
    pub fn nulled(&self) -> u64 {
        self.pass.nulled.load(Relaxed)
    }
}

impl Iterator for Chunks {
    type Item = Result<Chunk>;

    fn next(&mut self) -> Option<Result<Chunk>> {
        let chunk = self.chunks.as_mut()?.next();
        if !matches!(chunk, Some(Ok(_))) {
            self.chunks = None;
        }
        chunk.map(|chunk| chunk.map(Filling::finish))
    }
}

impl fmt::Debug for Chunks {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Chunks").field("fields", &self.pass.scan.fields).finish_non_exhaustive()
    }
}

/// What the threads of a pass share.
pub(super) struct Pass {
    pub scan: Scan,
    /// Whether columns may change their types.
    pub widens: bool,
    /// Whether a pass that widens has met a column that the plan lacks.
    pub is_outgrown: AtomicBool,
    /// Whether a column that was empty in the sample has had its warning.
    pub has_guessed: AtomicBool,
    pub nulled: AtomicU64,
    pub warnings: Warnings,
    file_warnings: Mutex<Vec<Warning>>,
}

/// What a pass does with a column of a sheet.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Slot {
    /// It fills the field at this position.
    Field(usize),
    Unwanted,
    /// The survey did not meet it.
    Unknown,
}

impl Pass {
    pub fn new(scan: &Scan, widens: bool) -> Arc<Self> {
        Arc::new(Self {
            scan: scan.clone(),
            widens,
            is_outgrown: AtomicBool::new(false),
            has_guessed: AtomicBool::new(false),
            nulled: AtomicU64::new(0),
            warnings: Warnings::default(),
            file_warnings: Mutex::default(),
        })
    }

    /// Each source may get `ahead` chunks ahead of the caller.
    pub fn run(self: &Arc<Self>, ahead: usize) -> Box<dyn Iterator<Item = Result<Filling>> + Send> {
        let (pass, count) = (self.clone(), self.scan.plan.sources.len());
        match self.scan.options.limit {
            Some(_) => Box::new(Chunker::new(Walk::new(pass, 0..count))),
            None => in_order(count, self.scan.options.thread_count(), ahead, move |index| {
                Chunker::new(Walk::new(pass.clone(), index..index + 1))
            }),
        }
    }

    pub fn all_warnings(&self) -> Vec<Warning> {
        let of_files = self.file_warnings.lock().unwrap_or_else(PoisonError::into_inner).clone();
        [of_files, self.scan.warnings(), self.warnings.to_vec()].concat()
    }

    fn keep_warnings_of(&self, sheet: &Sheet) {
        let mut kept = self.file_warnings.lock().unwrap_or_else(PoisonError::into_inner);
        for warning in sheet.workbook().warnings() {
            match kept.iter().position(|known| known.message() == warning.message()) {
                Some(known) => kept[known] = warning,
                None if kept.len() < MOST_FILE_WARNINGS => kept.push(warning),
                None => self.warnings.add("more", || "further files have warnings too".to_owned()),
            }
        }
    }

    fn slots(&self, layout: &Layout) -> Vec<Slot> {
        let ids = self.scan.fields.iter().enumerate().map(|(position, field)| (field.id, position));
        let positions: std::collections::HashMap<_, _> = ids.collect();
        let mut slots = vec![Slot::Unknown; layout.columns.last().map_or(0, |last| last.0 as usize + 1)];
        for (column, id) in &layout.columns {
            slots[*column as usize] =
                positions.get(id).map_or(Slot::Unwanted, |position| Slot::Field(*position));
        }
        slots
    }
}

/// Goes through the rows of some sources, sheet by sheet, as far as the limit.
pub(super) struct Walk {
    pub pass: Arc<Pass>,
    sources: Range<usize>,
    /// The current source, and those of its sheets that are still to come, each with its position.
    source: (usize, std::iter::Enumerate<std::vec::IntoIter<Sheet>>),
    sheet: usize,
    records: Option<Records>,
    /// The index of the row that would follow the last.
    next_index: u32,
    /// Whether `records` is at a row that waits for the empty rows above it.
    is_ahead: bool,
    rows: u64,
}

/// A row of a [`Walk`].
pub(super) enum Step<'a> {
    Row(crate::Row<'a>),
    Empty(u32),
}

impl Walk {
    pub fn new(pass: Arc<Pass>, sources: Range<usize>) -> Self {
        let source = (0, Vec::new().into_iter().enumerate());
        Self { pass, sources, source, sheet: 0, records: None, next_index: 0, is_ahead: false, rows: 0 }
    }

    fn is_at_limit(&self) -> bool {
        self.pass.scan.options.limit.is_some_and(|limit| self.rows >= limit)
    }

    /// Opens the next sheet, and returns it with what becomes of its columns.
    pub fn next_sheet(&mut self) -> Result<Option<(Sheet, Vec<Slot>)>> {
        let plan = &self.pass.scan.plan;
        while !self.is_at_limit() {
            if let Some((position, sheet)) = self.source.1.next() {
                let layout = plan.layouts[self.source.0].get(position).ok_or_else(|| changed(&sheet))?;
                let slots = self.pass.slots(layout);
                let wanted = (0..).zip(&slots).filter(|(_, slot)| matches!(slot, Slot::Field(_)));
                let wanted: Vec<u32> = wanted.map(|(column, _)| column).collect();
                let narrowed =
                    (self.pass.scan.is_narrowed && wanted.len() < layout.columns.len()).then_some(wanted);
                self.records = Some(Records::open(&sheet, layout.first_row, narrowed)?);
                (self.sheet, self.next_index, self.is_ahead) = (position, layout.first_row, false);
                return Ok(Some((sheet, slots)));
            }
            let Some(index) = self.sources.next() else { break };
            let sheets = plan.sources[index].open()?;
            if sheets.len() < plan.layouts[index].len() {
                return Err(Error::damaged("a source has lost sheets while it was being read"));
            }
            self.source = (index, sheets.into_iter().enumerate());
        }
        Ok(None)
    }

    /// The next row of the current sheet.
    #[inline]
    pub fn next_row(&mut self) -> Result<Option<Step<'_>>> {
        let at_limit = self.is_at_limit();
        let Some(records) = &mut self.records else { return Ok(None) };
        let scan = &self.pass.scan;
        if at_limit || !(self.is_ahead || records.advance()?) {
            self.pass.keep_warnings_of(records.sheet());
            self.records = None;
            return Ok(None);
        }
        if self.rows.is_multiple_of(ROWS_BETWEEN_REPORTS) {
            let (source, layouts) = (self.source.0, &scan.plan.layouts);
            let share =
                overall((source, layouts.len()), (self.sheet, layouts[source].len()), records.progress());
            scan.options.report_progress(share)?;
        }
        let Some(row) = self.records.as_ref().map(Records::row) else { return Ok(None) };
        self.rows += 1;
        self.is_ahead = scan.options.keep_empty_rows && self.next_index < row.index();
        let index = if self.is_ahead { self.next_index } else { row.index() };
        self.next_index = self.next_index.max(index.saturating_add(1));
        Ok(Some(if self.is_ahead { Step::Empty(index) } else { Step::Row(row) }))
    }
}

/// Cuts a walk into chunks.
struct Chunker {
    walk: Walk,
    filler: Option<Filler>,
    /// For each column, the type and the text bytes of the last chunk, from which the next starts.
    last: Vec<(ColumnType, usize)>,
    last_rows: usize,
    has_failed: bool,
}

impl Chunker {
    fn new(walk: Walk) -> Self {
        let last = walk.pass.scan.fields.iter().map(|field| (field.stored_type(), 0)).collect();
        Self { walk, filler: None, last, last_rows: 0, has_failed: false }
    }

    fn next_chunk(&mut self) -> Result<Option<Filling>> {
        let (most_rows, most_text) = match self.walk.pass.scan.options.chunk_rows {
            Some(rows) => (rows, MOST_CHUNK_TEXT_BYTES),
            None => ((CHUNK_VALUES / self.last.len().max(1)).clamp(1, CHUNK_ROWS), CHUNK_TEXT_BYTES),
        };
        loop {
            let filler = match &mut self.filler {
                Some(filler) => filler,
                none => match self.walk.next_sheet()? {
                    Some((sheet, slots)) => none.insert(Filler::new(self.walk.pass.clone(), sheet, slots)),
                    None => return Ok(None),
                },
            };
            let rows = most_rows.min(self.last_rows + self.last_rows / 8);
            let builders = self.last.iter().map(|&(kind, text)| Builder::new(kind, rows, text + text / 8));
            let mut chunk = Filling { builders: builders.collect(), rows: 0, text_bytes: 0, spoiled: false };
            while chunk.rows < most_rows && chunk.text_bytes < most_text {
                match self.walk.next_row()? {
                    Some(Step::Row(row)) => filler.row(&mut chunk, row)?,
                    Some(Step::Empty(index)) => filler.end_row(&mut chunk, index)?,
                    None => {
                        self.filler = None;
                        break;
                    }
                }
            }
            if chunk.rows > 0 {
                self.last =
                    chunk.builders.iter().map(|built| (built.column_type(), built.text_bytes())).collect();
                self.last_rows = chunk.rows;
                return Ok(Some(chunk));
            }
        }
    }
}

impl Iterator for Chunker {
    type Item = Result<Filling>;

    fn next(&mut self) -> Option<Result<Filling>> {
        if self.has_failed {
            return None;
        }
        self.next_chunk().inspect_err(|_| self.has_failed = true).transpose()
    }
}
