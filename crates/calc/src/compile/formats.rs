//! `TEXT`. The engine knows few format codes, so a call on one value is marked for us to answer between its passes.

use ironcalc_base::expressions::parser::Node;
use ironcalc_base::formatter::format::format_number;
use ironcalc_base::locale::get_default_locale;
use sheetstream::{DateSystem, Value};
use sheetstream_numfmt::{Format, Kind};

use super::Compiler;
use super::lift::single;
use super::nodes::{descendants, function_name, take};
use super::template::{is_authors_variable, refusal};
use crate::engine::{TEXT_CALL, formatted};
use crate::report::Reason;

/// Each takes three more sheets in the engine.
const MOST_CALLS: usize = 64;
/// The engine rounds the seconds and carries nothing, which shows 11:30:00 as 11:29:60.
const WHOLE_SECONDS: &str = "IF(ISNUMBER(_0),(INT(_0*86400+0.5)+0.01)/86400,_0)";

impl Compiler {
    pub(super) fn adapt_text(&mut self, node: &mut Node, are_single: bool) -> Result<(), Reason> {
        let is_local = |node: &Node| {
            is_authors_variable(node)
                || matches!(node, Node::NamedFunctionKind { name, .. } if name != TEXT_CALL)
                || function_name(node).is_some_and(|name| name == "INDIRECT")
        };
        let can_stand_aside = are_single && self.text_calls < MOST_CALLS && !descendants(node).any(is_local);
        let Node::FunctionKind { args, .. } = node else { return Ok(()) };
        let [value, code] = &mut args[..] else { return Ok(()) };
        if !can_stand_aside {
            return self.leave_to_engine(value, code);
        }
        self.text_calls += 1;
        // Where the engine's guess is right, no second pass is needed.
        let guess = if matches!(code, Node::StringKind(_)) { "TEXT(0,0)" } else { "0&0" };
        self.rewrite(value, "IF(ISTEXT(_0),IFERROR(_0+0,_0),_0)");
        self.rewrite(code, r#"_0&"""#);
        let args = vec![single(take(value)), single(take(code)), self.fill(guess, Vec::new(), &refusal(""))];
        *node = Node::NamedFunctionKind { id: None, name: TEXT_CALL.to_owned(), args };
        self.rewrite(node, r#"_0&"""#);
        Ok(())
    }

    /// Only with a code that is written out, and that the engine gets right for some samples.
    fn leave_to_engine(&mut self, value: &mut Node, code: &Node) -> Result<(), Reason> {
        let unsupported = || Reason::Function("TEXT".to_owned());
        let Node::StringKind(code) = code else { return Err(unsupported()) };
        let code = code.replace("\"\"", "\"");
        let kind = Format::parse(&code).kind();
        let is_time = matches!(kind, Kind::Date | Kind::Time | Kind::DateTime | Kind::Duration);
        let samples: &[f64] = if is_time {
            &[45_352.479_340_3, 36_891.902_893_6]
        } else {
            &[0.0, 0.2568, 7.0, 1_234_567.891, -42.4]
        };
        let agrees = |&sample: &f64| {
            let theirs = format_number(sample, &code, get_default_locale());
            let ours = formatted(Value::Number(sample), &code, DateSystem::Excel1900);
            theirs.error.is_none() && ours.is_some_and(|ours| ours.value() == Value::Text(&theirs.text))
        };
        if !samples.iter().all(agrees) {
            return Err(unsupported());
        }
        if is_time && code.to_lowercase().contains(":s") && !code.contains(".0") {
            self.rewrite(value, WHOLE_SECONDS);
        }
        if self.date_system == DateSystem::Excel1904 && matches!(kind, Kind::Date | Kind::DateTime) {
            self.rewrite(value, "IF(ISTEXT(_0),_0,_0+1462)");
        }
        Ok(())
    }
}
