//! Text as xlsx spells it: in runs, and with `_x000D_` for what XML cannot hold.

use std::io::BufRead;

use super::styles::StyleSheet;
use crate::container::xml::{Element, Xml};
use crate::model::error::Result;
use crate::model::style::Font;

/// Replaces the `_xHHHH_` escapes in `text[start..]`.
#[inline]
pub(super) fn unescape_from(text: &mut String, start: usize) {
    if memchr::memchr_iter(b'_', &text.as_bytes()[start..])
        .any(|at| escaped_unit(&text.as_bytes()[start + at..]).is_some())
    {
        let escaped = text.split_off(start);
        push_unescaped(&escaped, text);
    }
}

pub(crate) fn unescaped(text: &str) -> String {
    let mut plain = String::new();
    push_unescaped(text, &mut plain);
    plain
}

fn push_unescaped(mut text: &str, out: &mut String) {
    const ESCAPE_LEN: usize = "_x0000_".len();
    while let Some((before, from_underscore)) = text.find('_').map(|at| text.split_at(at)) {
        out.push_str(before);
        text = from_underscore;
        if escaped_unit(text.as_bytes()).is_none() {
            out.push('_');
            text = &text[1..];
        }
        // Neighbouring escapes are decoded together, since two may be the halves of one character.
        let units =
            std::iter::from_fn(|| escaped_unit(text.as_bytes()).inspect(|_| text = &text[ESCAPE_LEN..]));
        for decoded in char::decode_utf16(units) {
            match decoded {
                Ok(character) => out.push(character),
                // Half a character cannot be UTF-8. Left as it is spelled, it is not lost either.
                Err(half) => out.push_str(&format!("_x{:04X}_", half.unpaired_surrogate())),
            }
        }
    }
    out.push_str(text);
}

fn escaped_unit(text: &[u8]) -> Option<u16> {
    let [b'_', b'x', digits @ .., b'_'] = text.first_chunk::<7>()? else { return None };
    digits.iter().try_fold(0, |unit, &digit| Some(unit << 4 | char::from(digit).to_digit(16)? as u16))
}

/// Appends the text of a `t`, `v` or `f` element.
pub(super) fn append_plain(xml: &mut Xml<impl BufRead>, element: &Element, out: &mut String) -> Result<()> {
    let start = out.len();
    xml.append_text(element, out).map(|()| unescape_from(out, start))
}

/// Appends the text of an `si`, `is` or `text` element, without its phonetic guides. With `styles`, it returns
/// where each run starts within that text, and its font.
pub(super) fn append_rich(
    xml: &mut Xml<impl BufRead>,
    element: &Element,
    styles: Option<&StyleSheet>,
    out: &mut String,
) -> Result<Vec<(usize, Font)>> {
    let (start, mut runs) = (out.len(), Vec::new());
    while let Some(child) = xml.child(element)? {
        match child.name() {
            "t" => append_plain(xml, &child, out)?,
            "r" => {
                let (run_start, mut font) = (out.len(), None);
                while let Some(part) = xml.child(&child)? {
                    match (part.name(), styles) {
                        ("t", _) => append_plain(xml, &part, out)?,
                        ("rPr", Some(styles)) => font = Some(styles.font(xml, &part)?),
                        _ => {}
                    }
                }
                // A run with no font has the cell's at the start, and the workbook's after another run.
                let font = font.or_else(|| styles.filter(|_| !runs.is_empty()).map(StyleSheet::default_font));
                runs.extend(font.filter(|_| out.len() > run_start).map(|font| (run_start - start, font)));
            }
            _ => {}
        }
        xml.check_token(out.len() - start)?;
    }
    Ok(runs)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn escapes_are_decoded_once() {
        assert_eq!(unescaped("a_x000D__x000a_b_"), "a\r\nb_");
        assert_eq!(unescaped("_xD801__x0038_"), "_xD801_8");
        assert_eq!(unescaped("_x005F_x000D_"), "_x000D_");
        assert_eq!(unescaped("__xD83D__xDE00__x12_é_xZZZZ_"), "_😀_x12_é_xZZZZ_");
    }
}
