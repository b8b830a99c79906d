//! Closes the gaps that a choice of cells leaves, for formats in which a cell's place is its only address.

use sheetstream::{Address, Error, Event, Flow, Include, OwnedCell, Result, RowInfo, Sheet, Sink};

/// Where each column of a sheet goes.
pub enum Columns {
    /// All of them, from this one on.
    From(u32),
    /// By column, the position of those that are chosen.
    Chosen(Vec<Option<u32>>),
}

impl Columns {
    /// A column that is chosen twice keeps its first position.
    pub fn new(sheet: &Sheet, chosen: Option<&[u32]>) -> Self {
        let Some(chosen) = chosen else { return Self::From(origin(sheet).column()) };
        let mut positions = vec![None; chosen.iter().max().map_or(0, |&last| last as usize + 1)];
        let mut next = 0..;
        for &column in chosen {
            let position = &mut positions[column as usize];
            *position = position.or_else(|| next.next());
        }
        Self::Chosen(positions)
    }

    #[inline]
    pub fn position(&self, column: u32) -> Option<u32> {
        match self {
            Self::From(first) => column.checked_sub(*first),
            Self::Chosen(positions) => *positions.get(column as usize)?,
        }
    }

    fn are_reordered(&self) -> bool {
        matches!(self, Self::Chosen(positions) if !positions.iter().flatten().is_sorted())
    }
}

fn origin(sheet: &Sheet) -> Address {
    sheet.chosen_areas().and_then(|areas| areas.bounds()).map_or(Address::new(0, 0), |bounds| bounds.first())
}

/// A sink that moves the chosen cells together at A1, and hands them to another.
pub struct Grid<'a, S> {
    sink: &'a mut S,
    columns: Columns,
    skip_hidden_rows: bool,
    /// The rows that were left out so far.
    rows_above: u32,
    /// Where the current row goes.
    row: Option<u32>,
    /// The current row's cells, if they have to be put in another order.
    held: Option<Vec<OwnedCell>>,
}

impl<'a, S: Sink<Error = Error>> Grid<'a, S> {
    pub fn new(sink: &'a mut S, sheet: &Sheet, columns: Columns, skip_hidden_rows: bool) -> Self {
        let held = columns.are_reordered().then(Vec::new);
        Self { sink, columns, skip_hidden_rows, rows_above: origin(sheet).row(), row: None, held }
    }

    /// Whether it would hand on every cell as it is.
    pub fn changes_nothing(&self) -> bool {
        matches!(self.columns, Columns::From(0)) && self.rows_above == 0 && !self.skip_hidden_rows
    }

    fn release(&mut self) -> Result<Flow> {
        let Some(held) = &mut self.held else { return Ok(Flow::Continue) };
        held.sort_by_key(|cell| cell.as_cell().address().column());
        for cell in held.drain(..) {
            let flow = self.sink.event(&Event::Cell(cell.as_cell()))?;
            if flow != Flow::Continue {
                return Ok(flow);
            }
        }
        Ok(Flow::Continue)
    }
}

impl<S: Sink<Error = Error>> Sink for Grid<'_, S> {
    type Error = Error;

    #[inline]
    fn event(&mut self, event: &Event<'_>) -> Result<Flow> {
        if let Event::Cell(cell) = event {
            let Some(place) = self.row.zip(self.columns.position(cell.address().column())) else {
                return Ok(Flow::Continue);
            };
            let moved = cell.with_address(place.into());
            let Some(held) = &mut self.held else { return self.sink.event(&Event::Cell(moved)) };
            held.push(moved.into());
            return Ok(Flow::Continue);
        }
        match (event, if let Event::Style(..) = event { Flow::Continue } else { self.release()? }) {
            (Event::Row(row), Flow::Continue) if row.hidden && self.skip_hidden_rows => {
                self.rows_above += u32::from(row.index >= self.rows_above);
                self.row = None;
                Ok(Flow::Continue)
            }
            (Event::Row(row), Flow::Continue) => {
                self.row = row.index.checked_sub(self.rows_above);
                self.row
                    .map_or(Ok(Flow::Continue), |index| self.sink.event(&Event::Row(&RowInfo::new(index))))
            }
            (_, Flow::Continue) => self.sink.event(event),
            (_, flow) => Ok(flow),
        }
    }

    fn include(&self) -> Include {
        self.sink.include()
    }
}
