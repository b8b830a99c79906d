//! Arguments that Excel takes and the engine does not, put in a way that both take.

use ironcalc_base::expressions::parser::Node;
use ironcalc_base::expressions::token::{OpProduct, OpSum};

use super::Compiler;
use super::dates::bare_code;
use super::nodes::{descendants, take};
use crate::report::Reason;

const SECONDS_A_DAY: f64 = 86_400.0;

impl Compiler {
    pub(super) fn mend(&mut self, function: &str, node: &mut Node) -> Result<(), Reason> {
        let Node::FunctionKind { args, .. } = node else { return Ok(()) };
        match (function, &mut args[..]) {
            // A count may be text, as in `LEFT(A1,"6")`.
            ("LEFT" | "RIGHT" | "MID", [_, counts @ ..]) => {
                for count in counts.iter_mut().filter(|count| !matches!(count, Node::NumberKind(_))) {
                    *count = plus(take(count), 0.0);
                }
            }
            // A height or a width that is left out is that of the reference.
            ("OFFSET", [reference, _, _, sizes @ ..]) => {
                for (size, measure) in sizes.iter_mut().zip(["ROWS", "COLUMNS"]) {
                    if *size == Node::EmptyArgKind {
                        self.spend(descendants(reference).count())?;
                        *size = self.call(measure, vec![reference.clone()]);
                    }
                }
            }
            // The engine rounds the seconds and carries nothing, which shows 11:30:00 as 11:29:60.
            ("TEXT", [value, Node::StringKind(code)]) if shows_whole_seconds(code) => {
                self.spend(2 * descendants(value).count())?;
                let seconds = scaled(value.clone(), OpProduct::Times);
                let rounded = self.call("ROUND", vec![seconds, Node::NumberKind(0.0)]);
                let is_number = self.call("ISNUMBER", vec![value.clone()]);
                *value = {
                    let choices =
                        vec![is_number, scaled(plus(rounded, 0.01), OpProduct::Divide), take(value)];
                    self.call("IF", choices)
                };
            }
            _ => {}
        }
        Ok(())
    }
}

fn shows_whole_seconds(code: &str) -> bool {
    let bare = bare_code(code);
    bare.contains(":s") && !bare.contains(".0")
}

fn plus(node: Node, number: f64) -> Node {
    Node::OpSumKind { kind: OpSum::Add, left: Box::new(node), right: Box::new(Node::NumberKind(number)) }
}

fn scaled(node: Node, kind: OpProduct) -> Node {
    Node::OpProductKind { kind, left: Box::new(node), right: Box::new(Node::NumberKind(SECONDS_A_DAY)) }
}
