//! Sections that show a vulgar fraction, such as `# ??/??` and `# ?/8`.

use std::iter::repeat_n;
use std::ops::Range;

use crate::CANNOT_SHOW;
use crate::decimal::Decimal;
use crate::digits::{Scaling, count_placeholders, has_placeholder, write_integer, write_literals};
use crate::token::{Placeholder, Token};

/// Excel looks for no denominator longer than this, however many placeholders there are.
const MOST_DENOMINATOR_DIGITS: usize = 7;

/// Where the parts of a fraction lie among the tokens of its section.
#[derive(Clone, Debug)]
pub(crate) struct FractionLayout {
    scaling: Scaling,
    /// Just after the last placeholder of the whole part. An improper fraction has none.
    whole_end: Option<usize>,
    numerator: Range<usize>,
    denominator: Range<usize>,
    fixed_denominator: Option<f64>,
}

fn is_denominator(token: &Token) -> bool {
    matches!(token, Token::Digit(_) | Token::Numeral(_))
}

impl FractionLayout {
    /// Whether there is one slash, with digits on both sides. Any other slash is a literal.
    pub(crate) fn applies(tokens: &[Token]) -> bool {
        let mut sides = tokens.split(|token| *token == Token::Slash);
        sides.next().is_some_and(|before| before.iter().any(Token::is_digit))
            && sides.next().is_some_and(|after| after.iter().any(is_denominator))
            && sides.next().is_none()
    }

    pub(crate) fn new(tokens: &mut Vec<Token>) -> Option<Self> {
        let scaling = Scaling::extract(tokens);
        let slash = tokens.iter().position(|token| *token == Token::Slash)?;
        if tokens[..slash].contains(&Token::Point)
            || tokens.iter().any(|token| matches!(token, Token::Exponent { .. }))
        {
            return None;
        }
        let end = tokens[..slash].iter().rposition(Token::is_digit)? + 1;
        let numerator = end - tokens[..end].iter().rev().take_while(|token| token.is_digit()).count()..end;
        let whole_end = tokens[..numerator.start].iter().rposition(Token::is_digit).map(|last| last + 1);

        let start = slash + tokens[slash..].iter().position(is_denominator)?;
        let denominator = start..start + tokens[start..].iter().take_while(|t| is_denominator(t)).count();
        let mut fixed: u32 = 0;
        for token in &tokens[denominator.clone()] {
            fixed = match token {
                Token::Numeral(numeral) => fixed.checked_mul(10)?.checked_add(numeral.to_digit(10)?)?,
                Token::Digit(Placeholder::Zero) => fixed.checked_mul(10)?,
                _ => fixed,
            };
        }
        let fixed_denominator = (fixed > 0).then_some(fixed.into());
        Some(Self { scaling, whole_end, numerator, denominator, fixed_denominator })
    }

    /// Writes the magnitude of `value`.
    pub(crate) fn write(&self, tokens: &[Token], value: f64, out: &mut String) {
        let value = value.abs() * 10f64.powi(self.scaling.power);
        let (mut whole, mut numerator, denominator) = self.approximate(value);
        if self.whole_end.is_none() {
            (whole, numerator) = (0.0, whole * denominator + numerator);
        }
        if !(whole + numerator).is_finite() {
            return out.push_str(CANNOT_SHOW);
        }

        let numerator_tokens = &tokens[self.numerator.clone()];
        let is_hidden = self.whole_end.is_some()
            && numerator == 0.0
            && !has_placeholder(numerator_tokens, Placeholder::Zero);
        let (whole_tokens, gap) =
            tokens[..self.numerator.start].split_at(self.whole_end.unwrap_or(self.numerator.start));
        let keeps_width = |end: usize| has_placeholder(&tokens[..end], Placeholder::Space);
        let forces_zero =
            is_hidden || (numerator == 0.0 && has_placeholder(whole_tokens, Placeholder::Space));
        write_integer(whole_tokens, &Decimal::new(whole), forces_zero.into(), self.scaling.grouped, out);

        if is_hidden {
            if keeps_width(self.denominator.end) {
                out.extend(repeat_n(' ', self.denominator.end - whole_tokens.len()));
            }
        } else {
            if whole > 0.0 || forces_zero || has_placeholder(whole_tokens, Placeholder::Zero) {
                write_literals(gap, out);
            } else if keeps_width(self.numerator.end) {
                out.extend(repeat_n(' ', gap.len()));
            }
            let grouped = self.scaling.grouped && self.whole_end.is_none();
            write_integer(numerator_tokens, &Decimal::new(numerator), 1, grouped, out);
            write_literals(&tokens[self.numerator.end..self.denominator.start], out);
            self.write_denominator(&tokens[self.denominator.clone()], denominator, out);
        }
        write_integer(&tokens[self.denominator.end..], &Decimal::new(0.0), 0, false, out);
    }

    /// The whole part, numerator and denominator.
    fn approximate(&self, value: f64) -> (f64, f64, f64) {
        let (numerator, denominator) = match self.fixed_denominator {
            Some(denominator) => ((value.fract() * (1.0 + f64::EPSILON) * denominator).round(), denominator),
            None => {
                let digits = self.denominator.len().min(MOST_DENOMINATOR_DIGITS);
                last_convergent(value.fract(), 10f64.powi(digits as i32))
            }
        };
        if numerator == denominator {
            (value.trunc() + 1.0, 0.0, denominator)
        } else {
            (value.trunc(), numerator, denominator)
        }
    }

    /// A denominator hugs the slash: zeros pad it on the left, but spaces on the right.
    fn write_denominator(&self, tokens: &[Token], denominator: f64, out: &mut String) {
        let denominator = Decimal::new(denominator);
        let spare = (count_placeholders(tokens) - denominator.integer_len()).max(0) as usize;
        let spare = if self.fixed_denominator.is_some() { &[] } else { &tokens[tokens.len() - spare..] };
        let count = |placeholder| spare.iter().filter(|token| **token == Token::Digit(placeholder)).count();
        out.extend(repeat_n('0', count(Placeholder::Zero)));
        denominator.write(out);
        out.extend(repeat_n(' ', count(Placeholder::Space)));
    }
}

/// The last convergent of the continued fraction of `value`, in `0..1`, with a denominator under `limit`.
///
/// That is not always the nearest fraction, and it is open to binary error: Excel shows 0.3 as 2/7 and 12.3 as
/// 12 1/3. So this works in floating point too.
fn last_convergent(value: f64, limit: f64) -> (f64, f64) {
    let (mut previous, mut current) = ((1.0, 0.0), (0.0, 1.0));
    let mut remainder = value;
    // Denominators grow at least as fast as the Fibonacci numbers.
    while remainder > 0.0 {
        let term = remainder.recip().floor();
        let next = (term * current.0 + previous.0, term * current.1 + previous.1);
        if next.1 >= limit {
            break;
        }
        (previous, current) = (current, next);
        remainder = remainder.recip() - term;
    }
    current
}
