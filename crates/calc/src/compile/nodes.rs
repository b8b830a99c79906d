//! Walking and building the engine's syntax trees.

use ironcalc_base::expressions::parser::Node;

macro_rules! children {
    ($name:ident, $iter:ident, $($mutable:tt)?) => {
        pub(crate) fn $name(node: &$($mutable)? Node) -> Vec<&$($mutable)? Node> {
            match node {
                Node::OpRangeKind { left, right }
                | Node::OpConcatenateKind { left, right }
                | Node::OpSumKind { left, right, .. }
                | Node::OpProductKind { left, right, .. }
                | Node::OpPowerKind { left, right }
                | Node::CompareKind { left, right, .. } => vec![left, right],
                Node::FunctionKind { args, .. } | Node::NamedFunctionKind { args, .. } => args.$iter().collect(),
                Node::LambdaCallKind { lambda, args } => [&$($mutable)? **lambda].into_iter().chain(args).collect(),
                Node::LambdaDefKind { body: child, .. }
                | Node::ImplicitIntersection { child, .. }
                | Node::SpillRangeOperator { child }
                | Node::UnaryKind { right: child, .. } => vec![child],
                _ => Vec::new(),
            }
        }
    };
}

children!(children, iter,);
children!(children_mut, iter_mut, mut);

/// A node and all below it, with no recursion.
pub(crate) fn descendants(node: &Node) -> impl Iterator<Item = &Node> {
    let mut pending = vec![node];
    std::iter::from_fn(move || pending.pop().inspect(|node| pending.extend(children(node))))
}

/// The name of the built-in function that a node calls, as a user types it.
pub(crate) fn function_name(node: &Node) -> Option<String> {
    let Node::FunctionKind { kind, .. } = node else { return None };
    Some(plain_name(&kind.to_xlsx_string()))
}

pub(super) fn plain_name(stored: &str) -> String {
    let prefixes = ["_xlfn.", "_xlws.", "_xludf.", "_xll.", "_xleta."];
    prefixes.iter().fold(stored, |name, prefix| name.trim_start_matches(prefix)).to_uppercase()
}

/// The built-in functions of a formula that may be at fault, each once.
pub(crate) fn called_functions<'a>(trees: impl Iterator<Item = &'a Node>) -> Vec<String> {
    /// What we put into formulas ourselves.
    const OURS: [&str; 8] = ["IF", "LET", "LEFT", "ROWS", "COLUMNS", "MAX", "ISNUMBER", "ROUND"];
    let mut names: Vec<_> = trees.flat_map(descendants).filter_map(function_name).collect();
    names.retain(|name| !OURS.contains(&name.as_str()));
    names.sort();
    names.dedup();
    names
}

pub(super) fn take(node: &mut Node) -> Node {
    std::mem::replace(node, Node::EmptyArgKind)
}
