//! Implicit intersection. In a formula that is not an array formula, a range where one value is wanted means its
//! cell in the formula's own row or column.

use ironcalc_base::expressions::parser::Node;
use ironcalc_base::expressions::parser::static_analysis::add_implicit_intersection;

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
    add_implicit_intersection(node, true);
    spare_arrays(node, false);
    // An array as the result gives its first value. `SUBTOTAL` knows its like only at the root.
    let is_single = matches!(node, Node::ImplicitIntersection { .. } | Node::ReferenceKind { .. })
        || function_name(node).is_some_and(|name| name == "SUBTOTAL");
    if !is_single {
        *node = Node::ImplicitIntersection { automatic: true, child: Box::new(take(node)) };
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
            name => TAKE_ARRAYS.contains(&name),
        };
        spare_arrays(child, in_array || is_array);
    }
}
