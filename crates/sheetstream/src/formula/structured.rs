//! References to tables, such as `Sales[[#This Row],[Net]]`.

use crate::model::sheet_key::same_name;

/// Appends the name of a table's column, escaped to stand between brackets.
pub(super) fn push_column_name(name: &str, out: &mut String) {
    for c in name.chars() {
        if matches!(c, '[' | ']' | '#' | '\'' | '@') {
            out.push('\'');
        }
        out.push(c);
    }
}

/// Spells out the `@` of `Sales[@Net]`, which files do not have. `None` if there is none.
pub(super) fn expand_this_row(reference: &str) -> Option<String> {
    let (table, inner) = reference.strip_suffix(']')?.split_once('[')?;
    let columns = inner.trim_start().strip_prefix('@')?;
    Some(match columns.trim() {
        "" => format!("{table}[#This Row]"),
        bracketed if bracketed.starts_with('[') => format!("{table}[[#This Row],{bracketed}]"),
        _ => format!("{table}[[#This Row],[{columns}]]"),
    })
}

/// The brackets of a reference, with the columns that have other names, each given as old and new.
pub(crate) fn rename_columns(brackets: &str, renamed: &[(String, String)]) -> String {
    let (mut out, mut name, mut start) = (String::new(), String::new(), None);
    let mut characters = brackets.chars();
    while let Some(c) = characters.next() {
        match c {
            '[' => (name, start) = (String::new(), Some(out.len() + 1)),
            ']' => {
                let new = renamed.iter().find(|(old, _)| same_name(old, &name));
                if let Some((start, (_, new))) =
                    start.take().zip(new).filter(|(start, _)| !out[*start..].starts_with('#'))
                {
                    out.truncate(start);
                    push_column_name(new, &mut out);
                }
            }
            '\'' => {
                let escaped = characters.next();
                out.extend([c].into_iter().chain(escaped));
                name.extend(escaped);
                continue;
            }
            _ => name.push(c),
        }
        out.push(c);
    }
    out
}
