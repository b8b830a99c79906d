//! Where a function wants one value and gets an array, Excel calls it for each. Most of the engine's functions take
//! one cell of the array or give `FALSE`, as in `SUMPRODUCT(--ISNUMBER(A1:A9))`, so we spell the calls out with `MAP`.

use ironcalc_base::expressions::parser::Node;

use super::Compiler;
use super::intersect::takes_one_value;
use super::nodes::{children_mut, take};
use super::size::{Size, Work};
use super::template::{Bindings, refusal};
use crate::report::Reason;

/// The engine takes these over arrays itself.
const TAKE_EACH: [&str; 22] = [
    "IF",
    "IFERROR",
    "IFNA",
    "CHOOSE",
    "LEN",
    "LEFT",
    "RIGHT",
    "MID",
    "FIND",
    "SEARCH",
    "EXACT",
    "REPT",
    "SUBSTITUTE",
    "UPPER",
    "LOWER",
    "TRIM",
    "TEXT",
    "ABS",
    "INT",
    "YEAR",
    "MONTH",
    "DAY",
];
/// These give an array, or need a reference.
const TAKE_WHOLE: [&str; 12] = [
    "SORT",
    "SORTBY",
    "FILTER",
    "UNIQUE",
    "TAKE",
    "DROP",
    "MAP",
    "SCAN",
    "ISFORMULA",
    "ISOMITTED",
    "IMSUM",
    "IMPRODUCT",
];

/// The positions of the arguments that are to be taken a value at a time.
pub(super) fn lifted(function: &str, node: &Node, work: &Work, sizes: &[Size]) -> Vec<usize> {
    let mut arrays: Vec<_> =
        work.spread.iter().copied().filter(|&position| !sizes[position].is_one()).collect();
    let chooses_whole =
        matches!(function, "IFS" | "SWITCH") && sizes.first().is_some_and(|size| size.is_one());
    if arrays.is_empty()
        || !work.is_on_each
        || chooses_whole
        || TAKE_EACH.contains(&function)
        || TAKE_WHOLE.contains(&function)
    {
        return Vec::new();
    }
    let wants_one = takes_one_value(node);
    arrays.retain(|&position| wants_one.get(position) == Some(&true));
    arrays
}

impl Compiler {
    pub(super) fn lift(
        &mut self,
        function: &str,
        node: &mut Node,
        arrays: &[usize],
        sizes: &[Size],
    ) -> Result<(), Reason> {
        let mut bindings = Bindings::new();
        let all: Vec<_> =
            children_mut(node).into_iter().map(|child| self.share(child, &mut bindings)).collect();
        let mut sources: Vec<_> = arrays.iter().map(|&position| all[position].clone()).collect();
        let parameters: Vec<_> = arrays.iter().map(|_| self.new_variable()).collect();
        let each = self.call_on(function, node.clone(), arrays, parameters.clone(), sizes)?;
        let lambda = self.lambda(&parameters, single(each));

        let body = if arrays.iter().all(|&position| sizes[position].is_like(sizes[arrays[0]])) {
            sources.push(lambda);
            self.call("MAP", sources)
        } else {
            let [rows, columns] = ["IFERROR(ROWS(_0),1)", "IFERROR(COLUMNS(_0),1)"].map(|measure| {
                let lengths = sources
                    .iter()
                    .map(|source| self.fill(measure, vec![source.clone()], &refusal("")))
                    .collect();
                let mut longest = self.call("MAX", lengths);
                self.share(&mut longest, &mut bindings)
            });
            let once = self.call_on(
                function,
                take(node),
                arrays,
                sources.iter().cloned().map(single).collect(),
                sizes,
            )?;
            // `IF` repeats a single row or column.
            for source in sources.iter_mut().filter(|_| arrays.len() > 1) {
                *source = self.fill(
                    "IF(SEQUENCE(_1,_2),_0)",
                    vec![take(source), rows.clone(), columns.clone()],
                    &refusal(""),
                );
            }
            sources.push(lambda);
            let parts = vec![self.call("MAP", sources), once, rows, columns];
            self.fill("IF(_2*_3>1,_0,_1)", parts, &refusal(""))
        };
        *node = self.bound(bindings, body);
        Ok(())
    }

    /// The call with single values in place of its arrays.
    fn call_on(
        &mut self,
        function: &str,
        mut call: Node,
        arrays: &[usize],
        values: Vec<Node>,
        sizes: &[Size],
    ) -> Result<Node, Reason> {
        let (mut children, mut sizes) = (children_mut(&mut call), sizes.to_vec());
        for (&position, value) in arrays.iter().zip(values) {
            (*children[position], sizes[position]) = (value, Size::ONE);
        }
        self.adapt(function, &mut call, &sizes)?;
        Ok(call)
    }
}

pub(super) fn single(node: Node) -> Node {
    Node::ImplicitIntersection { automatic: true, child: Box::new(node) }
}
