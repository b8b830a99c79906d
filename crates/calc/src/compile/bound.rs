//! The last walk over a tree: it bounds arrays and text, and mends what depends on the sizes of arguments.

use ironcalc_base::expressions::parser::Node;
use sheetstream::{DateSystem, Formula};

use super::Compiler;
use super::lift::lifted;
use super::nodes::{children_mut, descendants, function_name, take};
use super::size::{CELL_BYTES, LEAST_COLUMNS, Size, Work};
use super::template::{Bindings, refusal, refusal_in};
use crate::engine::{MOST_TEXT, spill_allowance};
use crate::report::Reason;

/// These can give a longer text than any that they are given.
const LENGTHEN_TEXT: [&str; 9] = [
    "CONCAT",
    "CONCATENATE",
    "TEXTJOIN",
    "SUBSTITUTE",
    "REPLACE",
    "REGEXREPLACE",
    "ARRAYTOTEXT",
    "VALUETOTEXT",
    "ENCODEURL",
];
/// These give their `LAMBDA` one value at a time.
const PASS_VALUES: [&str; 3] = ["MAP", "MAKEARRAY", "SCAN"];
/// The most that a replacement may make before it is cut.
const MOST_REPLACED: usize = 16 << 20;

#[derive(Clone, Copy)]
struct Context {
    /// That of a variable which no `LET` has bound.
    parameter: Size,
    /// Whether the node is an operand of `&`.
    is_joined: bool,
}

impl Compiler {
    pub(super) fn bound_formula(&mut self, root: &mut Node, formula: &Formula) -> Result<(), Reason> {
        let context = Context { parameter: Size::ANY, is_joined: false };
        let size = self.bound_node(root, context, &mut Vec::new())?;
        let Some(range) = formula.array_range() else { return Ok(()) };
        let (height, width) = (u64::from(range.height()), u64::from(range.width()));
        if size.is_exact && size.weight() > self.most_array {
            return Err(Reason::TooComplex);
        }
        // The limit on cells has counted those that the file stores, and a spill may double them.
        let counted = if formula.is_dynamic() { 2 * height * width } else { self.most_array };
        if size.rows * size.columns > counted {
            let mut bindings = Bindings::new();
            let parts = vec![
                self.share(root, &mut bindings),
                spill_allowance(self.catalog.sheet_count()),
                number(counted),
            ];
            let body = self.fill("IF(ROWS(_0)*COLUMNS(_0)>MAX(_1,_2),_refused,_0)", parts, &refusal(""));
            *root = self.bound(bindings, body);
        }
        // Where a result is smaller than its range, Excel repeats a single row or column and shows `#N/A` beyond others.
        if !formula.is_dynamic() && height * width > 1 {
            let mut bindings = Bindings::new();
            let parts = vec![self.share(root, &mut bindings), number(height), number(width)];
            let body = self.fill(
                "IF(OR(ROWS(_0)<_1,COLUMNS(_0)<_2),IF(SEQUENCE(_1,_2),_0),_0)",
                parts,
                &refusal(""),
            );
            *root = self.bound(bindings, body);
        }
        Ok(())
    }

    fn bound_node(
        &mut self,
        node: &mut Node,
        context: Context,
        variables: &mut Vec<(String, Size)>,
    ) -> Result<Size, Reason> {
        let function = function_name(node).unwrap_or_default();
        let joins = matches!(node, Node::OpConcatenateKind { .. });
        let sizes = self.bound_children(node, &function, context, variables)?;
        let work = match &*node {
            Node::FunctionKind { .. } if function == "LET" => {
                Work::none(sizes.last().copied().unwrap_or(Size::ONE))
            }
            Node::FunctionKind { args, .. } => Work::of_call(&function, args, &sizes),
            Node::NamedVariableKind { name, .. } => {
                let known = variables.iter().rev().find(|(known, _)| known.eq_ignore_ascii_case(name));
                Work::none(known.map_or(context.parameter, |(_, size)| *size))
            }
            Node::ArrayKind(rows) => {
                let size = Size::exact(rows.len() as u64, rows.first().map_or(1, Vec::len) as u64);
                Work::none(Size { is_built: true, ..size })
            }
            Node::RangeKind { .. } => Work::none(Size::of_range(node, self.at).unwrap_or(Size::ANY)),
            Node::ImplicitIntersection { .. } | Node::LambdaDefKind { .. } => {
                Work::none(Size { text: sizes[0].text, ..Size::ONE })
            }
            Node::OpRangeKind { .. } | Node::SpillRangeOperator { .. } => Work::none(Size::ANY),
            Node::LambdaCallKind { .. } | Node::NamedFunctionKind { .. } => Work::none(Size::ANY),
            _ => Work::on_each(&sizes),
        };
        if work.result.is_exact && work.result.is_built && work.result.weight() > self.most_array {
            return Err(Reason::TooComplex);
        }
        let mut bindings = Bindings::new();
        let is_too_large = self.size_check(node, &function, &work, &sizes, &mut bindings)?;
        match &lifted(&function, node, &work, &sizes)[..] {
            [] => self.adapt(&function, node, &sizes)?,
            arrays => self.lift(&function, node, arrays, &sizes)?,
        }
        if !context.is_joined && joins || LENGTHEN_TEXT.contains(&function.as_str()) {
            // One character too many shows that the text was cut.
            *node = self.call("LEFT", vec![take(node), number(MOST_TEXT as u64 + 1)]);
        }
        if let Some(is_too_large) = is_too_large {
            *node = self.call("IF", vec![is_too_large, refusal(""), take(node)]);
        }
        *node = self.bound(bindings, take(node));
        Ok(work.result)
    }

    fn bound_children(
        &mut self,
        node: &mut Node,
        function: &str,
        context: Context,
        variables: &mut Vec<(String, Size)>,
    ) -> Result<Vec<Size>, Reason> {
        let (outer, mut sizes) = (variables.len(), Vec::new());
        let is_joined = matches!(node, Node::OpConcatenateKind { .. });
        // A parameter may hide a variable.
        let mut hidden = Vec::new();
        let variables = if matches!(node, Node::LambdaDefKind { .. }) { &mut hidden } else { variables };
        let mut name = None;
        for (position, child) in children_mut(node).into_iter().enumerate() {
            let parameter = match child {
                Node::LambdaDefKind { .. } if PASS_VALUES.contains(&function) && outer == 0 => Size::ONE,
                Node::LambdaDefKind { .. } => Size::ANY,
                _ => context.parameter,
            };
            let size = self.bound_node(child, Context { parameter, is_joined }, variables)?;
            match child {
                _ if function != "LET" => {}
                Node::NamedVariableKind { name: own, .. } if position % 2 == 0 => name = Some(own.clone()),
                _ => variables.extend(name.take().map(|name| (name, size))),
            }
            sizes.push(size);
        }
        variables.truncate(outer);
        Ok(sizes)
    }

    /// A condition that holds if the node would build too large an array, unless it is known that it will not.
    fn size_check(
        &mut self,
        node: &mut Node,
        function: &str,
        work: &Work,
        sizes: &[Size],
        bindings: &mut Bindings,
    ) -> Result<Option<Node>, Reason> {
        let arrays: Vec<_> =
            work.spread.iter().copied().filter(|&position| !sizes[position].is_one()).collect();
        let text = work.result.text;
        let all = Size { text, ..Size::around(arrays.iter().map(|&position| sizes[position])) };
        let is_bounded = matches!(arrays[..], [only] if sizes[only].is_built && sizes[only].text == text);
        let (stated_rows, stated_columns) = match function {
            "EXPAND" => (Some(1), Some(2)),
            "WRAPCOLS" => (Some(1), None),
            "WRAPROWS" => (None, Some(1)),
            _ => (None, None),
        };
        let stacks = matches!(function, "VSTACK" | "HSTACK");
        if stated_rows.or(stated_columns).is_none() {
            if is_bounded
                || all.weight().saturating_mul(if stacks { arrays.len() as u64 } else { 1 })
                    <= self.most_array
            {
                return Ok(None);
            }
            if all.is_exact && !stacks {
                return Err(Reason::TooComplex);
            }
        }
        let mut children = children_mut(node);
        let mut side = |measure: &str, total: &str, stated: Option<usize>| {
            let mut lengths = vec![number(1)];
            let measured = arrays.iter().map(|&position| (position, measure));
            for (position, pattern) in measured.chain(stated.map(|position| (position, "IFERROR(_0+0,1)"))) {
                if let Some(child) = children.get_mut(position) {
                    let child = self.share(child, bindings);
                    lengths.push(self.fill(pattern, vec![child], &refusal("")));
                }
            }
            self.call(total, lengths)
        };
        let rows = side("IFERROR(ROWS(_0),1)", if function == "VSTACK" { "SUM" } else { "MAX" }, stated_rows);
        let columns =
            side("IFERROR(COLUMNS(_0),1)", if function == "HSTACK" { "SUM" } else { "MAX" }, stated_columns);
        let columns = self.call("PRODUCT", vec![columns, number(1 + text / CELL_BYTES)]);
        let parts = vec![rows, columns, number(LEAST_COLUMNS), number(self.most_array)];
        Ok(Some(self.fill("_0*MAX(_1,_2)>_3", parts, &refusal(""))))
    }

    pub(super) fn adapt(&mut self, function: &str, node: &mut Node, sizes: &[Size]) -> Result<(), Reason> {
        let are_single = sizes.iter().all(|size| size.is_one());
        match (function, &*node) {
            ("TEXT", _) if sizes.len() == 2 => return self.adapt_text(node, are_single),
            ("SUBSTITUTE" | "REGEXREPLACE", Node::FunctionKind { args, .. })
                if are_single && args.len() > 2 =>
            {
                if !matches!(&args[2], Node::StringKind(new) if new.len() * MOST_TEXT <= MOST_REPLACED) {
                    let pattern = format!("IF(LEN(_1)*LEN(_3)>{MOST_REPLACED},_refused,_0)");
                    self.rewrite_refusing(node, &pattern, &refusal(""));
                }
            }
            // A refusal is no error of the workbook's.
            ("IFERROR" | "ISERROR" | "ISERR", Node::FunctionKind { args, .. }) => {
                let inside = args.first().into_iter().flat_map(descendants);
                if let Some(refusal) = inside.filter(|node| refusal_in(node).is_some()).last().cloned() {
                    self.rewrite_refusing(node, "IF(IFERROR(ERROR.TYPE(_1),0)=5,_refused,_0)", &refusal);
                }
            }
            _ => {
                let is_done =
                    self.date_system == DateSystem::Excel1900 && self.count_from_1900(function, node, sizes);
                if !is_done {
                    self.correct(function, node, sizes);
                }
            }
        }
        Ok(())
    }
}

fn number(count: u64) -> Node {
    Node::NumberKind(count as f64)
}
