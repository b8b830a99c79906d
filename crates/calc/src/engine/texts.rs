//! Calls of `TEXT`, which we answer ourselves. The engine takes no functions from outside, so each call has three cells
//! at its formula's address on sheets of their own: the value, the code, and the answer that the formula reads. The
//! answer starts as the engine's guess, through which it sees errors and cycles, and we replace one that is wrong.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::sync::Arc;

use ironcalc_base::expressions::parser::Node;
use sheetstream::{CellError, DateSystem, OwnedValue, Value};
use sheetstream_numfmt::{self as numfmt, Format, Kind};

use super::{At, Engine, Shape};
use crate::compile::children_mut;

/// A call by this name has the value, the code, and a guess whose two operands are to be those.
pub(crate) const TEXT_CALL: &str = "_text_";

/// The sheet and the program of each cell of a formula's calls, three for each.
pub(super) type Cells = Arc<[(usize, i32)]>;

#[derive(Default)]
pub(super) struct Texts {
    /// Those aside from each of the workbook's.
    sheets: HashMap<usize, Vec<usize>>,
    /// Each list once, by the number that programs know it by.
    lists: Vec<Cells>,
    numbers: HashMap<Cells, u32>,
    pub active: BTreeMap<At, Cells>,
    /// The formulas with a call that has no answer.
    pub unanswered: BTreeSet<At>,
}

impl Engine {
    /// Moves the calls out of a formula, and gives the number of their list if there are any.
    pub(super) fn set_calls_aside(&mut self, sheet: usize, node: &mut Node) -> Option<u32> {
        let mut cells = Vec::new();
        self.move_calls(sheet, node, &mut cells);
        let cells: Cells = Some(cells).filter(|cells| !cells.is_empty())?.into();
        let Texts { lists, numbers, .. } = &mut self.texts;
        Some(*numbers.entry(cells.clone()).or_insert_with(|| {
            lists.push(cells);
            lists.len() as u32 - 1
        }))
    }

    fn move_calls(&mut self, sheet: usize, node: &mut Node, cells: &mut Vec<(usize, i32)>) {
        children_mut(node).into_iter().for_each(|child| self.move_calls(sheet, child, cells));
        let Node::NamedFunctionKind { name, args, .. } = node else { return };
        if name != TEXT_CALL {
            return;
        }
        let first = cells.len();
        for mut part in std::mem::take(args) {
            if let [value, code] = cells[first..] {
                let operands = children_mut(&mut part).into_iter().zip([value, code]);
                operands.for_each(|(operand, (aside, _))| *operand = same_cell_on(aside));
            }
            let known = self.texts.sheets.entry(sheet).or_default().get(cells.len()).copied();
            let aside = known.unwrap_or_else(|| self.add_sheet_like(sheet));
            self.texts.sheets.entry(sheet).or_default().extend(known.is_none().then_some(aside));
            cells.push((aside, self.add_tree(aside, part)));
            *node = same_cell_on(aside);
        }
    }

    pub(super) fn start_calls(&mut self, at: At, list: u32) {
        let cells = self.texts.lists[list as usize].clone();
        for &(sheet, program) in &*cells {
            self.put_tree(At { sheet, ..at }, program, Shape::Single);
        }
        self.texts.active.insert(at, cells);
    }

    pub(super) fn end_calls(&mut self, at: At) {
        for &(sheet, _) in self.texts.active.remove(&at).as_deref().unwrap_or_default() {
            self.put_value(At { sheet, ..at }, Value::Blank);
        }
    }

    /// Puts the guesses back.
    pub(super) fn forget_answers(&mut self) {
        for (at, cells) in self.texts.active.clone() {
            for &(sheet, guess) in cells.iter().skip(2).step_by(3) {
                self.put_tree(At { sheet, ..at }, guess, Shape::Single);
            }
        }
    }

    /// Answers each call for the arguments that it has now, and gives the formulas for which that changes something.
    pub(super) fn answer_calls(&mut self) -> Vec<At> {
        let mut changed = Vec::new();
        self.texts.unanswered.clear();
        for (at, cells) in self.texts.active.clone() {
            for call in cells.as_chunks::<3>().0 {
                let [value, code, known] = call.map(|(sheet, _)| self.value(At { sheet, ..at }));
                let place = At { sheet: call[2].0, ..at };
                let (Some(value), Some(code)) = (value, code) else {
                    // The guess passes on what has gone wrong.
                    if known.is_some() {
                        self.put_tree(place, call[2].1, Shape::Single);
                        changed.push(at);
                    }
                    continue;
                };
                let answer = match (value.value(), code.value()) {
                    (error @ Value::Error(_), _) | (_, error @ Value::Error(_)) => Some(error.into()),
                    (value, code) => formatted(value, &code.to_string(), self.date_system),
                };
                match answer {
                    None => _ = self.texts.unanswered.insert(at),
                    Some(answer) if known.is_none_or(|known| known != answer) => {
                        self.put_value(place, answer.value());
                        changed.push(at);
                    }
                    Some(_) => {}
                }
            }
        }
        changed
    }
}

fn same_cell_on(sheet: usize) -> Node {
    let (sheet_name, sheet_index) = (Some(format!("aside {sheet}")), sheet as u32);
    Node::ReferenceKind {
        sheet_name,
        sheet_index,
        absolute_row: false,
        absolute_column: false,
        row: 0,
        column: 0,
    }
}

/// The result of `TEXT`, unless the code is none that we can read.
pub(crate) fn formatted(value: Value<'_>, code: &str, system: DateSystem) -> Option<OwnedValue> {
    const CANNOT_SHOW: &str = "########";
    let (format, mut text) = (Format::parse(code), String::new());
    if format.kind() == Kind::General && !code.is_empty() && !code.to_lowercase().contains("general") {
        return None;
    }
    let system = if system == DateSystem::Excel1904 {
        numfmt::DateSystem::Excel1904
    } else {
        numfmt::DateSystem::Excel1900
    };
    match value.stored_number() {
        Some(_) if code.is_empty() => {}
        Some(number) => {
            format.write_number(number, system, &mut text);
            if text == CANNOT_SHOW {
                return Some(Value::Error(CellError::Value).into());
            }
        }
        None => format.write_text(&value.to_string(), &mut text),
    }
    Some(Value::Text(&text).into())
}
