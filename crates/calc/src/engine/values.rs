//! Between the engine's cells and our values.

use ironcalc_base::expressions::token::Error as Fault;
use ironcalc_base::types::{Cell, FormulaValue, SpillValue};
use sheetstream::{CellError, DateKind, DateSystem, Duration, Serial, Value};

const ERRORS: [(Fault, CellError); 9] = [
    (Fault::NULL, CellError::Null),
    (Fault::DIV, CellError::Div0),
    (Fault::VALUE, CellError::Value),
    (Fault::REF, CellError::Ref),
    (Fault::NAME, CellError::Name),
    (Fault::NUM, CellError::Num),
    (Fault::NA, CellError::NotAvailable),
    (Fault::SPILL, CellError::Spill),
    (Fault::CALC, CellError::Calc),
];

/// What a cell's number stands for. It rides in the engine's style index, which survives calculation.
pub(super) const MEANINGS: usize = 5;
const KINDS: [DateKind; 3] = [DateKind::Date, DateKind::Time, DateKind::DateTime];
const DURATION: i32 = 4;

pub(super) fn meaning_of(value: Value<'_>) -> Option<i32> {
    match value {
        Value::Date(serial) => {
            KINDS.iter().zip(1..).find(|(kind, _)| **kind == serial.kind()).map(|(_, s)| s)
        }
        Value::Duration(_) => Some(DURATION),
        _ => None,
    }
}

fn number(number: f64, meaning: i32, system: DateSystem) -> Value<'static> {
    // Excel has no negative zero.
    let number = number + 0.0;
    match KINDS.iter().zip(1..).find(|(_, s)| *s == meaning) {
        _ if !number.is_finite() => Value::Error(CellError::Num),
        Some((&kind, _)) => Serial::new(number, system, kind).map_or(Value::Number(number), Value::Date),
        None if meaning == DURATION => Value::Duration(Duration::from_days(number)),
        None => Value::Number(number),
    }
}

/// Excel itself stores its newest errors as `#VALUE!`.
pub(super) fn fault_of(error: CellError) -> Fault {
    ERRORS.into_iter().find(|(_, ours)| *ours == error).map_or(Fault::VALUE, |(fault, _)| fault)
}

/// A cell's value, or one of the engine's own errors, which Excel does not have and no file may get.
pub(super) fn value_of<'a>(
    cell: &'a Cell,
    strings: &'a [String],
    system: DateSystem,
) -> Result<Value<'a>, Fault> {
    let error = |fault: &Fault| {
        let known = ERRORS.iter().find(|(known, _)| known == fault);
        known.map(|&(_, error)| Value::Error(error)).ok_or_else(|| fault.clone())
    };
    match cell {
        Cell::EmptyCell { .. } => Ok(Value::Blank),
        Cell::BooleanCell { v, .. } => Ok(Value::Bool(*v)),
        Cell::NumberCell { v, s } => Ok(number(*v, *s, system)),
        Cell::ErrorCell { ei, .. } => error(ei),
        Cell::SharedString { si, .. } => {
            strings.get(*si as usize).map(|text| Value::Text(text)).ok_or(Fault::ERROR)
        }
        Cell::CellFormula { v, s, .. } | Cell::ArrayFormula { v, s, .. } => match v {
            FormulaValue::Unevaluated => Err(Fault::ERROR),
            FormulaValue::Boolean(v) => Ok(Value::Bool(*v)),
            FormulaValue::Number(v) => Ok(number(*v, *s, system)),
            FormulaValue::Text(text) => Ok(Value::Text(text)),
            FormulaValue::Error { ei, .. } => error(ei),
        },
        Cell::SpillCell { v, s, .. } => match v {
            SpillValue::Boolean(v) => Ok(Value::Bool(*v)),
            SpillValue::Number(v) => Ok(number(*v, *s, system)),
            SpillValue::Text(text) => Ok(Value::Text(text)),
            SpillValue::Error(ei) => error(ei),
        },
    }
}
