//! Decides whether each operand is taken as a reference, one value or an array.
//!
//! BIFF8 stores this in every token, and Excel calculates by it: a range in the value class is cut down to
//! the cell in the formula's own row or column.

use super::{Item, Node};
use crate::formula::functions::{Class, Known, Parameter};
use crate::model::address::Address;

/// Where a formula stands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Usage {
    Cell,
    /// An array formula, dynamic or not.
    Array,
    /// A defined name, whose relative references are as seen from A1.
    Name,
    /// An operand of a validation, whose relative references are as seen from `base`. A list's is a reference.
    Rule {
        base: Address,
        is_list: bool,
    },
}

/// What the surroundings of a node ask of it.
#[derive(Clone, Copy, PartialEq)]
enum Demand {
    AsItComes,
    Value,
    Array,
}

/// The class of each node.
pub(in crate::formula) fn classes(nodes: &[Node<'_>], usage: Usage) -> Vec<Class> {
    let mut classes = vec![Class::Value; nodes.len()];
    let mut demands = vec![Demand::AsItComes; nodes.len()];
    for (index, node) in nodes.iter().enumerate().rev() {
        let (takes_reference, demand) = match node.parent {
            None if usage == Usage::Name => (true, Demand::Array),
            None if matches!(usage, Usage::Rule { is_list: true, .. }) => (true, Demand::AsItComes),
            None => (false, Demand::Value),
            Some((parent, position)) => {
                let (outer, is_reference) = (demands[parent], classes[parent] == Class::Reference);
                match nodes[parent].item {
                    Item::Call { .. } if position == 0 => (true, Demand::AsItComes),
                    Item::Call { function: Some(function), .. } => {
                        argument(function.parameter(position - 1), outer, is_reference, node)
                    }
                    Item::Call { .. } | Item::Spill | Item::At => (true, Demand::AsItComes),
                    Item::Parentheses => (is_reference, outer),
                    _ => (nodes[parent].is_reference_operator(), outer),
                }
            }
        };
        demands[index] = demand;
        classes[index] = match (own_class(node), demand) {
            (Class::Reference, _) if takes_reference => Class::Reference,
            (_, Demand::Value) => Class::Value,
            (Class::Array, _) | (_, Demand::Array) => Class::Array,
            _ if matches!(usage, Usage::Cell | Usage::Rule { .. }) => Class::Value,
            _ => Class::Array,
        };
    }
    classes
}

/// Whether a parameter takes a reference, and what it asks of anything else.
fn argument(parameter: Parameter, outer: Demand, call_is_reference: bool, node: &Node<'_>) -> (bool, Demand) {
    let array_or_own = if outer == Demand::Array { outer } else { Demand::AsItComes };
    match parameter {
        Parameter::Value => (false, if call_is_reference { Demand::Value } else { outer }),
        Parameter::Scalar => (false, Demand::Value),
        Parameter::Operand => (false, Demand::AsItComes),
        Parameter::Array => (false, Demand::Array),
        Parameter::Reference => (true, Demand::AsItComes),
        Parameter::List if matches!(node.item, Item::Call { .. }) && own_class(node) == Class::Reference => {
            (true, outer)
        }
        Parameter::List => (true, array_or_own),
        Parameter::Matrix => (true, Demand::Array),
    }
}

fn own_class(node: &Node<'_>) -> Class {
    match node.item {
        Item::Array => Class::Array,
        Item::Call { function: Some(Known::BuiltIn(function)), .. } => function.result,
        // Parentheses have no class, and pass on whether a reference is welcome.
        Item::Cells(_) | Item::Name | Item::Structured | Item::Callee(_) | Item::Parentheses => {
            Class::Reference
        }
        // A macro may return a reference, and so may XLOOKUP, TAKE and their kin.
        Item::Call { function: Some(Known::Future(future)), .. } if future.spills => Class::Reference,
        Item::Spill | Item::Call { function: None, .. } => Class::Reference,
        _ if node.is_reference_operator() => Class::Reference,
        _ => Class::Value,
    }
}
