//! Any style that every format can hold.

use proptest::option;
use proptest::prelude::*;
use proptest::sample::select;
use sheetstream::style::{
    Border, BorderLine, Fill, Horizontal, Pattern, Rotation, Script, Underline, Vertical,
};
use sheetstream::{Color, Style};

/// None of these makes a date of a number.
const NUMBER_FORMATS: &[&str] = &[
    "General",
    "0.00",
    "#,##0",
    "0%",
    "0.00E+00",
    "# ?/?",
    "@",
    "[Red]0;(0)",
    "0 \"<é&😀>\"",
    "[$€-407]0.0",
];

fn one_of<T: Clone + std::fmt::Debug + 'static>(
    words: &str,
    parse: fn(&str) -> Option<T>,
) -> impl Strategy<Value = T> + use<T> {
    select(words.split(' ').map(|word| parse(word).unwrap()).collect::<Vec<_>>())
}

fn color() -> impl Strategy<Value = Color> {
    prop_oneof![(0..=0xFF_FFFFu32).prop_map(Color::hex), Just(Color::BLACK), Just(Color::WHITE)]
}

fn border() -> impl Strategy<Value = Option<Border>> {
    let lines = "thin medium dashed dotted thick double hair mediumDashed dashDot mediumDashDot dashDotDot \
        mediumDashDotDot slantDashDot";
    let border = (one_of(lines, BorderLine::parse), option::of(color()));
    option::of(border.prop_map(|(line, color)| color.map_or(line.into(), |color| Border::new(line, color))))
}

fn fill() -> impl Strategy<Value = Fill> {
    let patterns = "mediumGray darkGray lightGray darkHorizontal darkVertical darkDown darkUp darkGrid \
        darkTrellis lightHorizontal lightVertical lightDown lightUp lightGrid lightTrellis gray125 gray0625";
    let patterned =
        (one_of(patterns, Pattern::parse), color(), color()).prop_map(|(pattern, front, back)| {
            let mut fill = Fill::solid(front);
            (fill.pattern, fill.background) = (pattern, Some(back));
            fill
        });
    prop_oneof![Just(Fill::default()), color().prop_map(Fill::solid), patterned]
}

prop_compose! {
    fn with_font()(
        name in select(&["Calibri", "Arial", "ＭＳ 明朝", "A \"&\" <B>"][..]),
        half_points in 2..=818u32,
        effects: [bool; 3],
        underline in one_of("none single double singleAccounting doubleAccounting", Underline::parse),
        script in one_of("baseline superscript subscript", Script::parse),
        color in option::of(color()),
    ) -> Style {
        let mut style = Style::new().font_name(name).font_size(f64::from(half_points) / 2.0);
        let font = style.font_mut();
        [font.bold, font.italic, font.strike] = effects;
        (font.underline, font.script, font.color) = (underline, script, color);
        style
    }
}

prop_compose! {
    pub fn style()(
        font in with_font(),
        format in select(NUMBER_FORMATS),
        fill in fill(),
        sides in prop::array::uniform5(border()),
        horizontal in one_of("general left center right fill justify centerContinuous distributed", Horizontal::parse),
        vertical in one_of("top center bottom justify distributed", Vertical::parse),
        rotation in prop_oneof![(-90..=90i8).prop_map(Rotation::Degrees), Just(Rotation::Stacked)],
        indent in 0..=15u8,
        [wrap, shrink, locked, hidden, down, up] in any::<[bool; 6]>(),
    ) -> Style {
        let mut style = font.format(format).align(horizontal).align_vertical(vertical);
        *style.fill_mut() = fill;
        let (borders, [left, right, top, bottom, diagonal]) = (style.borders_mut(), sides);
        (borders.left, borders.right, borders.top, borders.bottom) = (left, right, top, bottom);
        (borders.diagonal_down, borders.diagonal_up) = (diagonal.filter(|_| down), diagonal.filter(|_| up));
        let alignment = style.alignment_mut();
        (alignment.wrap, alignment.shrink, alignment.rotation, alignment.indent) = (wrap, shrink, rotation, indent);
        let protection = style.protection_mut();
        (protection.locked, protection.hidden) = (locked, hidden);
        style
    }
}
