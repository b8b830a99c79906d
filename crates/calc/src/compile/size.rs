//! How large a node's result can be. The engine builds each array whole, blanks included, and running out of memory
//! cannot be caught.

use ironcalc_base::expressions::parser::Node;

use super::{COLUMNS, ROWS, TAKE_SPANS};
use crate::engine::{At, MOST_TEXT};

/// What the engine spends on a cell of an array.
pub(super) const CELL_BYTES: u64 = 32;
/// A row of an array has room for this many cells from the start.
pub(super) const LEAST_COLUMNS: u64 = 4;

/// These give one value, and read their ranges where they are.
const READ_IN_PLACE: [&str; 22] = [
    "AND",
    "OR",
    "XOR",
    "ROWS",
    "COLUMNS",
    "AREAS",
    "ISREF",
    "COUNTBLANK",
    "SUBTOTAL",
    "CONCAT",
    "TEXTJOIN",
    "DSUM",
    "DCOUNT",
    "DCOUNTA",
    "DAVERAGE",
    "DMAX",
    "DMIN",
    "DGET",
    "NPV",
    "IRR",
    "SHEET",
    "SHEETS",
];
/// These give one value from arrays that they build.
const REDUCE_ARRAYS: [&str; 12] = [
    "SUMPRODUCT",
    "MDETERM",
    "SUMX2MY2",
    "SUMX2PY2",
    "SUMXMY2",
    "CORREL",
    "SLOPE",
    "INTERCEPT",
    "RSQ",
    "MODE",
    "XIRR",
    "XNPV",
];
/// These give an array of a shape that the shapes of their arguments do not bound.
const RESHAPE: [&str; 22] = [
    "TRANSPOSE",
    "TOCOL",
    "TOROW",
    "WRAPROWS",
    "WRAPCOLS",
    "EXPAND",
    "VSTACK",
    "HSTACK",
    "CHOOSECOLS",
    "CHOOSEROWS",
    "TEXTSPLIT",
    "REGEXEXTRACT",
    "FREQUENCY",
    "LINEST",
    "LOGEST",
    "TREND",
    "GROWTH",
    "MODE.MULT",
    "MUNIT",
    "REDUCE",
    "TRIMRANGE",
    "MMULT",
];

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Size {
    pub rows: u64,
    pub columns: u64,
    /// Otherwise it may be much smaller.
    pub is_exact: bool,
    /// Whether it is an array that has been built within the limit, and no reference.
    pub is_built: bool,
    /// The longest text that `REPT` has put in it.
    pub text: u64,
}

/// What a node does with its children.
pub(super) struct Work {
    pub result: Size,
    /// The positions of those that it turns into arrays of one common size.
    pub spread: Vec<usize>,
    /// Whether the result has a value for each of theirs.
    pub is_on_each: bool,
}

impl Size {
    pub const ONE: Self = Self::exact(1, 1);
    pub const ANY: Self = Self { is_exact: false, ..Self::exact(ROWS as u64, COLUMNS as u64) };

    pub const fn exact(rows: u64, columns: u64) -> Self {
        Self { rows, columns, is_exact: true, is_built: false, text: 0 }
    }

    pub fn is_one(self) -> bool {
        (self.rows, self.columns) == (1, 1)
    }

    /// Whether both are known to have the same rows and columns.
    pub fn is_like(self, other: Self) -> bool {
        self.is_exact && other.is_exact && (self.rows, self.columns) == (other.rows, other.columns)
    }

    /// In cells of an array.
    pub fn weight(self) -> u64 {
        self.rows * (self.columns.max(LEAST_COLUMNS) + self.columns * self.text / CELL_BYTES)
    }

    /// One that holds them all.
    pub fn around(sizes: impl IntoIterator<Item = Self>) -> Self {
        sizes.into_iter().fold(Self { is_built: true, ..Self::ONE }, |all, size| Self {
            rows: all.rows.max(size.rows),
            columns: all.columns.max(size.columns),
            is_exact: all.is_exact && (size.is_exact || size.is_one()),
            is_built: all.is_built && (size.is_built || size.is_one()),
            text: all.text.max(size.text),
        })
    }

    pub fn of_range(node: &Node, at: At) -> Option<Self> {
        let length = |first: i32, is_first_fixed: bool, last: i32, is_last_fixed: bool, own: u32| {
            let place = |offset, is_fixed| i64::from(offset) + if is_fixed { 0 } else { i64::from(own) + 1 };
            place(last, is_last_fixed).abs_diff(place(first, is_first_fixed)) + 1
        };
        let &Node::RangeKind {
            absolute_row1,
            absolute_column1,
            row1,
            column1,
            absolute_row2,
            absolute_column2,
            row2,
            column2,
            ..
        } = node
        else {
            return None;
        };
        Some(Self::exact(
            length(row1, absolute_row1, row2, absolute_row2, at.cell.row()),
            length(column1, absolute_column1, column2, absolute_column2, at.cell.column()),
        ))
    }
}

impl Work {
    /// Of an operator, or a function that takes one value at a time.
    pub fn on_each(sizes: &[Size]) -> Self {
        Self::on(sizes, |_| true)
    }

    fn on(sizes: &[Size], is_spread: impl Fn(usize) -> bool) -> Self {
        let spread: Vec<_> = (0..sizes.len()).filter(|&position| is_spread(position)).collect();
        let around = Size::around(spread.iter().map(|&position| sizes[position]));
        Self { result: Size { is_built: true, ..around }, spread, is_on_each: true }
    }

    pub fn none(result: Size) -> Self {
        Self { result, spread: Vec::new(), is_on_each: false }
    }

    pub fn of_call(function: &str, arguments: &[Node], sizes: &[Size]) -> Self {
        let size = |position: usize| sizes.get(position).copied().unwrap_or(Size::ONE);
        let number = |position: usize| match arguments.get(position) {
            Some(&Node::NumberKind(number)) if number >= 1.0 => Some((number as u64).min(1 << 24)),
            _ => None,
        };
        // The height and the width that stand at a position and the next, or else those of `model`.
        let stated = |first: usize, model: Size| {
            let side = |position, own| match arguments.get(position) {
                None | Some(Node::EmptyArgKind) => Some(own),
                _ => number(position),
            };
            let (rows, columns) = (side(first, model.rows), side(first + 1, model.columns));
            Size {
                is_exact: model.is_exact && rows.and(columns).is_some(),
                ..Size::exact(rows.unwrap_or(Size::ANY.rows), columns.unwrap_or(Size::ANY.columns))
            }
        };
        let giving = |result| Self { result, is_on_each: false, ..Self::on_each(sizes) };
        let built = |size: Size| Size { is_built: true, ..size };
        match function {
            _ if TAKE_SPANS.contains(&function) || READ_IN_PLACE.contains(&function) => Self::none(Size::ONE),
            _ if REDUCE_ARRAYS.contains(&function) => giving(Size::ONE),
            _ if RESHAPE.contains(&function) => giving(Size {
                is_exact: false,
                ..built(Size::around([Size::ANY, Size::around(sizes.iter().copied())]))
            }),
            "SEQUENCE" | "RANDARRAY" | "MAKEARRAY" => {
                Self::none(built(Size { text: size(2).text, ..stated(0, Size::ONE) }))
            }
            "INDIRECT" => Self::none(Size::ANY),
            "OFFSET" => Self::none(stated(3, size(0))),
            "INDEX"
                if (1..arguments.len()).all(|position| number(position).is_some()) && arguments.len() > 2 =>
            {
                Self::none(Size::ONE)
            }
            "INDEX" => Self::none(Size { is_exact: false, ..Size::around(sizes.iter().copied()) }),
            "ROW" => Self::none(Size { columns: 1, ..size(0) }),
            "COLUMN" => Self::none(Size { rows: 1, ..size(0) }),
            "IF" | "IFERROR" | "IFNA" | "CHOOSE" if size(0).is_one() => {
                let around = Size::around(sizes.iter().copied());
                Self::none(Size { is_exact: false, ..around })
            }
            "VLOOKUP" | "HLOOKUP" | "MATCH" | "XMATCH" | "RANK" | "RANK.EQ" | "RANK.AVG" => {
                Self::on(sizes, |position| position != 1)
            }
            "LOOKUP" => Self::on(sizes, |position| position == 0),
            "WORKDAY" | "NETWORKDAYS" | "WORKDAY.INTL" | "NETWORKDAYS.INTL" => {
                Self::on(sizes, |position| position < 2)
            }
            "LARGE" | "SMALL" | "PERCENTILE" | "QUARTILE" | "SUMIF" | "AVERAGEIF" => {
                Self::on(sizes, |position| position == 1)
            }
            "COUNTIF" | "COUNTIFS" => Self::on(sizes, |position| position % 2 == 1),
            "SUMIFS" | "AVERAGEIFS" | "MAXIFS" | "MINIFS" => {
                Self::on(sizes, |position| position > 0 && position % 2 == 0)
            }
            "REPT" => {
                let each = match arguments.first() {
                    Some(Node::StringKind(text)) => text.len() as u64,
                    _ => size(0).text.max(CELL_BYTES),
                };
                let work = Self::on_each(sizes);
                let text = number(1).map_or(u64::MAX, |count| count * each).min(MOST_TEXT as u64);
                Self { result: Size { text, ..work.result }, ..work }
            }
            "XLOOKUP" => {
                let result = Size { is_exact: false, is_built: false, ..Size::around(sizes.iter().copied()) };
                Self { result, ..Self::on(sizes, |position| position == 0) }
            }
            "FILTER" | "UNIQUE" | "TAKE" | "DROP" | "BYROW" | "BYCOL" => {
                giving(Size { is_exact: false, ..Self::on_each(sizes).result })
            }
            _ => Self::on_each(sizes),
        }
    }
}
