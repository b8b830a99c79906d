//! Checks what goes into a cell, and works out its style.

use std::sync::LazyLock;

use super::content::CellData;
use super::options::RowOptions;
use super::writer::Writer;
use crate::ColumnType;
use crate::encode::rows::{Row, Special};
use crate::encode::{Held, SheetId, StyleId};
use crate::model::address::{Address, ColumnLetters};
use crate::model::cell::Run;
use crate::model::error::{Error, ErrorKind, Result};
use crate::model::serial::{DateKind, Serial};
use crate::model::style::{NumberFormat, Style};
use crate::model::value::{CellError, Value};

/// The most UTF-16 units in a cell.
pub(crate) const MOST_TEXT: usize = 32_767;

/// What a column does to the values that go into it.
#[derive(Clone, Default)]
pub(super) struct Rule {
    pub kind: ColumnType,
    pub format: Option<NumberFormat>,
    /// For cells that bring no style.
    pub style: StyleId,
    /// The last style that was given `format`, and what it became.
    pub formatted: Option<(StyleId, StyleId)>,
}

impl Rule {
    pub fn all(columns: &RowOptions) -> Vec<Self> {
        let rule = |column: usize| Self {
            kind: columns.types.get(column).copied().unwrap_or_default(),
            format: columns.formats.get(column).cloned().flatten(),
            ..Self::default()
        };
        (0..columns.types.len().max(columns.formats.len())).map(rule).collect()
    }
}

/// The formats that dates and durations get in a style that has none.
#[derive(Clone, Copy)]
pub(crate) enum Shown {
    Date,
    Time,
    TimeMillis,
    DateTime,
    DateTimeMillis,
    Duration,
}

pub(crate) static SHOWN: LazyLock<[NumberFormat; 6]> = LazyLock::new(|| {
    ["yyyy-mm-dd", "hh:mm:ss", "hh:mm:ss.000", "yyyy-mm-dd hh:mm:ss", "yyyy-mm-dd hh:mm:ss.000", "[h]:mm:ss"]
        .map(NumberFormat::new)
});

impl Shown {
    pub(crate) fn of(serial: Serial) -> Self {
        let has_millis = || serial.time().microsecond() > 0;
        match serial.kind() {
            DateKind::Date => Self::Date,
            DateKind::Time if has_millis() => Self::TimeMillis,
            DateKind::Time => Self::Time,
            DateKind::DateTime if has_millis() => Self::DateTimeMillis,
            DateKind::DateTime => Self::DateTime,
        }
    }
}

/// For each style and each [`Shown`], the style that such a value gets.
#[derive(Default)]
pub(super) struct DateStyles(Vec<[Option<StyleId>; 6]>);

/// The row into which cells are going.
#[derive(Clone, Copy)]
pub(super) struct Target<'a> {
    pub sheet: SheetId,
    pub row: u32,
    /// For cells that bring no style.
    pub style: Option<StyleId>,
    pub overrides: Option<&'a RowOptions>,
    /// Whether the cells come from a reader, so that what can be saved of them is, with a warning.
    pub fed: bool,
}

/// A cell's contents that have been checked.
pub(super) enum Ready<'a> {
    Borrowed(Held<'a>),
    Owned(Box<Special>),
}

impl Ready<'_> {
    #[inline]
    pub fn put(self, row: &mut Row, column: u32, style: StyleId) {
        match self {
            Self::Borrowed(held) => row.put(column, held, style),
            Self::Owned(special) if special.formula.is_none() && special.runs.is_empty() => {
                row.put(column, Held::of(special.value.value()), style);
            }
            Self::Owned(special) => row.put_special(column, *special, style),
        }
    }
}

/// The stored form of a value that every format holds as it is.
#[inline(always)]
fn ordinary<'a>(value: &Value<'a>) -> Option<Held<'a>> {
    match *value {
        Value::Number(number) if number.is_finite() => Some(Held::Number(number)),
        Value::Text(text) if text.len() <= MOST_TEXT => Some(Held::Text(text)),
        Value::Bool(truth) => Some(Held::Bool(truth)),
        _ => None,
    }
}

impl Writer {
    /// The stored form and the style of a cell with no formula or runs, if it needs no more than a glance.
    ///
    /// The value comes by reference, since copying it whole just after its fields were stored stalls the processor.
    #[inline(always)]
    pub(super) fn glance<'a>(
        &mut self,
        target: &Target<'_>,
        column: u32,
        value: &Value<'a>,
        style: Option<&Style>,
    ) -> Option<(Held<'a>, StyleId)> {
        let is_ruled =
            (column as usize) < self.grids[target.sheet.index()].rules.len() || target.overrides.is_some();
        if is_ruled || column >= self.capacity.columns {
            return None;
        }
        let held = ordinary(value)?;
        let style = match style {
            Some(style) => self.book.styles.id(style).ok()?,
            None => target.style.unwrap_or(0),
        };
        Some((held, style))
    }

    /// Checks a cell without changing any row.
    #[inline(never)]
    pub(super) fn ready<'a>(
        &mut self,
        target: &Target<'_>,
        column: u32,
        content: &CellData<'a>,
    ) -> Result<(Ready<'a>, StyleId)> {
        self.check_column(column)?;
        let cell = Address::new(target.row, column);
        let (kind, mut style) = self.apply_rule(target, column as usize, content)?;
        let formula = match content.formula {
            Some(formula) => self.cell_formula(formula, target, cell)?,
            None => None,
        };
        let mut buffer = String::new();
        let converts = kind != ColumnType::Auto && formula.is_none();
        let converts = converts && !matches!((kind, content.value), (ColumnType::Text, Value::Text(_)));
        if !converts && formula.is_none() && content.runs.is_empty() {
            return Ok((self.stored(content.value, &mut style, target, cell)?, style));
        }
        let value = if converts { kind.convert(content.value, &mut buffer)? } else { content.value };
        let mut special = match self.stored(value, &mut style, target, cell)? {
            Ready::Borrowed(Held::Number(number)) if formula.is_none() => {
                return Ok((Ready::Borrowed(Held::Number(number)), style));
            }
            Ready::Borrowed(held) => Box::new(Special { value: held.value().into(), ..Special::default() }),
            Ready::Owned(special) => special,
        };
        if formula.is_some() {
            self.book.needs_calculation |= value.is_blank();
        } else if let Value::Text(text) = value {
            special.runs = tidy_runs(text, content.runs)?;
        }
        special.formula = formula;
        Ok((Ready::Owned(special), style))
    }

    pub(super) fn check_column(&self, column: u32) -> Result<()> {
        let (most, format) = (self.capacity.columns, self.format);
        if column < most {
            return Ok(());
        }
        let message = format!("{format} holds {most} columns, up to {}", ColumnLetters(most - 1));
        Err(Error::new(ErrorKind::SheetFull, message))
    }

    /// A cell's type and style. Its own style comes before its row's, and that before its column's.
    fn apply_rule(
        &mut self,
        target: &Target<'_>,
        column: usize,
        content: &CellData<'_>,
    ) -> Result<(ColumnType, StyleId)> {
        let (grid, styles) = (&mut self.grids[target.sheet.index()], &mut self.book.styles);
        let own = content.style.map(|style| styles.id(style)).transpose()?.or(target.style);
        let rule = grid.rules.get_mut(column);
        let style = own.or(rule.as_ref().map(|rule| rule.style)).unwrap_or(0);
        let rule = rule.filter(|_| target.row >= grid.header_rows);
        let kind = target.overrides.and_then(|row| row.types.get(column).copied());
        let kind = kind.or(rule.as_ref().map(|rule| rule.kind)).unwrap_or_default();

        // A reader gives every cell a format, so there the caller's choice must win.
        let keeps_format =
            !target.fed && own.is_some_and(|own| !styles.get(own).number_format().is_general());
        let style = match (target.overrides.and_then(|row| row.formats.get(column)?.as_ref()), rule) {
            _ if keeps_format => style,
            (Some(format), _) => styles.with_format(style, format)?,
            (_, Some(Rule { formatted: Some((from, to)), .. })) if *from == style => *to,
            (_, Some(Rule { format: Some(format), formatted, .. })) => {
                formatted.insert((style, styles.with_format(style, format)?)).1
            }
            _ => style,
        };
        Ok((kind, style))
    }

    /// What a cell stores for a value. A date or a duration may change its style.
    fn stored<'a>(
        &mut self,
        value: Value<'a>,
        style: &mut StyleId,
        target: &Target<'_>,
        cell: Address,
    ) -> Result<Ready<'a>> {
        Ok(Ready::Borrowed(match value {
            Value::Text(text) if text.len() > MOST_TEXT && text.encode_utf16().count() > MOST_TEXT => {
                let len = text.encode_utf16().count();
                return Err(Error::invalid(format!(
                    "a cell holds {MOST_TEXT} characters, and the text has {len}"
                )));
            }
            Value::Date(serial) => match serial.days_in(self.book.date_system) {
                Some(days) => {
                    *style = self.dated(*style, || Shown::of(serial))?;
                    Held::Number(days)
                }
                None if target.fed && self.feed.spells_serials() && (0.0..2.0).contains(&serial.days()) => {
                    *style = self.dated(*style, || Shown::of(serial))?;
                    Held::Number(serial.days())
                }
                None if target.fed => {
                    self.warn(target.sheet, Some(cell), "dates too early for a workbook are written as text");
                    let value = serial.to_string().as_str().into();
                    return Ok(Ready::Owned(Box::new(Special { value, ..Special::default() })));
                }
                None => {
                    let message =
                        format!("{serial} is before the first day that a workbook has; write it as text");
                    return Err(Error::invalid(message));
                }
            },
            Value::Duration(duration) if duration.days().is_finite() => {
                *style = self.dated(*style, || Shown::Duration)?;
                Held::Number(duration.days())
            }
            // Excel itself stores these as #VALUE!, with the real one in parts that older versions ignore.
            Value::Error(error) if error.code() > CellError::GettingData.code() => {
                self.warn(
                    target.sheet,
                    Some(cell),
                    "newer error values such as #SPILL! are written as #VALUE!",
                );
                Held::Error(CellError::Value)
            }
            _ => match Held::of(value) {
                Held::Number(number) if !number.is_finite() => {
                    return Err(Error::invalid(format!(
                        "a cell cannot hold {number}; write a blank or an error value"
                    )));
                }
                held => held,
            },
        }))
    }

    fn dated(&mut self, style: StyleId, shown: impl FnOnce() -> Shown) -> Result<StyleId> {
        if !self.book.styles.get(style).number_format().is_general() {
            return Ok(style);
        }
        let (known, shown) = (&mut self.date_styles.0, shown() as usize);
        if known.len() <= style as usize {
            known.resize(style as usize + 1, [None; 6]);
        }
        match &mut known[style as usize][shown] {
            Some(dated) => Ok(*dated),
            none => Ok(*none.insert(self.book.styles.with_format(style, &SHOWN[shown])?)),
        }
    }
}

/// The runs that cover some of the text.
pub(crate) fn tidy_runs(text: &str, runs: &[Run]) -> Result<Vec<Run>> {
    let mut tidy: Vec<Run> = Vec::new();
    for run in runs.iter().filter(|run| run.start < text.len()) {
        if !text.is_char_boundary(run.start) || tidy.last().is_some_and(|last| last.start > run.start) {
            return Err(Error::invalid("the runs of rich text must be in order, and start on a character"));
        }
        tidy.pop_if(|last| last.start == run.start);
        tidy.push(run.clone());
    }
    Ok(tidy)
}
