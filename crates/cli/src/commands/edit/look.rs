//! The changes of style that `--style` takes.

use sheetstream::style::{BorderLine, Horizontal, Underline};
use sheetstream::{Color, Result, Style};

use crate::report::invalid;

const WORDS: &str = "bold, italic, underline, wrap, border, left, center, right, plain, font=NAME, size=POINTS, \
    color=#RRGGBB, background=#RRGGBB and format=CODE";

type Change = Box<dyn Fn(Style) -> Style + Send + Sync>;

/// Reads changes with commas between them. A format takes all the rest, since it may hold commas.
pub fn parse(mut text: &str) -> Result<impl Fn(Style) -> Style + Send + Sync + use<>> {
    let mut changes = Vec::new();
    loop {
        let split = text.split_once(',').filter(|_| !text.trim_start().starts_with("format="));
        changes.push(change(split.map_or(text, |(word, _)| word).trim_start())?);
        match split {
            Some((_, rest)) => text = rest,
            None => return Ok(move |style| changes.iter().fold(style, |style, change| change(style))),
        }
    }
}

fn change(word: &str) -> Result<Change> {
    let (name, value) =
        word.split_once('=').map_or((word, None), |(name, value)| (name, Some(value.to_owned())));
    let refusal = |wanted: &str| invalid(format!("--style takes {wanted}, not {word:?}"));
    let color = |text: &str| Color::parse(text).ok_or_else(|| refusal("a colour such as #1F4E78"));
    Ok(match (name, value) {
        ("bold", None) => Box::new(Style::bold),
        ("italic", None) => Box::new(Style::italic),
        ("wrap", None) => Box::new(Style::wrap),
        ("plain", None) => Box::new(|_| Style::new()),
        ("border", None) => Box::new(|style| style.border(BorderLine::Thin)),
        ("left", None) => Box::new(|style| style.align(Horizontal::Left)),
        ("center", None) => Box::new(|style| style.align(Horizontal::Center)),
        ("right", None) => Box::new(|style| style.align(Horizontal::Right)),
        ("underline", None) => Box::new(|mut style| {
            style.font_mut().underline = Underline::Single;
            style
        }),
        ("font", Some(name)) if !name.is_empty() => Box::new(move |style| style.font_name(&name)),
        ("format", Some(code)) if !code.is_empty() => Box::new(move |style| style.format(code.as_str())),
        ("size", Some(points)) => {
            let points = points.parse().ok().filter(|points| (1.0..=409.0).contains(points));
            let points = points.ok_or_else(|| refusal("a size from 1 to 409"))?;
            Box::new(move |style| style.font_size(points))
        }
        ("color", Some(text)) => {
            let color = color(&text)?;
            Box::new(move |style| style.font_color(color))
        }
        ("background", Some(text)) => {
            let color = color(&text)?;
            Box::new(move |style| style.background(color))
        }
        _ => return Err(refusal(WORDS)),
    })
}
