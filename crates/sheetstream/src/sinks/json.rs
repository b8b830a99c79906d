//! Just enough JSON writing for the sinks, with no allocation.

use std::fmt::{Display, Write};

use super::content::push_number;
use super::describe::Fields;
use crate::model::value::Value;

/// Appends a JSON string. All control characters are escaped, so none reaches a terminal.
pub(super) fn push_string(out: &mut String, text: &str) {
    out.push('"');
    _ = Escaping(out).write_str(text);
    out.push('"');
}

/// Appends a value, with dates and durations as ISO 8601 strings.
pub(super) fn push_json(out: &mut String, value: Value<'_>) {
    match value {
        Value::Blank => out.push_str("null"),
        Value::Number(number) if number.is_finite() => push_number(out, number),
        Value::Text(text) => push_string(out, text),
        Value::Bool(truth) => out.push_str(if truth { "true" } else { "false" }),
        _ => _ = write!(out, "\"{value}\""),
    }
}

struct Escaping<'a>(&'a mut String);

impl Write for Escaping<'_> {
    fn write_str(&mut self, text: &str) -> std::fmt::Result {
        // 0xC2 leads the second range of control characters.
        let suspect = |byte| (byte < 0x20) | matches!(byte, b'"' | b'\\' | 0x7f | 0xc2);
        if !text.bytes().fold(false, |found, byte| found | suspect(byte)) {
            return self.0.write_str(text);
        }
        text.chars().try_for_each(|character| match character {
            '"' | '\\' => write!(self.0, "\\{character}"),
            '\n' => self.0.write_str("\\n"),
            '\r' => self.0.write_str("\\r"),
            '\t' => self.0.write_str("\\t"),
            _ if character.is_control() => write!(self.0, "\\u{:04x}", u32::from(character)),
            _ => self.0.write_char(character),
        })
    }
}

/// An object that is being written.
pub(super) struct Object<'a>(&'a mut String);

impl Object<'_> {
    pub fn write(out: &mut String, fill: impl FnOnce(&mut Object<'_>)) {
        out.push('{');
        fill(&mut Object(out));
        out.push('}');
    }

    fn key(&mut self, key: &str) -> &mut String {
        let comma = if self.0.ends_with('{') { "\"" } else { ",\"" };
        self.0.extend([comma, key, "\":"]);
        self.0
    }

    pub fn list<T>(
        &mut self,
        key: &str,
        items: impl IntoIterator<Item = T>,
        mut push: impl FnMut(&mut String, T),
    ) {
        let out = self.key(key);
        out.push('[');
        for (index, item) in items.into_iter().enumerate() {
            out.push_str(if index == 0 { "" } else { "," });
            push(out, item);
        }
        out.push(']');
    }

    pub fn objects<T>(
        &mut self,
        key: &str,
        items: impl IntoIterator<Item = T>,
        fill: impl Fn(&mut Object<'_>, T),
    ) {
        self.list(key, items, |out, item| Object::write(out, |object| fill(object, item)));
    }

    pub fn strings(&mut self, key: &str, items: impl IntoIterator<Item: Display>) {
        self.list(key, items, |out, item| push_string(out, &item.to_string()));
    }
}

impl Fields for Object<'_> {
    fn value<'v>(&mut self, key: &str, value: impl Into<Value<'v>>) {
        push_json(self.key(key), value.into());
    }

    fn shown(&mut self, key: &str, value: impl Display) {
        let out = self.key(key);
        out.push('"');
        _ = write!(Escaping(out), "{value}");
        out.push('"');
    }

    fn group(&mut self, key: &str, fill: impl FnOnce(&mut Self)) {
        self.key(key).push('{');
        fill(self);
        self.0.push('}');
    }
}
