//! Conditions such as `[<=9999999]`.

#[derive(Clone, Copy, Debug, PartialEq)]
enum Operator {
    Less,
    AtMost,
    Equal,
    NotEqual,
    AtLeast,
    Greater,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Condition {
    operator: Operator,
    bound: f64,
}

impl Condition {
    pub(crate) const POSITIVE: Self = Self { operator: Operator::Greater, bound: 0.0 };
    pub(crate) const NEGATIVE: Self = Self { operator: Operator::Less, bound: 0.0 };
    pub(crate) const NOT_NEGATIVE: Self = Self { operator: Operator::AtLeast, bound: 0.0 };

    /// Parses what stands between the brackets.
    pub(crate) fn parse(text: &str) -> Option<Self> {
        let bound = text.trim_start_matches(['<', '=', '>']);
        let operator = match text.strip_suffix(bound)? {
            "<" => Operator::Less,
            "<=" | "=<" => Operator::AtMost,
            "=" => Operator::Equal,
            "<>" | "><" => Operator::NotEqual,
            ">=" | "=>" => Operator::AtLeast,
            ">" => Operator::Greater,
            _ => return None,
        };
        let bound = bound.trim().parse().ok().filter(|bound: &f64| bound.is_finite())?;
        Some(Self { operator, bound })
    }

    pub(crate) fn holds(self, value: f64) -> bool {
        match self.operator {
            Operator::Less => value < self.bound,
            Operator::AtMost => value <= self.bound,
            Operator::Equal => value == self.bound,
            Operator::NotEqual => value != self.bound,
            Operator::AtLeast => value >= self.bound,
            Operator::Greater => value > self.bound,
        }
    }

    /// A section for negative values alone spells out its own sign.
    pub(crate) fn takes_only_negatives(self) -> bool {
        match self.operator {
            Operator::Less => self.bound <= 0.0,
            Operator::AtMost | Operator::Equal => self.bound < 0.0,
            _ => false,
        }
    }

    /// Whether the second of two sections, which takes all that this condition does not, shows a minus sign.
    /// After `<` and `<>` Excel shows none, even where that section takes values of both signs.
    pub(crate) fn leaves_sign_to_the_rest(self) -> bool {
        match self.operator {
            Operator::Equal => true,
            Operator::AtLeast => self.bound > 0.0,
            Operator::Greater => self.bound >= 0.0,
            _ => false,
        }
    }
}
