//! IronCalc's model, in our terms. Only this folder and `compile` name its types.

mod columns;
pub(crate) mod guard;
mod values;

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::hash::BuildHasher;
use std::sync::Arc;

use ironcalc_base::Model;
use ironcalc_base::expressions::parser::Node;
use ironcalc_base::expressions::parser::static_analysis::StaticResult;
use ironcalc_base::expressions::parser::stringify::to_rc_format;
use ironcalc_base::expressions::token::Error as Fault;
use ironcalc_base::types::{ArrayKind, Cell, FormulaValue, Row, SpillValue, Table, Worksheet};
use sheetstream::{Address, DateSystem, Error, ErrorKind, OwnedValue, Range, Result, Value, WorkbookInfo};

use self::values::{MEANINGS, fault_of, meaning_of, value_of};
use crate::compile::called_functions;
use crate::report::Reason;

/// A cell of the workbook. They sort in the order in which the engine visits them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct At {
    pub sheet: usize,
    pub cell: Address,
}

impl At {
    /// The cells of a range on the same sheet, row by row.
    pub fn across(self, range: Range) -> impl Iterator<Item = Self> {
        let (first, last) = (range.first(), range.last());
        (first.row()..=last.row()).flat_map(move |row| {
            (first.column()..=last.column())
                .map(move |column| Self { cell: Address::new(row, column), ..self })
        })
    }

    fn row(self) -> i32 {
        self.cell.row() as i32 + 1
    }

    fn column(self) -> i32 {
        self.cell.column() as i32 + 1
    }
}

/// A parsed formula of one sheet, which the cells that were filled from one another share.
#[derive(Clone, Copy)]
pub(crate) struct Program(i32);

/// How a formula's result is laid out.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Shape {
    Single,
    Array(Range),
    Spilling,
}

/// Why a formula has no result.
pub(crate) enum Trouble {
    /// The cause is in the formula.
    Own(Reason),
    /// The cause came from one of its inputs.
    Inherited,
}

pub(crate) struct Engine {
    model: Model<'static>,
    date_system: DateSystem,
    /// By hash, so that no text is held twice. One whose hash is taken by another is merely not shared.
    strings: HashMap<u64, i32>,
    programs: HashMap<u64, i32>,
    has_names: bool,
    /// The programs that search whole columns, by sheet and position, as they were written.
    look_ups: BTreeMap<(usize, i32), Node>,
    /// The last row, from 1, in which any sheet has had a cell.
    last_row: i32,
    /// The formulas that may fill rows below that.
    spilling: BTreeSet<At>,
}

impl Engine {
    pub fn new(info: &WorkbookInfo, time_zone: &str) -> Result<Self> {
        let refused = |message| Error::new(ErrorKind::InvalidInput, message);
        let mut workbook = Model::new_empty("workbook", "en", time_zone, "en").map_err(refused)?.workbook;
        let blank = std::mem::take(&mut workbook.worksheets);
        for (sheet, sheet_id) in info.sheets.iter().zip(1..) {
            let named = |blank: &Worksheet| Worksheet { name: sheet.name.clone(), sheet_id, ..blank.clone() };
            workbook.worksheets.extend(blank.first().map(named));
        }
        workbook.styles.cell_xfs.resize(MEANINGS, Default::default());
        Ok(Self {
            model: Model::from_workbook(workbook, "en").map_err(refused)?,
            date_system: info.date_system,
            strings: HashMap::new(),
            programs: HashMap::new(),
            has_names: !info.names.is_empty(),
            look_ups: BTreeMap::new(),
            last_row: 1,
            spilling: BTreeSet::new(),
        })
    }

    pub fn hide_row(&mut self, sheet: usize, row: u32) {
        let row = Row {
            r: row as i32 + 1,
            height: 0.0,
            custom_format: false,
            custom_height: false,
            s: 0,
            hidden: true,
        };
        self.model.workbook.worksheets[sheet].rows.push(row);
    }

    /// `SUBTOTAL` skips the rows that a filter hides, and the engine knows filters only as tables.
    pub fn add_filter(&mut self, sheet: usize, range: Range) {
        let workbook = &mut self.model.workbook;
        let name = format!("filter {}", workbook.tables.len());
        let table = Table {
            name: name.clone(),
            display_name: name.clone(),
            sheet_name: workbook.worksheets[sheet].name.clone(),
            // A filter hides whole rows.
            reference: format!("A{}:XFD{}", range.first().row() + 1, range.last().row() + 1),
            totals_row_count: 0,
            header_row_count: 1,
            header_row_dxf_id: None,
            data_dxf_id: None,
            totals_row_dxf_id: None,
            columns: Vec::new(),
            style_info: Default::default(),
            has_filters: true,
        };
        workbook.tables.insert(name, table);
    }

    pub fn add_program(&mut self, sheet: usize, node: Node) -> Program {
        let hash = self.programs.hasher().hash_one((sheet, to_rc_format(&node)));
        let parsed = &mut self.model.parsed_formulas[sheet];
        let is_same = |&&index: &&i32| {
            let running = parsed.get(index as usize).map(|(known, _)| &**known);
            self.look_ups.get(&(sheet, index)).or(running) == Some(&node)
        };
        if let Some(&index) = self.programs.get(&hash).filter(is_same) {
            return Program(index);
        }
        let index = parsed.len() as i32;
        if columns::has_look_up(&node) {
            self.look_ups.insert((sheet, index), node.clone());
        }
        parsed.push((Arc::new(node), StaticResult::Unknown));
        // The engine saves this text and never runs it, but it passes over a sheet that has none.
        self.model.workbook.worksheets[sheet].shared_formulas.push(String::new());
        self.programs.insert(hash, index);
        Program(index)
    }

    /// A cell that held a date or a duration goes on doing so, as it keeps its format.
    pub fn put_value(&mut self, at: At, value: Value<'_>) {
        let s = meaning_of(value).unwrap_or_else(|| self.meaning(at));
        let cell = match value {
            Value::Text(text) => Cell::SharedString { si: self.intern(text), s },
            Value::Bool(v) => Cell::BooleanCell { v, s },
            Value::Error(error) => Cell::ErrorCell { ei: fault_of(error), s },
            _ => value.stored_number().map_or(Cell::EmptyCell { s }, |v| Cell::NumberCell { v, s }),
        };
        self.put(at, cell);
    }

    /// Marks a cell as having no value, in a way that every formula which reads it inherits.
    pub fn put_missing(&mut self, at: At) {
        self.put(at, Cell::ErrorCell { ei: Fault::NIMPL, s: self.meaning(at) });
    }

    /// The cells that a spilling formula is to fill must be blank.
    pub fn put_formula(&mut self, at: At, Program(f): Program, shape: Shape) {
        let (s, v) = (self.meaning(at), FormulaValue::Unevaluated);
        let cell = match shape {
            Shape::Single => Cell::CellFormula { f, s, v },
            Shape::Spilling => {
                self.spilling.insert(at);
                Cell::ArrayFormula { f, s, r: (1, 1), kind: ArrayKind::Dynamic, v }
            }
            Shape::Array(range) => {
                for member in at.across(range).skip(1) {
                    let (s, a) = (self.meaning(member), (at.row(), at.column()));
                    self.put(member, Cell::SpillCell { s, a, v: SpillValue::Number(0.0) });
                }
                let r = (range.width() as i32, range.height() as i32);
                Cell::ArrayFormula { f, s, r, kind: ArrayKind::Cse, v }
            }
        };
        self.put(at, cell);
    }

    /// Calculates every formula, and says whether the engine got through.
    pub fn evaluate(&mut self) -> bool {
        loop {
            for (&(sheet, index), node) in &self.look_ups {
                let mut node = node.clone();
                columns::shorten(&mut node, self.last_row);
                self.model.parsed_formulas[sheet][index as usize].0 = Arc::new(node);
            }
            if guard::surviving(|| self.model.evaluate()).is_none() {
                return false;
            }
            match self.spilling.iter().map(|&at| self.extent(at).last().row() as i32 + 1).max() {
                // Doubling bounds the rounds, should a spill grow with what a look-up finds.
                Some(row) if row > self.last_row && !self.look_ups.is_empty() => self.last_row = 2 * row,
                _ => return true,
            }
        }
    }

    /// A cell's value, unless it is missing or the engine failed on it.
    pub fn value(&self, at: At) -> Option<OwnedValue> {
        let Some(cell) = self.sheet(at).cell(at.row(), at.column()) else {
            return Some(OwnedValue::default());
        };
        value_of(&cell, &self.model.workbook.shared_strings, self.date_system).ok().map(OwnedValue::from)
    }

    /// The cells that the formula in a cell fills now.
    pub fn extent(&self, at: At) -> Range {
        let (width, height) = match self.sheet(at).cell(at.row(), at.column()).as_deref() {
            Some(Cell::ArrayFormula { r, .. }) => *r,
            _ => (1, 1),
        };
        Range::new(at.cell, Address::new((at.row() + height - 2) as u32, (at.column() + width - 2) as u32))
    }

    /// The formula whose result has spilled into a cell.
    pub fn spilled_from(&self, at: At) -> Option<At> {
        match self.sheet(at).cell(at.row(), at.column()).as_deref() {
            Some(&Cell::SpillCell { a: (row, column), .. }) => {
                Some(At { cell: Address::new(row as u32 - 1, column as u32 - 1), ..at })
            }
            _ => None,
        }
    }

    pub fn is_unreached(&self, at: At) -> bool {
        let cell = self.sheet(at).cell(at.row(), at.column());
        matches!(cell.as_deref().and_then(formula_parts), Some((_, FormulaValue::Unevaluated)))
    }

    /// What went wrong with the formula in a cell, other than giving one of Excel's errors.
    pub fn trouble(&self, at: At) -> Option<Trouble> {
        let cell = self.sheet(at).cell(at.row(), at.column())?;
        let (program, value) = formula_parts(&cell)?;
        let node = &self.model.parsed_formulas[at.sheet][program as usize].0;
        let (fault, details) = match value {
            FormulaValue::Error { ei, d } => (ei, d),
            FormulaValue::Unevaluated => return Some(Trouble::Own(Reason::EngineFailure)),
            _ => return self.trouble_in_array(at),
        };
        // An error that has passed through an array or a constant has lost its origin, and its message with it.
        let is_own = || {
            !details.m.is_empty()
                && !details.m.starts_with('#')
                && details.o == format!("{}!{}", self.sheet(at).name, at.cell)
        };
        match fault {
            Fault::CIRC if is_own() => Some(Trouble::Own(Reason::Circular)),
            Fault::NIMPL | Fault::ERROR if is_own() => {
                Some(Trouble::Own(match &called_functions(node)[..] {
                    [only] => Reason::Function(only.clone()),
                    _ => Reason::EngineFailure,
                }))
            }
            Fault::CIRC | Fault::NIMPL | Fault::ERROR => Some(Trouble::Inherited),
            _ if is_own() => {
                let partial =
                    called_functions(node).into_iter().find(|name| self.may_refuse(name, fault, &details.m));
                partial.map(|name| Trouble::Own(Reason::Function(name)))
            }
            _ => self.trouble_in_array(at),
        }
    }

    /// Whether a function gives this error for arguments that Excel takes.
    fn may_refuse(&self, function: &str, fault: &Fault, message: &str) -> bool {
        match function {
            // It takes addresses only, and the text may well have been a name.
            "INDIRECT" => *fault == Fault::REF && self.has_names,
            // They take data in columns only.
            "LINEST" | "LOGEST" | "TREND" | "GROWTH" => *fault == Fault::REF,
            // It searches only ranges, and gives only one cell.
            "XLOOKUP" => ["Arrays must be of the same size", "Range expected"].contains(&message),
            _ => false,
        }
    }

    fn trouble_in_array(&self, at: At) -> Option<Trouble> {
        at.across(self.extent(at))
            .skip(1)
            .any(|member| self.value(member).is_none())
            .then_some(Trouble::Inherited)
    }

    fn sheet(&self, at: At) -> &Worksheet {
        &self.model.workbook.worksheets[at.sheet]
    }

    fn meaning(&self, at: At) -> i32 {
        self.sheet(at).cell(at.row(), at.column()).map_or(0, |cell| cell.get_style())
    }

    fn put(&mut self, at: At, cell: Cell) {
        self.last_row = self.last_row.max(at.row());
        self.model.workbook.worksheets[at.sheet].sheet_data.set_cell(at.row(), at.column(), cell);
    }

    fn intern(&mut self, text: &str) -> i32 {
        let (hash, all) = (self.strings.hasher().hash_one(text), &mut self.model.workbook.shared_strings);
        if let Some(&index) = self.strings.get(&hash).filter(|&&index| all[index as usize] == text) {
            return index;
        }
        let index = all.len() as i32;
        all.push(text.to_owned());
        self.strings.insert(hash, index);
        index
    }
}

fn formula_parts(cell: &Cell) -> Option<(i32, &FormulaValue)> {
    match cell {
        Cell::CellFormula { f, v, .. } | Cell::ArrayFormula { f, v, .. } => Some((*f, v)),
        _ => None,
    }
}
