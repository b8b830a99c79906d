//! Excel's two calendars, on an engine that has neither the 1904 system nor a 29 February 1900. Days are shifted on
//! their way into and out of the functions that know the calendar, so cells and arithmetic keep the workbook's own numbers.

use std::ops::Range;

use ironcalc_base::expressions::parser::Node;
use ironcalc_base::expressions::token::OpSum;

use super::Compiler;
use super::nodes::{children_mut, descendants, take};
use super::size::Size;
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
pub(super) fn holidays_among(function: &str) -> Option<usize> {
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

fn shifted(node: Node, kind: OpSum) -> Node {
    Node::OpSumKind { kind, left: Box::new(node), right: Box::new(Node::NumberKind(OFFSET)) }
}

impl Compiler {
    /// Deals with the days before 1 March 1900, which is day 61, and says whether the function takes or gives days.
    /// A blank is day 0. Excel's year 1900 is laid out as 1928 was, 10,227 days later.
    pub(super) fn count_from_1900(&mut self, function: &str, node: &mut Node, sizes: &[Size]) -> bool {
        let early = |result: &str| format!("IF(_1<61,IF(_1<0,#NUM!,{result}),_0)");
        let months_on = |result: &str| {
            let result = format!("IF({result}<0,#NUM!,{result})");
            format!("IF(ISTEXT(_1)*ISERROR(_1+0),#VALUE!,{})", early(&result))
        };
        let are_single = sizes.iter().all(|size| size.is_one());
        let pattern = match (function, sizes.len()) {
            ("YEAR", 1) => early("1900"),
            ("MONTH", 1) => early("1+(_1>=32)"),
            ("DAY", 1) => early("INT(_1)-31*(_1>=32)"),
            ("EDATE", 2) if are_single => months_on("EDATE(_1+10227+(_1<1),_2)-10227-(_1<1)"),
            ("EOMONTH", 2) if are_single => months_on("EOMONTH(_1+10227+(_1<1),_2)-10227"),
            ("DAYS", 2) if are_single => "IF((_1=0)+(_2=0),INT(_1)-INT(_2),_0)".to_owned(),
            ("DATEDIF", 3) if are_single => early("IF(_1=_2,0,_refused)"),
            // A year below 1900 counts from it.
            ("DATE", 3) => {
                "IF(_1<1901,DATE(_1+1900*(_1<1900),_2,_3)-(DATE(_1+1900*(_1<1900),_2,1)<61),_0)".to_owned()
            }
            ("WEEKDAY", 1..) => {
                self.rewrite(children_mut(node).swap_remove(0), "IF((_0>=0)*(_0<1),_0+7,_0)");
                return true;
            }
            _ => {
                let days =
                    days_among(function).filter(|&day| sizes.get(day).is_some_and(|size| size.is_one()));
                let tests: Vec<_> = days.map(|day| format!("(_{}<61)", day + 1)).collect();
                if tests.is_empty() {
                    return false;
                }
                format!("IF({},_refused,_0)", tests.join("+"))
            }
        };
        self.rewrite(node, &pattern);
        true
    }

    pub(super) fn count_from_1904(&mut self, function: &str, node: &mut Node) -> Result<(), Reason> {
        let Node::FunctionKind { args, .. } = node else { return Ok(()) };
        if holidays_among(function).is_some_and(|position| position < args.len()) {
            return Err(Reason::Function(function.to_owned()));
        }
        let days = days_among(function);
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
