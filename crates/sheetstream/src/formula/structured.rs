//! References to tables, such as `Sales[[#This Row],[Net]]`.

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
