//! The 1904 date system, on an engine that counts from 1900: days are shifted on their way into and out of the
//! functions that know the calendar, so cells and arithmetic keep the workbook's own numbers.

use std::ops::Range;

use ironcalc_base::expressions::parser::Node;
use ironcalc_base::expressions::token::OpSum;

use super::Compiler;
use super::nodes::{descendants, take};
use crate::report::Reason;

/// From 1900's day 0 to 1904's.
const OFFSET: f64 = 1462.0;

/// Which arguments are days.
fn days_among(function: &str) -> Range<usize> {
    match function {
        "YEAR" | "MONTH" | "DAY" | "WEEKDAY" | "WEEKNUM" | "ISOWEEKNUM" | "EDATE" | "EOMONTH" | "WORKDAY"
        | "WORKDAY.INTL" => 0..1,
        "DATEDIF" | "DAYS" | "DAYS360" | "YEARFRAC" | "NETWORKDAYS" | "NETWORKDAYS.INTL" | "ACCRINTM"
        | "DISC" | "DURATION" | "MDURATION" | "INTRATE" | "PRICE" | "PRICEDISC" | "RECEIVED" | "TBILLEQ"
        | "TBILLPRICE" | "TBILLYIELD" | "YIELD" | "YIELDDISC" | "COUPDAYBS" | "COUPDAYS" | "COUPDAYSNC"
        | "COUPNCD" | "COUPNUM" | "COUPPCD" => 0..2,
        "ACCRINT" | "PRICEMAT" | "YIELDMAT" | "ODDLPRICE" | "ODDLYIELD" => 0..3,
        "ODDFPRICE" | "ODDFYIELD" => 0..4,
        "AMORLINC" | "AMORDEGRC" => 1..3,
        _ => 0..0,
    }
}

/// Where the list of holidays stands.
fn holidays_among(function: &str) -> Option<usize> {
    match function {
        "WORKDAY" | "NETWORKDAYS" => Some(2),
        "WORKDAY.INTL" | "NETWORKDAYS.INTL" => Some(3),
        _ => None,
    }
}

fn gives_day(function: &str) -> bool {
    ["DATE", "DATEVALUE", "TODAY", "NOW", "EDATE", "EOMONTH", "WORKDAY", "WORKDAY.INTL", "COUPNCD", "COUPPCD"]
        .contains(&function)
}

/// A format code in lower case, without what is in quotes or brackets.
pub(super) fn bare_code(code: &str) -> String {
    let unquoted = code.split('"').step_by(2);
    unquoted.flat_map(|part| part.split(['[', ']']).step_by(2)).collect::<String>().to_lowercase()
}

/// Whether a format code shows a year, a month or a day. Beside hours or seconds, `m` is minutes.
fn shows_day(code: &str) -> bool {
    let (bare, code) = (bare_code(code), code.to_lowercase());
    bare.contains(['y', 'd']) || bare.contains('m') && !bare.contains(['h', 's']) && !code.contains("[h")
}

fn shifted(node: Node, kind: OpSum) -> Node {
    Node::OpSumKind { kind, left: Box::new(node), right: Box::new(Node::NumberKind(OFFSET)) }
}

impl Compiler {
    pub(super) fn count_from_1904(&mut self, function: &str, node: &mut Node) -> Result<(), Reason> {
        let Node::FunctionKind { args, .. } = node else { return Ok(()) };
        let unsupported = || Err(Reason::Function(function.to_owned()));
        let days = match (function, args.get(1)) {
            ("TEXT", Some(Node::StringKind(code))) => 0..usize::from(shows_day(code)),
            ("TEXT", _) => return unsupported(),
            _ if holidays_among(function).is_some_and(|position| position < args.len()) => {
                return unsupported();
            }
            _ => days_among(function),
        };
        for day in args.iter_mut().take(days.end).skip(days.start) {
            // The engine reads a date in text as its own number already.
            self.spend(2 * descendants(day).count())?;
            let is_text = self.call("ISTEXT", vec![day.clone()]);
            let choices = vec![is_text, day.clone(), shifted(take(day), OpSum::Add)];
            *day = self.call("IF", choices);
        }
        if gives_day(function) {
            *node = shifted(take(node), OpSum::Minus);
        }
        Ok(())
    }
}
