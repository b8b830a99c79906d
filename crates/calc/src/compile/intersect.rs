//! Implicit intersection. In a formula that is not an array formula, a range where one value is wanted means its
//! cell in the formula's own row or column.

use ironcalc_base::expressions::parser::Node;
use ironcalc_base::expressions::parser::static_analysis::add_implicit_intersection;

use super::TAKE_SPANS;
use super::dates::holidays_among;
use super::nodes::{children_mut, function_name, take};

/// Excel calculates the arguments of these as arrays in any formula.
const TAKE_ARRAYS: [&str; 20] = [
    "SUMPRODUCT",
    "MMULT",
    "MDETERM",
    "MINVERSE",
    "SUMX2MY2",
    "SUMX2PY2",
    "SUMXMY2",
    "CORREL",
    "COVAR",
    "PEARSON",
    "RSQ",
    "SLOPE",
    "INTERCEPT",
    "STEYX",
    "FREQUENCY",
    "LINEST",
    "LOGEST",
    "TREND",
    "GROWTH",
    "AGGREGATE",
];

pub(super) fn for_one_cell(node: &mut Node) {
    first_cells(node);
    add_implicit_intersection(node, true);
    intersect_operands(node);
    spare_arrays(node, false);
    // An array as the result gives its first value. `SUBTOTAL` knows its like only at the root.
    let is_single = matches!(node, Node::ImplicitIntersection { .. } | Node::ReferenceKind { .. })
        || function_name(node).is_some_and(|name| name == "SUBTOTAL");
    if !is_single {
        *node = Node::ImplicitIntersection { automatic: true, child: Box::new(take(node)) };
    }
}

/// `T` and `N` take the first cell of a range, wherever the formula is.
fn first_cells(node: &mut Node) {
    let takes_first = function_name(node).is_some_and(|name| name == "T" || name == "N");
    for child in children_mut(node) {
        match child {
            Node::RangeKind {
                sheet_name,
                sheet_index,
                absolute_row1,
                absolute_column1,
                row1,
                column1,
                ..
            } if takes_first => {
                *child = Node::ReferenceKind {
                    sheet_name: sheet_name.take(),
                    sheet_index: *sheet_index,
                    absolute_row: *absolute_row1,
                    absolute_column: *absolute_column1,
                    row: *row1,
                    column: *column1,
                };
            }
            _ => first_cells(child),
        }
    }
}

/// For each argument of a function, whether it is one value.
pub(super) fn takes_one_value(node: &Node) -> Vec<bool> {
    let Node::FunctionKind { kind, args } = node else { return Vec::new() };
    let range = Node::OpRangeKind { left: Node::EmptyArgKind.into(), right: Node::EmptyArgKind.into() };
    let mut probe = Node::FunctionKind { kind: kind.clone(), args: vec![range; args.len()] };
    add_implicit_intersection(&mut probe, false);
    let function = function_name(node).unwrap_or_default();
    let is_one = |(position, argument): (usize, &mut Node)| match function.as_str() {
        "VLOOKUP" | "HLOOKUP" | "LOOKUP" | "MATCH" | "XLOOKUP" | "XMATCH" if position == 0 => true,
        "SUMIF" | "COUNTIFS" => position % 2 == 1,
        "SUMIFS" | "AVERAGEIFS" | "MAXIFS" | "MINIFS" => position > 0 && position % 2 == 0,
        _ => matches!(argument, Node::ImplicitIntersection { .. }),
    };
    children_mut(&mut probe).into_iter().enumerate().map(is_one).collect()
}

/// A function that takes ranges does not make an operator take them, as in `SUM(A1:A9*2)`.
fn intersect_operands(node: &mut Node) {
    let takes_ranges = function_name(node)
        .is_some_and(|name| TAKE_SPANS.contains(&name.as_str()) || name == "AND" || name == "OR");
    let wants_one = takes_one_value(node);
    for (position, child) in children_mut(node).into_iter().enumerate() {
        let is_operator = matches!(
            child,
            Node::OpSumKind { .. }
                | Node::OpProductKind { .. }
                | Node::OpPowerKind { .. }
                | Node::CompareKind { .. }
                | Node::UnaryKind { .. }
                | Node::OpConcatenateKind { .. }
        );
        if is_operator && takes_ranges || wants_one.get(position) == Some(&true) {
            intersect_ranges(child);
        }
        intersect_operands(child);
    }
}

fn intersect_ranges(operand: &mut Node) {
    match operand {
        Node::RangeKind { .. } => add_implicit_intersection(operand, true),
        Node::FunctionKind { .. } | Node::ImplicitIntersection { .. } | Node::OpRangeKind { .. } => {}
        Node::LambdaCallKind { .. } | Node::LambdaDefKind { .. } | Node::NamedFunctionKind { .. } => {}
        _ => children_mut(operand).into_iter().for_each(intersect_ranges),
    }
}

/// Undoes the engine's intersections within an array argument, as in `SUMPRODUCT(LEN(A1:A9))`.
fn spare_arrays(node: &mut Node, in_array: bool) {
    while in_array && let Node::ImplicitIntersection { automatic: true, child } = node {
        *node = take(child);
    }
    let function = function_name(node).unwrap_or_default();
    for (position, child) in children_mut(node).into_iter().enumerate() {
        let is_array = match function.as_str() {
            "INDEX" => position == 0,
            "LOOKUP" => position > 0,
            name => TAKE_ARRAYS.contains(&name) || holidays_among(name) == Some(position),
        };
        spare_arrays(child, in_array || is_array);
    }
}
