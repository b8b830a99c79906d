//! Functions and operators of the engine that give another result than Excel's, spelled out in others that do not.

use ironcalc_base::expressions::parser::Node;

use super::Compiler;
use super::intersect::takes_one_value;
use super::nodes::{children_mut, function_name, take};
use super::size::Size;
use super::template::{Bindings, refusal};

/// These count a truth or a number in text that is given directly, though not one in a cell.
const COUNT_CONSTANTS: [&str; 11] =
    ["AVEDEV", "DEVSQ", "SUMSQ", "STDEV", "STDEV.S", "STDEVP", "STDEV.P", "VAR", "VAR.S", "VARP", "VAR.P"];
/// The engine does not take one cell for a range in these.
const NEED_RANGES: [&str; 18] = [
    "MAXA",
    "MINA",
    "COUNTIF",
    "COUNTIFS",
    "SUMIF",
    "SUMIFS",
    "AVERAGEIF",
    "AVERAGEIFS",
    "MAXIFS",
    "MINIFS",
    "COUNTBLANK",
    "MATCH",
    "RANK",
    "RANK.EQ",
    "LARGE",
    "SMALL",
    "VLOOKUP",
    "HLOOKUP",
];
const GIVE_TEXT: [&str; 9] = ["LEFT", "RIGHT", "MID", "TRIM", "UPPER", "LOWER", "PROPER", "CHAR", "REPT"];

/// The engine joins only single cells, and only from the top left.
const RANGE_BETWEEN: &str = "OFFSET(_1,MIN(ROW(_1),ROW(_2))-MIN(ROW(_1)),MIN(COLUMN(_1),COLUMN(_2))-MIN(COLUMN(_1)),\
    MAX(ROW(_1),ROW(_2))-MIN(ROW(_1),ROW(_2))+1,MAX(COLUMN(_1),COLUMN(_2))-MIN(COLUMN(_1),COLUMN(_2))+1)";
/// The engine would spell out all 17 digits. It rounds to 15 before it finds that there is no such decimal place.
const FIFTEEN_DIGITS: &str = "IF(ISNUMBER(_0),ROUND(_0,400),_0)";
/// The engine knows `9-June-1969`, but not `June 9, 1969`.
const MONTH_FIRST: &str =
    r#"IFERROR(_0,DATEVALUE(REGEXREPLACE(_1,"^ *([A-Za-z]+)[.]? +([0-9]+), *([0-9]+) *$","$2-$1-$3")))"#;

impl Compiler {
    pub(super) fn correct(&mut self, function: &str, node: &mut Node, sizes: &[Size]) {
        let joins =
            matches!(node, Node::OpConcatenateKind { .. }) || matches!(function, "CONCAT" | "CONCATENATE");
        for (child, _) in children_mut(node).into_iter().zip(sizes).filter(|(_, size)| size.is_one()) {
            if !joins {
                self.correct_argument(function, child);
            } else if !is_text(child) {
                self.rewrite(child, FIFTEEN_DIGITS);
            }
        }
        if NEED_RANGES.contains(&function) {
            let wants_one = takes_one_value(node);
            for (child, _) in children_mut(node).into_iter().zip(wants_one).filter(|(_, is_one)| !is_one) {
                if matches!(child, Node::ReferenceKind { .. }) {
                    self.rewrite(child, "OFFSET(_0,0,0)");
                }
            }
        }
        let is_array = |size: &Size| size.is_exact && !size.is_one();
        let references = match function {
            "OFFSET" | "ROW" | "COLUMN" => 1,
            _ if matches!(node, Node::OpRangeKind { .. }) => 2,
            _ => 0,
        };
        children_mut(node).into_iter().take(references).for_each(|child| self.keep_reference(child));
        match (function, sizes.len()) {
            _ if references == 2 => self.rewrite(node, RANGE_BETWEEN),
            // Only the first cell of the range to add up matters.
            ("SUMIF" | "AVERAGEIF", 3) if !sizes[0].is_like(sizes[2]) => {
                self.rewrite(node, &format!("{function}(_1,_2,OFFSET(_3,0,0,ROWS(_1),COLUMNS(_1)))"));
            }
            ("AVEDEV" | "DEVSQ", 1..) if sizes.iter().all(|size| size.is_one() || !size.is_built) => {
                self.with_totals(node, "IF(0*_1+_2=0,#NUM!,_0)");
            }
            // The engine passes over errors.
            ("MODE" | "MODE.SNGL", 1..) => self.with_totals(node, "0*_1+_0"),
            ("MDETERM" | "MINVERSE", 1) => {
                self.rewrite(node, "IF(0*SUM(_1)+COUNT(_1)<ROWS(_1)*COLUMNS(_1),#VALUE!,_0)")
            }
            ("SUMX2MY2", 2) => self.sum_pairs(node, "x*x-y*y"),
            ("SUMX2PY2", 2) => self.sum_pairs(node, "x*x+y*y"),
            ("SUMXMY2", 2) => self.sum_pairs(node, "(x-y)^2"),
            // The engine has 273.5 for it.
            ("CONVERT", 3) => {
                self.rewrite(node, r#"IF(OR(EXACT(_3,"C"),EXACT(_3,"cel")),CONVERT(_1,_2,"K")-273.15,_0)"#);
            }
            ("INDEX", 2..) if sizes[1..].iter().any(is_array) => self.rewrite(node, "_refused"),
            ("DATEVALUE", 1) if sizes[0].is_one() => self.rewrite(node, MONTH_FIRST),
            // The engine has more sheets than the workbook, and may run a part of the formula on another.
            ("SHEETS", 0) => *node = Node::NumberKind(self.catalog.sheet_count() as f64),
            ("SHEET", 0) => *node = Node::NumberKind(self.at.sheet as f64 + 1.0),
            _ => self.gather_arrays(function, node, sizes),
        }
    }

    /// For one cell, the engine's `INDEX` gives the value, though `A1:INDEX(...)` needs the place.
    fn keep_reference(&mut self, node: &mut Node) {
        let (row, column) = match node {
            _ if function_name(node).is_none_or(|name| name != "INDEX") => return,
            Node::FunctionKind { args, .. } if args.len() == 2 => {
                ("IF(ROWS(_1)=1,1,_2+0)", "IF(ROWS(_1)=1,_2+0,0)")
            }
            Node::FunctionKind { args, .. } if args.len() == 3 => ("(_2+0)", "(_3+0)"),
            _ => return,
        };
        let (top, left) = (format!("MAX(INT({row})-1,0)"), format!("MAX(INT({column})-1,0)"));
        let place = format!("OFFSET(_1,{top},{left},IF({row}<1,ROWS(_1),1),IF({column}<1,COLUMNS(_1),1))");
        let is_outside = format!("OR({top}>=ROWS(_1),{left}>=COLUMNS(_1))");
        self.rewrite(node, &format!("IF(MIN({row},{column})<0,#VALUE!,IF({is_outside},#REF!,{place}))"));
    }

    /// For an argument that is one value.
    fn correct_argument(&mut self, function: &str, argument: &mut Node) {
        let is_truth = |text: &str| text.eq_ignore_ascii_case("true") || text.eq_ignore_ascii_case("false");
        let pattern = match (function, &*argument) {
            ("AND" | "OR" | "XOR", Node::StringKind(text)) if !is_truth(text) => "#VALUE!",
            (_, Node::StringKind(_) | Node::BooleanKind(_) | Node::CompareKind { .. })
                if COUNT_CONSTANTS.contains(&function) =>
            {
                "_0+0"
            }
            ("MODE" | "MODE.SNGL", _) => "IF(ISNUMBER(_0)+ISERROR(_0),_0,#VALUE!)",
            ("SUMPRODUCT", Node::ReferenceKind { .. } | Node::RangeKind { .. }) => {
                "IF(ISTEXT(INDEX(_0,1,1)),#VALUE!,_0)"
            }
            _ => return,
        };
        self.rewrite(argument, pattern);
    }

    /// Rewrites by a pattern in which `_1` is the sum of the arguments, and `_2` their count.
    fn with_totals(&mut self, node: &mut Node, pattern: &str) {
        let mut bindings = Bindings::new();
        let arguments: Vec<_> =
            children_mut(node).into_iter().map(|child| self.share(child, &mut bindings)).collect();
        let parts = vec![take(node), self.call("SUM", arguments.clone()), self.call("COUNT", arguments)];
        let body = self.fill(pattern, parts, &refusal(""));
        *node = self.bound(bindings, body);
    }

    /// Only pairs of numbers count, where the engine takes anything else for 0.
    fn sum_pairs(&mut self, node: &mut Node, term: &str) {
        for child in children_mut(node) {
            *child = self.call("TOCOL", vec![take(child)]);
        }
        let each = format!(r#"IF(ISERROR(x),x,IF(ISERROR(y),y,IF(ISNUMBER(x)*ISNUMBER(y),{term},"")))"#);
        self.rewrite(node, &format!("IF(ROWS(_1)<>ROWS(_2),#N/A,MAP(_1,_2,LAMBDA(x,y,{each})))"));
        self.rewrite(node, r#"IF(0*SUM(_0)+SUM(--(_0<>""))=0,#DIV/0!,SUM(_0))"#);
    }
}

fn is_text(node: &Node) -> bool {
    matches!(node, Node::StringKind(_) | Node::OpConcatenateKind { .. })
        || function_name(node).is_some_and(|name| GIVE_TEXT.contains(&name.as_str()))
}
