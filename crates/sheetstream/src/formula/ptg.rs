//! The numbers of formula tokens, named as in [MS-XLS] without `Ptg`, and what the operators mean.

pub(super) const EXP: u8 = 0x01;
pub(super) const TBL: u8 = 0x02;
pub(super) const ADD: u8 = 0x03;
pub(super) const ISECT: u8 = 0x0F;
pub(super) const UNION: u8 = 0x10;
pub(super) const RANGE: u8 = 0x11;
pub(super) const UPLUS: u8 = 0x12;
pub(super) const UMINUS: u8 = 0x13;
pub(super) const PERCENT: u8 = 0x14;
pub(super) const PAREN: u8 = 0x15;
pub(super) const MISS_ARG: u8 = 0x16;
pub(super) const STR: u8 = 0x17;
/// A second byte says which token this is.
pub(super) const EXTENDED: u8 = 0x18;
pub(super) const ATTR: u8 = 0x19;
/// Up to BIFF4, the references between this and [`END_SHEET`] are to another file.
pub(super) const SHEET: u8 = 0x1A;
pub(super) const END_SHEET: u8 = 0x1B;
pub(super) const ERR: u8 = 0x1C;
pub(super) const BOOL: u8 = 0x1D;
pub(super) const INT: u8 = 0x1E;
pub(super) const NUM: u8 = 0x1F;

// These carry an operand class in bits 5 and 6, and are given here in the reference class.
pub(super) const ARRAY: u8 = 0x20;
pub(super) const FUNC: u8 = 0x21;
pub(super) const FUNC_VAR: u8 = 0x22;
pub(super) const NAME: u8 = 0x23;
pub(super) const REF: u8 = 0x24;
pub(super) const AREA: u8 = 0x25;
pub(super) const MEM_AREA: u8 = 0x26;
pub(super) const MEM_ERR: u8 = 0x27;
pub(super) const MEM_NO_MEM: u8 = 0x28;
pub(super) const MEM_FUNC: u8 = 0x29;
pub(super) const REF_ERR: u8 = 0x2A;
pub(super) const AREA_ERR: u8 = 0x2B;
pub(super) const REF_N: u8 = 0x2C;
pub(super) const AREA_N: u8 = 0x2D;
pub(super) const MEM_AREA_N: u8 = 0x2E;
pub(super) const MEM_NO_MEM_N: u8 = 0x2F;
pub(super) const FUNC_CE: u8 = 0x38;
pub(super) const NAME_X: u8 = 0x39;
pub(super) const REF_3D: u8 = 0x3A;
pub(super) const AREA_3D: u8 = 0x3B;
pub(super) const REF_ERR_3D: u8 = 0x3C;
pub(super) const AREA_ERR_3D: u8 = 0x3D;

// After EXTENDED.
pub(super) const LIST: u8 = 0x19;
pub(super) const SX_NAME: u8 = 0x1D;

// After ATTR.
pub(super) const ATTR_SEMI: u8 = 0x01;
pub(super) const ATTR_IF: u8 = 0x02;
pub(super) const ATTR_CHOOSE: u8 = 0x04;
pub(super) const ATTR_GOTO: u8 = 0x08;
pub(super) const ATTR_SUM: u8 = 0x10;
pub(super) const ATTR_SPACE: u8 = 0x40;

/// How tightly an expression binds, loosest first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Precedence {
    Comparison,
    Concatenation,
    Sum,
    Product,
    Power,
    Percent,
    Sign,
    Union,
    Intersection,
    Range,
    Operand,
}

impl Precedence {
    /// The loosest that the right operand of such an operator may be.
    pub(super) fn tighter(self) -> Self {
        match self {
            Self::Comparison => Self::Concatenation,
            Self::Concatenation => Self::Sum,
            Self::Sum => Self::Product,
            Self::Product => Self::Power,
            Self::Power => Self::Percent,
            Self::Percent => Self::Sign,
            Self::Sign => Self::Union,
            Self::Union => Self::Intersection,
            Self::Intersection => Self::Range,
            Self::Range | Self::Operand => Self::Operand,
        }
    }
}

/// The binary operators, from [`ADD`] to [`RANGE`].
pub(super) const BINARY: [(&str, Precedence); 15] = [
    ("+", Precedence::Sum),
    ("-", Precedence::Sum),
    ("*", Precedence::Product),
    ("/", Precedence::Product),
    ("^", Precedence::Power),
    ("&", Precedence::Concatenation),
    ("<", Precedence::Comparison),
    ("<=", Precedence::Comparison),
    ("=", Precedence::Comparison),
    (">=", Precedence::Comparison),
    (">", Precedence::Comparison),
    ("<>", Precedence::Comparison),
    (" ", Precedence::Intersection),
    (",", Precedence::Union),
    (":", Precedence::Range),
];

/// BErr: the error values that tokens can hold.
pub(super) const ERRORS: [(u8, &str); 8] = [
    (0x00, "#NULL!"),
    (0x07, "#DIV/0!"),
    (0x0F, "#VALUE!"),
    (0x17, "#REF!"),
    (0x1D, "#NAME?"),
    (0x24, "#NUM!"),
    (0x2A, "#N/A"),
    (0x2B, "#GETTING_DATA"),
];

/// Rows and columns in a BIFF8 sheet.
pub(super) const BIFF8_GRID: (u32, u32) = (1 << 16, 1 << 8);
/// In the column field of a BIFF8 or BIFF12 reference, and the row field of an older one.
pub(super) const ROW_RELATIVE: u16 = 0x8000;
pub(super) const COLUMN_RELATIVE: u16 = 0x4000;
