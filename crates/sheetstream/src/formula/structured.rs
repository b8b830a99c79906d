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
