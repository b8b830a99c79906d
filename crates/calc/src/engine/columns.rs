//! Look-ups in whole columns, as in `VLOOKUP(A2,D:E,2,0)`. For each miss the engine would visit a million rows, so
//! it is given ranges that end where the workbook does.

use ironcalc_base::expressions::parser::Node;

use crate::compile::{children_mut, descendants, function_name};

const LAST_ROW: i32 = 1 << 20;

/// Both search their second argument, and nothing else about them depends on its height.
fn is_look_up(node: &Node) -> bool {
    matches!(node, Node::FunctionKind { args, .. } if args.get(1).is_some_and(is_whole_column))
        && function_name(node).is_some_and(|name| name == "VLOOKUP" || name == "MATCH")
}

fn is_whole_column(node: &Node) -> bool {
    matches!(node, Node::RangeKind { absolute_row1: true, row1: 1, absolute_row2: true, row2: LAST_ROW, .. })
}

pub(super) fn has_look_up(node: &Node) -> bool {
    descendants(node).any(is_look_up)
}

/// `last_row` counts from 1. One blank row stays, so that a column never becomes a single cell.
pub(super) fn shorten(node: &mut Node, last_row: i32) {
    if is_look_up(node)
        && let Some(Node::RangeKind { row2, .. }) = children_mut(node).into_iter().nth(1)
    {
        *row2 = LAST_ROW.min(last_row + 1);
    }
    children_mut(node).into_iter().for_each(|child| shorten(child, last_row));
}
