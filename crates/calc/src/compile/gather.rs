//! Functions that gather many values, where the engine takes a range as Excel does but not an array: it counts the
//! `FALSE` in `AVERAGE(IF(...))` as 0, finds no number for `COUNT`, and refuses others.

use ironcalc_base::expressions::parser::Node;

use super::Compiler;
use super::nodes::{children_mut, take};
use super::size::Size;
use super::template::{Bindings, refusal};
use crate::engine::MOST_TEXT;

const SKIP_TRUTHS: [&str; 8] =
    ["AVERAGE", "MEDIAN", "GEOMEAN", "HARMEAN", "KURT", "SKEW", "SKEW.P", "AVEDEV"];

impl Compiler {
    pub(super) fn gather_arrays(&mut self, function: &str, node: &mut Node, sizes: &[Size]) {
        let is_array = |position: usize| sizes[position].is_built && !sizes[position].is_one();
        if !(0..sizes.len()).any(is_array) {
            return;
        }
        // One character too many shows that the text was cut.
        let most = MOST_TEXT + 1;
        let (pattern, first) = match function {
            _ if SKIP_TRUTHS.contains(&function) => {
                (r#"MAP(_0,LAMBDA(x,IF(ISLOGICAL(x),"",x)))"#.to_owned(), 0)
            }
            "PRODUCT" => ("REDUCE(1,_0,LAMBDA(y,x,IF(ISNUMBER(x)+ISERROR(x),y*x,y)))".to_owned(), 0),
            "CONCAT" => (format!(r#"REDUCE("",_0,LAMBDA(y,x,LEFT(y&x,{most})))"#), 0),
            "TEXTJOIN" if sizes.len() > 2 && sizes[0].is_one() && sizes[1].is_one() => {
                let each = format!(r#"IF(IF(_2,x&""="",FALSE),y,LEFT(y&_1&x,LEN(_1)+{most}))"#);
                (format!(r#"MID(REDUCE("",_0,LAMBDA(y,x,{each})),LEN(_1)+1,{most})"#), 2)
            }
            "NPV" => return self.rewrite(node, "_refused"),
            "COUNT" => return self.count_arrays(node, is_array),
            _ => return,
        };
        let (mut bindings, mut children) = (Bindings::new(), children_mut(node));
        let options: Vec<_> =
            children.drain(..first).map(|option| self.share(option, &mut bindings)).collect();
        for (child, _) in children.into_iter().zip(first..).filter(|&(_, position)| is_array(position)) {
            *child =
                self.fill(&pattern, [take(child)].into_iter().chain(options.clone()).collect(), &refusal(""));
        }
        *node = self.bound(bindings, take(node));
    }

    fn count_arrays(&mut self, node: &mut Node, is_array: impl Fn(usize) -> bool) {
        let mut counts = Vec::new();
        for (position, child) in children_mut(node).into_iter().enumerate() {
            let pattern = if is_array(position) {
                "IFERROR(SUM(MAP(_0,LAMBDA(x,ISNUMBER(x)+0))),0)"
            } else {
                "COUNT(_0)"
            };
            counts.push(self.fill(pattern, vec![take(child)], &refusal("")));
        }
        *node = self.call("SUM", counts);
    }
}
