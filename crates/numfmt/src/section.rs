//! One of the parts that semicolons divide a code into.

use crate::condition::Condition;
use crate::date::DateLayout;
use crate::fraction::FractionLayout;
use crate::locale::Locale;
use crate::number::NumberLayout;
use crate::token::{self, Lexeme, Token};
use crate::{CANNOT_SHOW, DateSystem, general};

#[derive(Clone, Debug)]
pub(crate) struct Section {
    pub(crate) condition: Option<Condition>,
    pub(crate) body: Body,
    tokens: Vec<Token>,
    locale: Locale,
}

/// How a section shows its value.
#[derive(Clone, Debug)]
pub(crate) enum Body {
    /// It does not.
    Literal,
    General,
    Text,
    Number(NumberLayout),
    Fraction(FractionLayout),
    Date(DateLayout),
}

impl Section {
    pub(crate) fn general() -> Self {
        Self { condition: None, body: Body::General, tokens: vec![Token::General], locale: Locale::default() }
    }

    /// Parses the first section of `code`, and returns it with what follows its semicolon.
    pub(crate) fn parse(mut code: &str) -> Option<(Self, Option<&str>)> {
        let mut tokens = Vec::with_capacity(code.len().min(32));
        let mut condition = None;
        let mut locale = Locale::default();
        let mut rest = None;
        let mut has_modifier = false;
        let mut has_content = false;
        while rest.is_none() && !code.is_empty() {
            match token::next(&mut code)? {
                Lexeme::Token(token) => tokens.push(token),
                Lexeme::Quoted(text) => {
                    has_content = true;
                    tokens.extend(text.chars().map(Token::Literal));
                }
                Lexeme::Bracket(inside) if inside.starts_with('$') => {
                    let (currency, id) = inside[1..].split_once('-').unwrap_or((&inside[1..], ""));
                    has_content = true;
                    tokens.extend(currency.chars().map(Token::Literal));
                    locale.apply(id);
                }
                Lexeme::Bracket(inside) => {
                    // All else is a colour or a choice of numerals. They go unchecked, since Excel 95 and
                    // before name colours in their own language, and a date must not be lost for that.
                    if inside.starts_with(['<', '=', '>']) {
                        condition = Some(Condition::parse(inside)?);
                    }
                    has_modifier = true;
                }
                Lexeme::Calendar { hijri } => locale.choose_hijri(hijri),
                Lexeme::Fill => has_content = true,
                Lexeme::Semicolon => rest = Some(code),
            }
        }
        if let Some(system_code) = locale.system_code() {
            return Some((Self { condition, ..Self::parse(system_code)?.0 }, rest));
        }
        if has_modifier && !has_content && tokens.is_empty() {
            tokens.push(Token::General);
        }
        let body = Body::new(&mut tokens)?;
        Some((Self { condition, body, tokens, locale }, rest))
    }

    pub(crate) fn is_plain_general(&self) -> bool {
        self.tokens == [Token::General]
    }

    pub(crate) fn can_show_text(&self) -> bool {
        matches!(self.body, Body::Literal | Body::General | Body::Text)
    }

    pub(crate) fn write_text(&self, text: &str, out: &mut String) {
        self.write_around(out, |out| out.push_str(text));
    }

    /// Writes a finite `value`, with a minus sign in front of everything if it is negative and `signed`.
    pub(crate) fn write_number(&self, value: f64, signed: bool, system: DateSystem, out: &mut String) {
        let start = out.len();
        let shows_zero = match &self.body {
            Body::Literal | Body::General | Body::Text => {
                self.write_around(out, |out| general::write(value, out));
                false
            }
            Body::Number(layout) => layout.write(&self.tokens, value, out).is_zero(),
            Body::Fraction(layout) => {
                layout.write(&self.tokens, value, out);
                // Unlike a decimal number, a fraction that rounds to zero keeps its sign.
                false
            }
            Body::Date(layout) => {
                let Some(moment) = layout.moment(value, system) else { return out.push_str(CANNOT_SHOW) };
                layout.write(&self.tokens, &moment, &self.locale, out);
                moment.is_zero()
            }
        };
        self.locale.replace_digits(out, start);
        if signed && value < 0.0 && !shows_zero {
            out.insert(start, '-');
        }
    }

    fn write_around(&self, out: &mut String, write_value: impl Fn(&mut String)) {
        for token in &self.tokens {
            match token {
                Token::General | Token::Text => write_value(out),
                _ => out.extend(token.as_char()),
            }
        }
    }
}

impl Body {
    /// Settles the tokens whose meaning depends on their neighbours. `None` is for a mixture of kinds.
    fn new(tokens: &mut Vec<Token>) -> Option<Self> {
        let has_digits = tokens.iter().any(Token::is_digit);
        let has_fields = tokens.iter().any(|token| matches!(token, Token::Field(_)));
        let has_exponent = tokens.iter().any(|token| matches!(token, Token::Exponent { .. }));
        let has_general = tokens.contains(&Token::General);
        let has_text = tokens.contains(&Token::Text);
        if has_general || has_text {
            let is_mixed = has_digits || has_fields || has_exponent || (has_general && has_text);
            (!is_mixed).then_some(if has_text { Body::Text } else { Body::General })
        } else if has_fields {
            DateLayout::new(tokens).map(Body::Date)
        } else if !has_digits {
            (!has_exponent).then_some(Body::Literal)
        } else if FractionLayout::applies(tokens) {
            FractionLayout::new(tokens).map(Body::Fraction)
        } else {
            NumberLayout::new(tokens).map(Body::Number)
        }
    }
}
