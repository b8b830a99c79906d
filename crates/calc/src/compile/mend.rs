//! Arguments that Excel takes and the engine does not, put in a way that both take.

use ironcalc_base::expressions::parser::Node;
use ironcalc_base::expressions::token::OpSum;

use super::Compiler;
use super::nodes::{descendants, take};
use crate::report::Reason;

impl Compiler {
    pub(super) fn mend(&mut self, function: &str, node: &mut Node) -> Result<(), Reason> {
        let Node::FunctionKind { args, .. } = node else { return Ok(()) };
        match (function, &mut args[..]) {
            // A count may be text, as in `LEFT(A1,"6")`.
            ("LEFT" | "RIGHT" | "MID", [_, counts @ ..]) => {
                for count in counts.iter_mut().filter(|count| !matches!(count, Node::NumberKind(_))) {
                    *count = plus_zero(take(count));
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
            _ => {}
        }
        Ok(())
    }
}

fn plus_zero(node: Node) -> Node {
    Node::OpSumKind { kind: OpSum::Add, left: Box::new(node), right: Box::new(Node::NumberKind(0.0)) }
}
