//! Respells a formula for the engine's parser, which knows sheets and tables in one case only, knows few kinds of
//! structured reference, and does not bound its recursion.

use std::fmt::Write;

use super::catalog::Catalog;
use crate::engine::At;
use crate::report::Reason;

/// With a position, this stands for a defined name.
pub(super) const NAME: &str = "_defined_";
/// With two positions, this is a call that stands for a reference on each sheet from the one to the other.
pub(super) const SPAN: &str = "_sheets_";

/// Excel allows 8,192 characters as typed; prefixes and escapes make the stored text longer.
const MOST_BYTES: usize = 32 << 10;
/// Excel allows 64 levels of functions.
const MOST_NESTING: usize = 128;

/// The name by which the parser knows a sheet.
pub(super) fn alias(sheet: usize) -> String {
    format!("sheet_{sheet}")
}

pub(super) fn respell(formula: &str, at: At, catalog: &Catalog) -> Result<String, Reason> {
    if formula.len() > MOST_BYTES {
        return Err(Reason::TooComplex);
    }
    // The parser stops in silence at what it does not expect, unless it is waiting for a parenthesis.
    let mut speller = Speller { rest: formula, out: "(".to_owned(), at, catalog };
    let mut depth = 0_usize;
    while let Some(next) = speller.rest.chars().next() {
        match next {
            '"' => {
                let text = speller.quoted('"')?;
                speller.out.push_str(text);
            }
            '#' => speller.error_or_spill(),
            '\'' | '[' => speller.operand()?,
            _ if is_in_word(next) => speller.operand()?,
            _ => {
                depth = match next {
                    '(' if depth == MOST_NESTING => return Err(Reason::TooComplex),
                    '(' => depth + 1,
                    ')' => depth.checked_sub(1).ok_or(Reason::Syntax)?,
                    _ => depth,
                };
                speller.advance(next.len_utf8());
                speller.out.push(if next.is_whitespace() { ' ' } else { next });
            }
        }
    }
    Ok(speller.out + ")")
}

fn is_in_word(character: char) -> bool {
    character.is_ascii_alphanumeric() || "_.$\\?".contains(character) || !character.is_ascii()
}

fn word_length(text: &str) -> usize {
    text.find(|character| !is_in_word(character)).unwrap_or(text.len())
}

struct Speller<'a> {
    rest: &'a str,
    out: String,
    at: At,
    catalog: &'a Catalog,
}

impl<'a> Speller<'a> {
    fn advance(&mut self, bytes: usize) -> &'a str {
        let (taken, rest) = self.rest.split_at(bytes);
        self.rest = rest;
        taken
    }

    fn eat(&mut self, text: &str) -> bool {
        self.rest.starts_with(text) && !self.advance(text.len()).is_empty()
    }

    fn word(&mut self) -> &'a str {
        self.advance(word_length(self.rest))
    }

    /// A word, or two with a colon between them.
    fn area(&mut self) -> &'a str {
        let first = word_length(self.rest);
        self.advance(first + self.rest[first..].strip_prefix(':').map_or(0, |second| 1 + word_length(second)))
    }

    /// With its quotes. A doubled one stands for itself.
    fn quoted(&mut self, quote: char) -> Result<&'a str, Reason> {
        let mut end = 0;
        while self.rest[end..].starts_with(quote) {
            end += 2 + self.rest[end + 1..].find(quote).ok_or(Reason::Syntax)?;
        }
        Ok(self.advance(end))
    }

    /// What stands within a pair of brackets.
    fn bracketed(&mut self) -> Result<&'a str, Reason> {
        let (mut depth, mut bytes) = (0, self.rest.bytes().enumerate());
        while let Some((position, byte)) = bytes.next() {
            match byte {
                b'\'' => drop(bytes.next()),
                b'[' => depth += 1,
                b']' if depth == 1 => return Ok(&self.advance(position + 1)[1..position]),
                b']' => depth -= 1,
                _ => {}
            }
        }
        Err(Reason::Syntax)
    }

    fn error_or_spill(&mut self) {
        // A reference to a removed sheet keeps its cells.
        if self.eat("#REF!") {
            self.area();
            self.eat("#REF!");
            return self.out.push_str("#REF!");
        }
        let length =
            self.rest.bytes().skip(1).take_while(|byte| byte.is_ascii_uppercase() || b"/0".contains(byte));
        let text = self.advance(1 + length.count());
        self.out.push_str(text);
        for end in ["!", "?"] {
            if self.eat(end) {
                self.out.push_str(end);
            }
        }
    }

    fn operand(&mut self) -> Result<(), Reason> {
        let Some(prefix) = self.prefix()? else { return self.after_prefix(None) };
        if prefix.contains(['[', '\\', '/']) {
            return Err(Reason::Link);
        }
        let find = |name: &str| self.catalog.sheet(name).ok_or_else(|| Reason::UnknownName(name.to_owned()));
        match prefix.split_once(':') {
            _ if self.rest.starts_with('#') => Ok(()),
            Some((first, last)) => {
                let (first, last, area) = (find(first)?, find(last)?, self.area());
                let _ = write!(self.out, "{SPAN}({first},{last},{area})");
                Ok(())
            }
            None => self.after_prefix(Some(find(&prefix)?)),
        }
    }

    /// The sheet or sheets before a `!`, unquoted.
    fn prefix(&mut self) -> Result<Option<String>, Reason> {
        if self.rest.starts_with('\'') {
            let quoted = self.quoted('\'')?;
            return if self.eat("!") {
                Ok(Some(quoted[1..quoted.len() - 1].replace("''", "'")))
            } else {
                Err(Reason::Syntax)
            };
        }
        let start = self.rest;
        let is_link = self.rest.starts_with('[') && self.bracketed().is_ok();
        let words = self.area();
        // In `A1:Data!B2`, only the second word is a sheet.
        let is_range = words.split_once(':').is_some_and(|(first, _)| self.catalog.sheet(first).is_none());
        match self.eat("!") {
            true if is_link => Err(Reason::Link),
            true if !is_range => Ok(Some(words.to_owned())),
            _ => {
                self.rest = start;
                Ok(None)
            }
        }
    }

    fn after_prefix(&mut self, sheet: Option<usize>) -> Result<(), Reason> {
        let word = self.word();
        let is_call = self.rest.starts_with('(');
        let is_lambda = |&name: &usize| self.catalog.names[name].formula.to_uppercase().contains("LAMBDA(");
        // In `A:C`, the words are columns, though names may be spelled alike.
        let is_column = word.len() <= 3
            && word.bytes().all(|byte| byte.is_ascii_alphabetic())
            && (self.rest.starts_with(':') || self.out.ends_with(':'));
        let name = self.catalog.name(word, sheet.unwrap_or(self.at.sheet));
        let (sheet, text) = match name.filter(|name| !is_column && (!is_call || is_lambda(name))) {
            Some(name) if !self.rest.starts_with('[') => (None, format!("{NAME}{name}")),
            // The optional parameters of a LAMBDA are in brackets too.
            _ if word.is_empty() && self.rest.starts_with("[_xl") => {
                (None, format!("[{}]", self.bracketed()?))
            }
            _ if self.rest.starts_with('[') || !is_call && !is_column && self.catalog.has_table(word) => {
                let inside = if self.rest.starts_with('[') { self.bracketed()? } else { "" };
                let (sheet, cells) = self.catalog.table_cells(word, inside, self.at)?;
                (Some(sheet).filter(|_| !cells.starts_with('#')), cells)
            }
            _ if word.is_empty() => return Err(Reason::Syntax),
            _ => (sheet, word.to_owned()),
        };
        // The parser would take the function in `A1:INDEX(...)` for a column.
        let next = self.rest.strip_prefix(':').unwrap_or_default();
        let ends_in_call = next[word_length(next)..].starts_with('(') && !self.out.ends_with(':');
        let prefix = sheet.map(|sheet| alias(sheet) + "!").unwrap_or_default();
        let (open, close) = if ends_in_call { ("(", ")") } else { ("", "") };
        self.out.extend([open, &prefix, &text, close]);
        Ok(())
    }
}
