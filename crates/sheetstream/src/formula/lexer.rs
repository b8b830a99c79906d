//! Splits formula text into tokens. It never fails, and the tokens' texts add up to the input.

use super::reference::{Corner, Reference};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    /// Blanks and line breaks. Between two references they are the intersection operator.
    Space,
    Number,
    /// A string, with its quotes.
    Text,
    Boolean,
    /// `#N/A` and its kin.
    Error,
    /// `Sheet1!`, `'Q1 2024'!`, `Jan:Mar!`, `[1]Sheet1!` or `[1]!`.
    Prefix,
    Reference(Reference),
    /// A defined name, a table, a parameter, or the quoted item of a DDE link.
    Name,
    /// A name that `(` follows.
    Function,
    /// `Sales[[#Totals],[Net]]` or `[@Net]`.
    Structured,
    /// `+ - * / ^ & = <> < <= > >= :`
    Operator,
    Percent,
    /// The `#` of `A1#`.
    Spill,
    /// `@`, implicit intersection.
    At,
    Open,
    Close,
    ArrayOpen,
    ArrayClose,
    Comma,
    Semicolon,
    /// A stray character, or all that follows a quote or bracket that is never closed.
    Invalid,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Token<'a> {
    pub kind: Kind,
    pub text: &'a str,
}

#[derive(Clone)]
pub(crate) struct Lexer<'a> {
    rest: &'a str,
}

impl<'a> Lexer<'a> {
    pub(crate) fn new(text: &'a str) -> Self {
        Self { rest: text }
    }

    /// The text that has not been read yet.
    pub(super) fn rest(&self) -> &'a str {
        self.rest
    }
}

impl<'a> Iterator for Lexer<'a> {
    type Item = Token<'a>;

    fn next(&mut self) -> Option<Token<'a>> {
        let (kind, length) = scan(self.rest.as_bytes())?;
        // Tokens end next to an ASCII byte or at the end, so never inside a character.
        let (text, rest) = self.rest.split_at_checked(length)?;
        self.rest = rest;
        Some(Token { kind, text })
    }
}

const ERRORS: [&str; 17] = [
    "#REF!",
    "#N/A",
    "#NULL!",
    "#DIV/0!",
    "#VALUE!",
    "#NAME?",
    "#NUM!",
    "#GETTING_DATA",
    "#SPILL!",
    "#CONNECT!",
    "#BLOCKED!",
    "#UNKNOWN!",
    "#FIELD!",
    "#CALC!",
    "#BUSY!",
    "#EXTERNAL!",
    "#PYTHON!",
];

fn scan(bytes: &[u8]) -> Option<(Kind, usize)> {
    let unclosed = (Kind::Invalid, bytes.len());
    Some(match *bytes.first()? {
        b' ' | b'\n' | b'\r' | b'\t' => {
            (Kind::Space, bytes.iter().take_while(|b| matches!(b, b' ' | b'\n' | b'\r' | b'\t')).count())
        }
        b'(' => (Kind::Open, 1),
        b')' => (Kind::Close, 1),
        b'{' => (Kind::ArrayOpen, 1),
        b'}' => (Kind::ArrayClose, 1),
        b',' => (Kind::Comma, 1),
        b';' => (Kind::Semicolon, 1),
        b'%' => (Kind::Percent, 1),
        b'@' => (Kind::At, 1),
        b'<' | b'>' if matches!(bytes, [_, b'=', ..] | [b'<', b'>', ..]) => (Kind::Operator, 2),
        b'+' | b'-' | b'*' | b'/' | b'^' | b'&' | b'=' | b'<' | b'>' | b':' => (Kind::Operator, 1),
        b'"' => quoted_length(bytes).map_or(unclosed, |length| (Kind::Text, length)),
        b'#' => ERRORS
            .iter()
            .find(|error| bytes.get(..error.len()).is_some_and(|b| b.eq_ignore_ascii_case(error.as_bytes())))
            .map_or((Kind::Spill, 1), |error| (Kind::Error, error.len())),
        b'\'' => match prefix_length(bytes) {
            Some(length) => (Kind::Prefix, length),
            None => quoted_length(bytes).map_or(unclosed, |length| (Kind::Name, length)),
        },
        b'[' => match bracketed_length(bytes) {
            Some(book) => match prefix_length(&bytes[book..]) {
                Some(sheets) => (Kind::Prefix, book + sheets),
                None => (Kind::Structured, book),
            },
            None => unclosed,
        },
        // In a defined name, `!A1` is a cell of whichever sheet uses the name.
        b'!' => (Kind::Prefix, 1),
        byte if byte == b'$' || is_word_byte(byte) => scan_word(bytes),
        _ => (Kind::Invalid, 1),
    })
}

fn scan_word(bytes: &[u8]) -> (Kind, usize) {
    if let Some(length) = prefix_length(bytes) {
        return (Kind::Prefix, length);
    }
    if let Some((reference, rest)) = scan_reference(bytes) {
        return (Kind::Reference(reference), bytes.len() - rest.len());
    }
    if matches!(bytes, [b'0'..=b'9', ..] | [b'.', b'0'..=b'9', ..]) {
        return (Kind::Number, number_length(bytes));
    }
    if matches!(bytes, [b'$' | b'.' | b'?', ..]) {
        return (Kind::Invalid, 1);
    }
    let (word, rest) = bytes.split_at(word_length(bytes));
    match rest.first() {
        Some(b'(') => (Kind::Function, word.len()),
        Some(b'[') => bracketed_length(rest)
            .map_or((Kind::Invalid, bytes.len()), |length| (Kind::Structured, word.len() + length)),
        _ if word.eq_ignore_ascii_case(b"TRUE") || word.eq_ignore_ascii_case(b"FALSE") => {
            (Kind::Boolean, word.len())
        }
        _ => (Kind::Name, word.len()),
    }
}

fn scan_reference(bytes: &[u8]) -> Option<(Reference, &[u8])> {
    let (first, rest) = Corner::scan(bytes)?;
    if let Some((last, rest)) = rest.strip_prefix(b":").and_then(Corner::scan)
        && first.has_shape_of(last)
        && ends_reference(rest)
    {
        return Some((Reference { first, last: Some(last) }, rest));
    }
    (first.is_cell() && ends_reference(rest)).then_some((Reference { first, last: None }, rest))
}

/// Whether what looks like a reference is one, rather than the start of `A1_total`, `LOG10(` or `Tab1[`.
pub(super) fn ends_reference(rest: &[u8]) -> bool {
    !rest.first().is_some_and(|&byte| is_word_byte(byte) || matches!(byte, b'(' | b'[' | b'!'))
}

#[inline]
fn is_word_byte(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b'.' | b'\\' | b'?' | 0x80..)
}

fn word_length(bytes: &[u8]) -> usize {
    bytes.iter().take_while(|&&byte| is_word_byte(byte)).count()
}

fn number_length(bytes: &[u8]) -> usize {
    let digits_end = |from: usize| from + bytes[from..].iter().take_while(|b| b.is_ascii_digit()).count();
    let mut end = digits_end(0);
    if bytes.get(end) == Some(&b'.') {
        end = digits_end(end + 1);
    }
    match bytes[end..] {
        [b'e' | b'E', b'0'..=b'9', ..] => digits_end(end + 1),
        [b'e' | b'E', b'+' | b'-', b'0'..=b'9', ..] => digits_end(end + 2),
        _ => end,
    }
}

/// The length of a run in quotes, within which a doubled quote stands for one.
pub(super) fn quoted_length(bytes: &[u8]) -> Option<usize> {
    let quote = *bytes.first()?;
    let mut end = 1;
    loop {
        end += memchr::memchr(quote, bytes.get(end..)?)? + 1;
        if bytes.get(end) != Some(&quote) {
            return Some(end);
        }
        end += 1;
    }
}

/// The length of a run in nested brackets, within which `'` escapes the next character.
pub(super) fn bracketed_length(bytes: &[u8]) -> Option<usize> {
    let (mut depth, mut at) = (0usize, 0);
    loop {
        match bytes.get(at)? {
            b'\'' => at += 1,
            b'[' => depth += 1,
            b']' if depth <= 1 => return Some(at + 1),
            b']' => depth -= 1,
            _ => {}
        }
        at += 1;
    }
}

/// The length of one sheet name, or two around a colon, and the `!` after.
fn prefix_length(bytes: &[u8]) -> Option<usize> {
    let name_length = |bytes: &[u8]| {
        if bytes.first() == Some(&b'\'') { quoted_length(bytes) } else { Some(word_length(bytes)) }
    };
    let (first, rest) = bytes.split_at(name_length(bytes)?);
    match rest.split_first()? {
        (b'!', _) => Some(first.len() + 1),
        (b':', rest) if !first.is_empty() => {
            let (last, rest) = rest.split_at(name_length(rest)?);
            // `A1:Sheet1!B2` and `Start:'Sheet 1'!B2` are ranges between two operands.
            let is_span = rest.first() == Some(&b'!')
                && !last.is_empty()
                && (first.starts_with(b"'") || !last.starts_with(b"'"))
                && scan_reference(first).is_none();
            is_span.then_some(first.len() + last.len() + 2)
        }
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn pieces(text: &str) -> String {
        Lexer::new(text).map(|token| token.text).collect::<Vec<_>>().join("|")
    }

    fn first_kind(text: &str) -> Kind {
        Lexer::new(text).next().unwrap().kind
    }

    #[test]
    fn prefixes_are_one_token() {
        for prefix in
            ["S!", "'it''s!'!", "Jan:Mar!", "'a b:c'!", "[1]Data!", "[1]!", "'[2]a b'!", "Übersicht!"]
        {
            assert_eq!(pieces(&format!("{prefix}A1")), format!("{prefix}|A1"));
        }
        assert_eq!(pieces("S!A1:S!B2"), "S!|A1|:|S!|B2");
    }

    #[test]
    fn what_only_looks_like_a_cell_is_not_one() {
        assert_eq!(first_kind("LOG10(1)"), Kind::Function);
        assert_eq!(first_kind("Tab1[x]"), Kind::Structured);
        for name in ["A1_total", "XFE1", "A1048577", "A0", "TAX", "A1.b", "Q1é"] {
            assert_eq!((first_kind(name), pieces(name).as_str()), (Kind::Name, name));
        }
        assert_eq!(pieces("A1:LOG10(2)"), "A1|:|LOG10|(|2|)");
    }

    #[test]
    fn literals_and_operators_are_split() {
        assert_eq!(pieces(r#"1.5E+3<>"a""A1"&#n/a"#), r#"1.5E+3|<>|"a""A1"|&|#n/a"#);
        assert_eq!(pieces("SUM($1:2,A:$B,C3#,@D4)%"), "SUM|(|$1:2|,|A:$B|,|C3|#|,|@|D4|)|%");
        assert_eq!(pieces("T[[#All],[a']b]]+[@c]"), "T[[#All],[a']b]]|+|[@c]");
    }

    proptest! {
        #[test]
        fn tokens_add_up_to_any_text(text in r#"[A-C1-3é$:!'"\[\]#(), .eE+<=\\]{0,24}"#) {
            prop_assert_eq!(Lexer::new(&text).map(|token| token.text).collect::<String>(), text);
        }
    }
}
