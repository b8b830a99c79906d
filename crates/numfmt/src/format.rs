//! A whole format code: its sections, and which of them shows a value.

use crate::condition::Condition;
use crate::section::{Body, Section};
use crate::{CANNOT_SHOW, DateSystem, Kind};

/// Excel takes 255 characters, each of at most four bytes.
const LONGEST_CODE: usize = 1020;

/// A parsed format code. The default is General.
#[derive(Clone, Debug)]
pub struct Format {
    /// Tried in order. There are none where numbers are shown as General.
    rules: Vec<Rule>,
    text: Option<Section>,
    kind: Kind,
}

/// A section for numbers, with the values that it takes.
#[derive(Clone, Debug)]
struct Rule {
    condition: Option<Condition>,
    /// Whether a negative value gets a minus sign besides what the section spells out.
    signed: bool,
    section: Section,
}

impl Default for Format {
    fn default() -> Self {
        Format { rules: Vec::new(), text: None, kind: Kind::General }
    }
}

impl Format {
    /// Parses a code as files store it, with English keywords, `.` for the point and `,` for thousands.
    ///
    /// A code that Excel would reject behaves as General.
    pub fn parse(code: &str) -> Format {
        if code.is_empty() || code.len() > LONGEST_CODE || code.eq_ignore_ascii_case("General") {
            return Format::default();
        }
        Format::try_parse(code).unwrap_or_default()
    }

    fn try_parse(code: &str) -> Option<Format> {
        let mut sections = Vec::new();
        let mut rest = Some(code);
        while let Some(code) = rest {
            let section;
            (section, rest) = Section::parse(code)?;
            sections.push(section);
        }
        let is_text = |section: &Section| matches!(section.body, Body::Text);
        let is_fourth = sections.len() == 4;
        let text = sections.pop_if(|last| is_fourth || is_text(last));
        if sections.len() > 3
            || sections.iter().any(is_text)
            || sections.get(2).is_some_and(|third| third.condition.is_some())
            || text.as_ref().is_some_and(|text| !text.can_show_text())
        {
            return None;
        }
        let rules = rules(sections);
        Some(Format { kind: classify(&rules), rules, text })
    }

    /// What this format makes of a number.
    ///
    /// Where sections differ, the first that shows the value decides between number and date.
    ///
    /// ```
    /// use sheetstream_numfmt::{Format, Kind};
    ///
    /// assert_eq!(Format::parse("mm:ss").kind(), Kind::Time);
    /// assert_eq!(Format::parse(r#"0.0 "days""#).kind(), Kind::Number);
    /// ```
    pub fn kind(&self) -> Kind {
        self.kind
    }

    /// Appends `value` to `out`, as Excel shows it in a column that is wide enough.
    ///
    /// Where Excel fills the cell with `#`, this writes `########`: for a date after 9999, a negative date
    /// or time in the 1900 system, and a value that meets none of the conditions. Infinities and NaN,
    /// which no cell can hold, are `#NUM!`.
    pub fn write_number(&self, value: f64, system: DateSystem, out: &mut String) {
        if !value.is_finite() {
            return out.push_str("#NUM!");
        }
        if self.rules.is_empty() {
            if value < 0.0 {
                out.push('-');
            }
            return crate::general::write(value, out);
        }
        match self.rules.iter().find(|rule| rule.condition.is_none_or(|condition| condition.holds(value))) {
            Some(rule) => rule.section.write_number(value, rule.signed, system, out),
            None => out.push_str(CANNOT_SHOW),
        }
    }

    /// Appends `text` to `out`: through the text section if there is one, and as it is otherwise.
    pub fn write_text(&self, text: &str, out: &mut String) {
        match &self.text {
            Some(section) => section.write_text(text, out),
            None => out.push_str(text),
        }
    }
}

/// Fills in the conditions that a code leaves unsaid, and decides which sections show a minus sign.
fn rules(mut sections: Vec<Section>) -> Vec<Rule> {
    let first = sections.first().and_then(|section| section.condition);
    if sections.len() == 1 && first.is_some() {
        sections.push(Section::general());
    }
    let count = sections.len();
    let second_has_condition = sections.get(1).is_some_and(|section| section.condition.is_some());
    let implied = match count {
        ..=1 => [None; 3],
        2 if !second_has_condition => [Some(Condition::NOT_NEGATIVE), None, None],
        _ => [Some(Condition::POSITIVE), Some(Condition::NEGATIVE), None],
    };
    let rule = |(section, implied): (Section, Option<Condition>)| {
        let condition = section.condition.or(implied);
        let signed = match condition {
            Some(condition) => !condition.takes_only_negatives(),
            None => count != 2 || first.is_some_and(Condition::leaves_sign_to_the_rest),
        };
        Rule { condition, signed, section }
    };
    sections.into_iter().zip(implied).map(rule).collect()
}

fn classify(rules: &[Rule]) -> Kind {
    if rules.is_empty() {
        return Kind::Text;
    }
    if rules.iter().all(|rule| rule.signed && rule.section.is_plain_general()) {
        return Kind::General;
    }
    // A digit in the first section makes a number even of `[=0]?;[h]:mm`, as in POI, openpyxl and calamine.
    let mut kinds = rules.iter().filter_map(|rule| match &rule.section.body {
        Body::Date(date) => Some(date.kind()),
        Body::Literal => None,
        _ => Some(Kind::Number),
    });
    let first = kinds.next().unwrap_or(Kind::Number);
    kinds.fold(first, |kind, other| match (kind, other) {
        (Kind::Number | Kind::Duration, _) | (_, Kind::Number) => kind,
        (Kind::Time, Kind::Duration) => other,
        _ if kind == other => kind,
        _ => Kind::DateTime,
    })
}
