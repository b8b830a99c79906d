//! Splits a format code into tokens, without regard to what stands around them.

/// What a digit placeholder shows where the number has no digit for it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Placeholder {
    /// `0`
    Zero,
    /// `#`
    Nothing,
    /// `?`
    Space,
}

impl Placeholder {
    pub(crate) fn padding(self) -> Option<char> {
        match self {
            Placeholder::Zero => Some('0'),
            Placeholder::Nothing => None,
            Placeholder::Space => Some(' '),
        }
    }
}

/// A unit of a time of day or of elapsed time.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Unit {
    Hour,
    Minute,
    Second,
}

/// A field of a date or time, with the number of letters that it was written with.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Field {
    Year(usize),
    BuddhistYear(usize),
    Era(usize),
    EraYear(usize),
    Month(usize),
    Day(usize),
    Weekday(usize),
    Clock(Unit, usize),
    Elapsed(Unit, usize),
    Subsecond(usize),
    AmPm,
    /// `A/P` or `上午/下午`: the marks are shown as they were written.
    HalfDay(&'static str, &'static str),
}

/// One element of a section, in the order that it is shown.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Token {
    Literal(char),
    Digit(Placeholder),
    /// An unquoted 1 to 9: a literal, unless it is part of a fixed denominator.
    Numeral(char),
    Point,
    Comma,
    Percent,
    Slash,
    Exponent {
        letter: char,
        always_signed: bool,
    },
    General,
    Text,
    Field(Field),
}

impl Token {
    pub(crate) fn is_digit(&self) -> bool {
        matches!(self, Token::Digit(_))
    }

    /// The character that this token shows where it has no special meaning.
    pub(crate) fn as_char(&self) -> Option<char> {
        match *self {
            Token::Literal(c) | Token::Numeral(c) => Some(c),
            Token::Point => Some('.'),
            Token::Comma => Some(','),
            Token::Percent => Some('%'),
            Token::Slash => Some('/'),
            _ => None,
        }
    }
}

/// A token, or something that applies to a section as a whole.
#[derive(Debug, PartialEq)]
pub(crate) enum Lexeme<'a> {
    Token(Token),
    Quoted(&'a str),
    /// What stands between `[` and `]`, unless that is elapsed time.
    Bracket(&'a str),
    /// `B1` for the Gregorian calendar, `B2` for the Hijri.
    Calendar {
        hijri: bool,
    },
    /// `*x` fills what is left of the column, and text has no column.
    Fill,
    Semicolon,
}

/// Takes the next lexeme off the front of `rest`. `None` is for a code that Excel rejects.
pub(crate) fn next<'a>(rest: &mut &'a str) -> Option<Lexeme<'a>> {
    if let Some(token) = take_word(rest) {
        return Some(Lexeme::Token(token));
    }
    let first = take_char(rest)?;
    let token = match first.to_ascii_lowercase() {
        ';' => return Some(Lexeme::Semicolon),
        '"' => return take_until(rest, '"').map(Lexeme::Quoted),
        '*' => return take_char(rest).map(|_| Lexeme::Fill),
        '[' => {
            let inside = take_until(rest, ']')?;
            let Some(field) = elapsed(inside) else { return Some(Lexeme::Bracket(inside)) };
            Token::Field(field)
        }
        'b' if rest.starts_with(['1', '2']) => {
            return Some(Lexeme::Calendar { hijri: take_char(rest)? == '2' });
        }
        '\\' => Token::Literal(take_char(rest)?),
        '_' => take_char(rest).map(|_| Token::Literal(' '))?,
        '0' => Token::Digit(Placeholder::Zero),
        '#' => Token::Digit(Placeholder::Nothing),
        '?' => Token::Digit(Placeholder::Space),
        '1'..='9' => Token::Numeral(first),
        '.' => Token::Point,
        ',' => Token::Comma,
        '%' => Token::Percent,
        '/' => Token::Slash,
        '@' => Token::Text,
        'e' if rest.starts_with(['+', '-']) => {
            Token::Exponent { letter: first, always_signed: take_char(rest)? == '+' }
        }
        'y' => Token::Field(Field::Year(take_run(rest, b'y'))),
        'b' => Token::Field(Field::BuddhistYear(take_run(rest, b'b'))),
        'g' => Token::Field(Field::Era(take_run(rest, b'g'))),
        'e' => Token::Field(Field::EraYear(take_run(rest, b'e'))),
        'm' => Token::Field(Field::Month(take_run(rest, b'm'))),
        'd' => Token::Field(match take_run(rest, b'd') {
            letters @ ..=2 => Field::Day(letters),
            letters => Field::Weekday(letters),
        }),
        'a' if strip_word(rest, "aa").is_some() => Token::Field(Field::Weekday(take_run(rest, b'a'))),
        'h' => Token::Field(Field::Clock(Unit::Hour, take_run(rest, b'h'))),
        's' => Token::Field(Field::Clock(Unit::Second, take_run(rest, b's'))),
        // Reserved, which is what keeps `Standard` and `BOOLEAN` from being dates.
        'n' => return None,
        _ => Token::Literal(first),
    };
    Some(Lexeme::Token(token))
}

/// `text` without its leading `word`, in any case.
pub(crate) fn strip_word<'a>(text: &'a str, word: &str) -> Option<&'a str> {
    let (head, tail) = text.split_at_checked(word.len())?;
    head.eq_ignore_ascii_case(word).then_some(tail)
}

fn take_word(rest: &mut &str) -> Option<Token> {
    let (word, token) = match rest.as_bytes() {
        [b'G' | b'g', b'/', ..] => {
            // Japanese, Chinese and Korean Excel leave their own names for General in xls files.
            let names = ["G/標準", "G/通用格式", "G/표준"];
            (names.into_iter().find(|name| strip_word(rest, name).is_some())?, Token::General)
        }
        [b'G' | b'g', ..] => ("General", Token::General),
        [am @ (b'A' | b'a'), b'/', pm, ..] => {
            let am = if *am == b'A' { "A" } else { "a" };
            let pm = if *pm == b'P' { "P" } else { "p" };
            ("A/P", Token::Field(Field::HalfDay(am, pm)))
        }
        [b'A' | b'a', ..] => ("AM/PM", Token::Field(Field::AmPm)),
        _ => ("上午/下午", Token::Field(Field::HalfDay("上午", "下午"))),
    };
    *rest = strip_word(rest, word)?;
    Some(token)
}

fn take_char(rest: &mut &str) -> Option<char> {
    let mut chars = rest.chars();
    let first = chars.next()?;
    *rest = chars.as_str();
    Some(first)
}

fn take_until<'a>(rest: &mut &'a str, end: char) -> Option<&'a str> {
    let (inside, after) = rest.split_once(end)?;
    *rest = after;
    Some(inside)
}

/// The length of a run of `letter`, whose first has been taken already.
fn take_run(rest: &mut &str, letter: u8) -> usize {
    let more = rest.bytes().take_while(|byte| byte.to_ascii_lowercase() == letter).count();
    *rest = &rest[more..];
    more + 1
}

fn elapsed(inside: &str) -> Option<Field> {
    let letter = inside.bytes().next()?.to_ascii_lowercase();
    let unit = match letter {
        b'h' => Unit::Hour,
        b'm' => Unit::Minute,
        b's' => Unit::Second,
        _ => return None,
    };
    let is_run = inside.bytes().all(|byte| byte.to_ascii_lowercase() == letter);
    is_run.then_some(Field::Elapsed(unit, inside.len()))
}
