//! A short list in aligned columns.

use std::io::{self, Write};

use super::text::{printable, width};

/// One odd entry does not push all the others aside by more than this.
const WIDEST_COLUMN: usize = 60;

pub fn print_list<const N: usize>(
    out: &mut impl Write,
    indent: &str,
    aligns_right: [bool; N],
    lines: impl Iterator<Item = [String; N]>,
) -> io::Result<()> {
    let lines: Vec<_> = lines.map(|line| line.map(|text| printable(&text).into_owned())).collect();
    let widths: [usize; N] = std::array::from_fn(|at| {
        lines.iter().map(|line| width(&line[at])).max().unwrap_or(0).min(WIDEST_COLUMN)
    });
    for texts in &lines {
        let mut line = indent.to_owned();
        for ((text, widest), right) in texts.iter().zip(widths).zip(aligns_right) {
            let padding = " ".repeat(widest.saturating_sub(width(text)));
            line.extend(if right { [&padding, text, "  "] } else { [text, &padding, "  "] });
        }
        writeln!(out, "{}", line.trim_end())?;
    }
    Ok(())
}
