//! Turns postfix order into infix text, in place at the end of the caller's string.

use crate::formula::ptg::Precedence;
use crate::model::error::{Error, Result};

/// Excel allows 8,192 characters, of up to three bytes each, before prefixes such as `_xlfn.` are added.
const MAX_BYTES: usize = 1 << 15;

#[derive(Clone, Copy)]
struct Entry {
    /// Where the comma that leads this operand is.
    comma: usize,
    precedence: Precedence,
}

/// The operands stand one after another, each led by a comma: a call keeps the commas between its
/// arguments, and an operator takes the place of one.
pub(super) struct Stack<'a> {
    text: &'a mut String,
    start: usize,
    entries: Vec<Entry>,
    /// White space to go before the next token, its opening parenthesis, and its closing one.
    spaces: [String; 3],
}

const BEFORE: usize = 0;
const OPEN: usize = 1;
const CLOSE: usize = 2;

impl<'a> Stack<'a> {
    pub(super) fn new(text: &'a mut String) -> Self {
        Self { start: text.len(), text, entries: Vec::with_capacity(16), spaces: Default::default() }
    }

    pub(super) fn check_size(&self) -> Result<()> {
        if self.text.len() - self.start + self.spaces.iter().map(String::len).sum::<usize>() > MAX_BYTES {
            return Err(Error::damaged("the formula is longer than Excel allows"));
        }
        Ok(())
    }

    /// Takes a PtgAttrSpaceType.
    pub(super) fn space(&mut self, kind: u8, count: u8) {
        if let Some(spaces) = self.spaces.get_mut(usize::from(kind / 2)) {
            spaces.extend(std::iter::repeat_n(if kind & 1 == 0 { ' ' } else { '\n' }, count.into()));
        }
    }

    /// Starts an operand, whose text the caller appends.
    pub(super) fn push(&mut self) -> &mut String {
        self.entries.push(Entry { comma: self.text.len(), precedence: Precedence::Operand });
        self.text.push(',');
        self.append_space(BEFORE);
        self.text
    }

    /// The text, for more to be appended to the last operand.
    pub(super) fn top(&mut self) -> &mut String {
        self.text
    }

    fn append_space(&mut self, which: usize) {
        if !self.spaces[which].is_empty() {
            self.text.push_str(&std::mem::take(&mut self.spaces[which]));
        }
    }

    fn insert_space(&mut self, which: usize, at: usize) {
        if !self.spaces[which].is_empty() {
            self.text.insert_str(at, &std::mem::take(&mut self.spaces[which]));
        }
    }

    /// The index of the first of the last `count` operands.
    fn last(&self, count: usize) -> Result<usize> {
        self.entries.len().checked_sub(count).ok_or_else(|| Error::damaged("the formula lacks an operand"))
    }

    /// Excel stores every parenthesis as a token. Other producers leave out those that postfix order
    /// implies, and the text would mean something else without them.
    fn enclose_if(&mut self, index: usize, needed: impl Fn(Precedence) -> bool) {
        if needed(self.entries[index].precedence) {
            let end = self.entries.get(index + 1).map_or(self.text.len(), |next| next.comma);
            self.text.insert(end, ')');
            self.text.insert(self.entries[index].comma + 1, '(');
            self.entries[index + 1..].iter_mut().for_each(|entry| entry.comma += 2);
        }
    }

    fn reduce(&mut self, index: usize, precedence: Precedence) {
        self.entries.truncate(index + 1);
        self.entries[index].precedence = precedence;
    }

    pub(super) fn binary(&mut self, operator: &str, precedence: Precedence) -> Result<()> {
        let left = self.last(2)?;
        let associative = precedence >= Precedence::Union;
        self.enclose_if(left, |inner| inner < precedence);
        self.enclose_if(left + 1, |inner| inner < precedence || (inner == precedence && !associative));
        let comma = self.entries[left + 1].comma;
        self.text.replace_range(comma..=comma, operator);
        self.insert_space(BEFORE, comma);
        self.reduce(left, precedence);
        Ok(())
    }

    pub(super) fn sign(&mut self, sign: char) -> Result<()> {
        let top = self.last(1)?;
        self.enclose_if(top, |inner| inner < Precedence::Percent);
        let start = self.entries[top].comma + 1;
        self.text.insert(start, sign);
        self.insert_space(BEFORE, start);
        self.reduce(top, Precedence::Sign);
        Ok(())
    }

    pub(super) fn percent(&mut self) -> Result<()> {
        let top = self.last(1)?;
        self.enclose_if(top, |inner| inner < Precedence::Percent);
        self.append_space(BEFORE);
        self.text.push('%');
        self.reduce(top, Precedence::Percent);
        Ok(())
    }

    pub(super) fn parentheses(&mut self) -> Result<()> {
        let top = self.last(1)?;
        self.text.insert(self.entries[top].comma + 1, '(');
        self.close(top);
        Ok(())
    }

    fn close(&mut self, first: usize) {
        let start = self.entries[first].comma + 1;
        self.insert_space(OPEN, start);
        self.insert_space(BEFORE, start);
        self.append_space(CLOSE);
        self.text.push(')');
        self.reduce(first, Precedence::Operand);
    }

    fn arguments(&mut self, count: usize) -> Result<usize> {
        let first = self.last(count)?;
        for index in first..self.entries.len() {
            self.enclose_if(index, |inner| inner == Precedence::Union);
        }
        Ok(first)
    }

    pub(super) fn call(&mut self, name: &str, count: usize) -> Result<()> {
        if count == 0 {
            self.entries.push(Entry { comma: self.text.len(), precedence: Precedence::Operand });
            self.text.push(',');
        }
        let first = self.arguments(count.max(1))?;
        let start = self.entries[first].comma + 1;
        self.text.insert(start, '(');
        self.text.insert_str(start, name);
        self.close(first);
        Ok(())
    }

    /// Calls the first of `count` operands with the others. `respell` may give the callee another name.
    pub(super) fn call_operand(
        &mut self,
        count: usize,
        respell: fn(&str) -> Option<&'static str>,
    ) -> Result<()> {
        if count == 0 {
            return Err(Error::damaged("the formula calls a function without naming it"));
        }
        let first = self.arguments(count)?;
        let end = self.entries.get(first + 1).map_or(self.text.len(), |next| next.comma);
        self.text.replace_range(end..end + usize::from(count > 1), "(");
        let callee = self.text[self.entries[first].comma + 1..end].trim_start();
        if let Some(name) = respell(callee) {
            self.text.replace_range(end - callee.len()..end, name);
        }
        self.close(first);
        Ok(())
    }

    pub(super) fn finish(self) -> Result<()> {
        match self.entries.len() {
            0 => Ok(()),
            1 => {
                self.text.remove(self.start);
                Ok(())
            }
            _ => Err(Error::damaged("the formula has operands that no operator uses")),
        }
    }
}
