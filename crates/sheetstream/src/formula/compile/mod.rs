//! Turns formula text into BIFF8 tokens.

mod constants;
mod references;

use super::functions::{self, Class, Function, Known};
use super::ptg;
use super::sheets::Prefix;
pub(crate) use super::syntax::Usage;
use super::syntax::{self, Item, Node};
use crate::model::error::{Error, Result};

/// The most bytes of tokens that [MS-XLS] allows a formula.
const MAX_RGCE: usize = 1800;
const MAX_ARGUMENTS: usize = 30;

/// How a token reaches a name. Indices of names count from 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum NameIndex {
    /// PtgName: a Lbl record.
    Defined(u16),
    /// PtgNameX: an ExternName record, or a Lbl record if the XTI is of this workbook.
    Extern { xti: u16, index: u16 },
}

/// A function that BIFF8 calls by name.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Callee {
    /// One newer than BIFF8, named with `_xlfn.`. Excel gives it a hidden Lbl with fFunc and fProc.
    Future,
    /// One of the Analysis ToolPak, such as EDATE, or of an XLL: an ExternName under the add-in SupBook.
    AddIn,
    /// Any other: a defined name if there is one, or else a macro's, a Lbl with fFunc, fOB and fProc.
    Macro,
}

/// Hands out the indices that tokens hold. They need only be given their meaning when the workbook is
/// finished, so a formula may name a sheet or a name that is added, or moved, later.
pub(crate) trait Context {
    /// The XTI index for these sheets, or for a deleted sheet. `first` is empty for a reference in a defined
    /// name that gives no sheet.
    fn sheets(&mut self, prefix: Option<&Prefix<'_>>) -> Result<u16>;

    /// A defined name, with the sheet or workbook that stands before it.
    fn name(&mut self, prefix: Option<&Prefix<'_>>, name: &str) -> Result<NameIndex>;

    fn function(&mut self, callee: Callee, name: &str) -> Result<NameIndex>;
}

/// A formula's tokens and the extra data that follows them. One can be used again and again.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Compiled {
    pub rgce: Vec<u8>,
    pub rgcb: Vec<u8>,
}

/// Replaces `out` with the tokens for a formula in file spelling, as [`prefix`](super::prefix::prefix) gives.
///
/// A sound formula that xls cannot hold is an error of the kind `Unsupported`.
pub(crate) fn compile(text: &str, usage: Usage, context: &mut dyn Context, out: &mut Compiled) -> Result<()> {
    let nodes = syntax::parse(text)?;
    out.rgce.clear();
    out.rgcb.clear();
    if nodes.iter().any(|node| matches!(node.function(), Some(Known::BuiltIn(f)) if f.is_volatile())) {
        out.rgce.extend([ptg::ATTR, ptg::ATTR_SEMI, 0, 0]);
    }
    let mut compiler =
        Compiler { usage, context, rgce: &mut out.rgce, rgcb: &mut out.rgcb, jumps: Vec::new() };
    let mut starts = Vec::with_capacity(nodes.len());
    for (node, class) in nodes.iter().zip(syntax::classes(&nodes, usage)) {
        starts.push(compiler.rgce.len());
        compiler.node(node, class)?;
        let parent = node.parent.map(|(parent, position)| (&nodes[parent], position));
        if node.is_reference_operator() && !is_within_reference_operator(&nodes, node) {
            compiler.enclose_in_mem_func(starts[node.first], class);
        }
        if let Some((call, position @ 1..)) = parent {
            compiler.after_argument(call, position);
        }
        if compiler.rgce.len() > MAX_RGCE {
            return Err(beyond_xls("it is too long"));
        }
    }
    Ok(())
}

fn is_within_reference_operator(nodes: &[Node<'_>], node: &Node<'_>) -> bool {
    let parent = |node: &Node<'_>| node.parent.map(|(parent, _)| &nodes[parent]);
    std::iter::successors(parent(node), |node| parent(node))
        .find(|node| !matches!(node.item, Item::Parentheses))
        .is_some_and(Node::is_reference_operator)
}

#[cold]
fn beyond_xls(cause: impl std::fmt::Display) -> Error {
    Error::unsupported(format!("xls cannot hold the formula: {cause}"))
}

/// The function, if BIFF8 has a number for it.
fn numbered(function: Option<Known>) -> Option<&'static Function> {
    match function? {
        Known::BuiltIn(function) if function.number <= functions::LAST_IN_BIFF8 => Some(function),
        _ => None,
    }
}

struct Compiler<'a> {
    usage: Usage,
    context: &'a mut dyn Context,
    rgce: &'a mut Vec<u8>,
    rgcb: &'a mut Vec<u8>,
    /// Where the PtgAttr after each argument of the open IFs and CHOOSEs is.
    jumps: Vec<usize>,
}

impl Compiler<'_> {
    fn token(&mut self, token: u8, class: Class, fields: &[u16]) {
        self.rgce.push(token & 0x1F | class as u8);
        self.rgce.extend(fields.iter().flat_map(|field| field.to_le_bytes()));
    }

    fn node(&mut self, node: &Node<'_>, class: Class) -> Result<()> {
        self.space(node.spaces[0], if matches!(node.item, Item::Parentheses) { 2 } else { 0 });
        self.space(node.spaces[1], 4);
        match node.item {
            Item::Number(number) => self.number(number),
            Item::Text => self.string(node.text),
            Item::Boolean => self.rgce.extend([ptg::BOOL, constants::boolean(node.text)]),
            Item::Error => self.rgce.extend([ptg::ERR, constants::error(node.text)?]),
            Item::Missing => self.rgce.push(ptg::MISS_ARG),
            Item::Array => self.array(node.text, class)?,
            Item::Cells(reference) => self.cells(node, reference, class)?,
            Item::Name => self.name(node, class)?,
            Item::Callee(function) if numbered(function).is_some() => {}
            Item::Callee(function) => self.callee(node, function)?,
            Item::Call { function, arguments } => self.call(numbered(function), arguments, class)?,
            Item::Binary(token) => self.rgce.push(token),
            Item::Sign => self.rgce.push(if node.text == "-" { ptg::UMINUS } else { ptg::UPLUS }),
            Item::Percent => self.rgce.push(ptg::PERCENT),
            Item::Parentheses => self.rgce.push(ptg::PAREN),
            Item::Structured => return Err(beyond_xls(format_args!("{} refers to a table", node.text))),
            Item::Spill | Item::At => {
                return Err(beyond_xls(format_args!("it has no {} operator", node.text)));
            }
        }
        Ok(())
    }

    /// `kind` is the PtgAttrSpaceType for blanks, and the next one is for line breaks.
    fn space(&mut self, space: &str, kind: u8) {
        let space =
            if space.contains('\r') { &space.replace("\r\n", "\n").replace('\r', "\n") } else { space };
        for run in space.as_bytes().chunk_by(|a, b| a == b).flat_map(|run| run.chunks(255)) {
            self.rgce.extend([ptg::ATTR, ptg::ATTR_SPACE, kind + u8::from(run[0] == b'\n'), run.len() as u8]);
        }
    }

    /// Excel wants a token in front of a union, intersection or range, with the size of what follows.
    fn enclose_in_mem_func(&mut self, start: usize, class: Class) {
        let [low, high] = ((self.rgce.len() - start) as u16).to_le_bytes();
        self.rgce.splice(start..start, [ptg::MEM_FUNC & 0x1F | class as u8, low, high]);
    }

    /// Leaves room for the jumps by which IF and CHOOSE calculate only the argument that they pick.
    fn after_argument(&mut self, call: &Node<'_>, position: usize) {
        let Item::Call { function, arguments } = call.item else { return };
        let (kind, table) = match (numbered(function).map(|function| function.number), position) {
            (Some(functions::IF), 1) => (ptg::ATTR_IF, 0),
            (Some(functions::CHOOSE), 1) => (ptg::ATTR_CHOOSE, arguments),
            (Some(functions::IF | functions::CHOOSE), _) => (ptg::ATTR_GOTO, 0),
            _ => return,
        };
        self.jumps.push(self.rgce.len());
        self.rgce.extend([ptg::ATTR, kind]);
        self.rgce.resize(self.rgce.len() + 2 + 2 * table, 0);
    }

    fn call(&mut self, function: Option<&Function>, arguments: usize, class: Class) -> Result<()> {
        let count = arguments + usize::from(function.is_none());
        if count > MAX_ARGUMENTS {
            return Err(beyond_xls(format_args!("a function has {arguments} arguments")));
        }
        let number = function.map_or(functions::USER_DEFINED, |function| function.number);
        if number == functions::SUM && count == 1 && class == Class::Value {
            self.rgce.extend([ptg::ATTR, ptg::ATTR_SUM, 0, 0]);
        } else if function.is_some_and(|function| function.min_arguments == function.max_arguments) {
            self.token(ptg::FUNC, class, &[number]);
        } else {
            self.token(ptg::FUNC_VAR, class, &[]);
            self.rgce.push(count as u8);
            self.rgce.extend(number.to_le_bytes());
        }
        if matches!(number, functions::IF | functions::CHOOSE) {
            self.aim_jumps(number, count);
        }
        Ok(())
    }

    fn aim_jumps(&mut self, function: u16, count: usize) {
        let first = self.jumps.len() - count;
        let (test, gotos, end) = (self.jumps[first], &self.jumps[first + 1..], self.rgce.len());
        let mut set =
            |at: usize, value: usize| self.rgce[at..at + 2].copy_from_slice(&(value as u16).to_le_bytes());
        for &goto in gotos {
            set(goto + 2, end - (goto + 4) - 1);
        }
        if function == functions::IF {
            set(test + 2, gotos[0] - test);
        } else {
            set(test + 2, gotos.len());
            set(test + 4, 2 * count);
            for (index, goto) in gotos.iter().enumerate() {
                set(test + 6 + 2 * index, goto - test);
            }
        }
        self.jumps.truncate(first);
    }
}
