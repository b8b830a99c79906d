//! The parts of a style.

use std::fmt;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

use crate::model::keyword::keywords;

/// An RGB colour. Theme and palette colours are resolved when read. Displays as `#1F4E79`.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct Color([u8; 3]);

impl Color {
    /// `#000000`
    pub const BLACK: Self = Self::hex(0);
    /// `#FFFFFF`
    pub const WHITE: Self = Self::hex(0xFF_FFFF);

    /// From red, green and blue.
    pub const fn rgb(red: u8, green: u8, blue: u8) -> Self {
        Self([red, green, blue])
    }

    /// From `0xRRGGBB`.
    pub const fn hex(rgb: u32) -> Self {
        Self([(rgb >> 16) as u8, (rgb >> 8) as u8, rgb as u8])
    }

    /// Red, green and blue.
    pub const fn to_rgb(self) -> [u8; 3] {
        self.0
    }

    /// From `RRGGBB`, `#RRGGBB` or xlsx's `AARRGGBB`, whose alpha Excel ignores.
    pub fn parse(text: &str) -> Option<Self> {
        let digits = text.strip_prefix('#').unwrap_or(text);
        let well_formed = matches!(digits.len(), 6 | 8) && digits.bytes().all(|b| b.is_ascii_hexdigit());
        u32::from_str_radix(digits, 16).ok().filter(|_| well_formed).map(Self::hex)
    }
}

impl fmt::Display for Color {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "#{:02X}{:02X}{:02X}", self.0[0], self.0[1], self.0[2])
    }
}

impl fmt::Debug for Color {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

/// A typeface with its size and effects. The default is 11-point Calibri.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Font {
    /// The typeface.
    pub name: Arc<str>,
    /// The size in points.
    pub size: f64,
    /// Bold.
    pub bold: bool,
    /// Italic.
    pub italic: bool,
    /// Struck through.
    pub strike: bool,
    /// The underline.
    pub underline: Underline,
    /// Subscript or superscript.
    pub script: Script,
    /// The colour; `None` is automatic.
    pub color: Option<Color>,
}

impl Font {
    fn key(&self) -> (&str, u64, [bool; 3], Underline, Script, Option<Color>) {
        let effects = [self.bold, self.italic, self.strike];
        (&self.name, self.size.to_bits(), effects, self.underline, self.script, self.color)
    }
}

impl Default for Font {
    fn default() -> Self {
        Self {
            name: "Calibri".into(),
            size: 11.0,
            bold: false,
            italic: false,
            strike: false,
            underline: Underline::None,
            script: Script::Baseline,
            color: None,
        }
    }
}

impl PartialEq for Font {
    fn eq(&self, other: &Self) -> bool {
        self.key() == other.key()
    }
}

impl Eq for Font {}

impl Hash for Font {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.key().hash(state);
    }
}

keywords! {
    /// How text is underlined.
    #[derive(Default)]
    Underline {
        #[default] None "none" 0, Single "single" 1, Double "double" 2,
        SingleAccounting "singleAccounting" 0x21, DoubleAccounting "doubleAccounting" 0x22,
    }
}

keywords! {
    /// Where text sits on its line.
    #[derive(Default)]
    Script { #[default] Baseline "baseline" 0, Superscript "superscript" 1, Subscript "subscript" 2, }
}

/// What a cell is filled with. A gradient is read as a solid fill of its first colour.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Fill {
    /// The pattern.
    pub pattern: Pattern,
    /// The colour of the pattern, and so of a solid fill; `None` is automatic.
    pub foreground: Option<Color>,
    /// The colour behind the pattern; `None` is automatic.
    pub background: Option<Color>,
}

impl Fill {
    /// One colour all over.
    pub fn solid(color: Color) -> Self {
        Self { pattern: Pattern::Solid, foreground: Some(color), background: None }
    }

    /// As readers deliver it: without the colours that the pattern does not show, so that formats agree.
    pub(crate) fn visible(pattern: Pattern, foreground: Option<Color>, background: Option<Color>) -> Self {
        match pattern {
            Pattern::None => Self::default(),
            Pattern::Solid => Self { pattern, foreground, background: None },
            _ => Self { pattern, foreground, background },
        }
    }
}

keywords! {
    /// The pattern of a fill.
    #[derive(Default)]
    Pattern {
        #[default] None "none" 0, Solid "solid" 1, MediumGray "mediumGray" 2, DarkGray "darkGray" 3,
        LightGray "lightGray" 4, DarkHorizontal "darkHorizontal" 5, DarkVertical "darkVertical" 6,
        DarkDown "darkDown" 7, DarkUp "darkUp" 8, DarkGrid "darkGrid" 9, DarkTrellis "darkTrellis" 10,
        LightHorizontal "lightHorizontal" 11, LightVertical "lightVertical" 12, LightDown "lightDown" 13,
        LightUp "lightUp" 14, LightGrid "lightGrid" 15, LightTrellis "lightTrellis" 16,
        Gray125 "gray125" 17, Gray0625 "gray0625" 18,
    }
}

/// The lines around and across a cell.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Borders {
    /// The left side.
    pub left: Option<Border>,
    /// The right side.
    pub right: Option<Border>,
    /// The top.
    pub top: Option<Border>,
    /// The bottom.
    pub bottom: Option<Border>,
    /// From the top left to the bottom right. Where there are both diagonals, files store this one's look for both.
    pub diagonal_down: Option<Border>,
    /// From the bottom left to the top right.
    pub diagonal_up: Option<Border>,
}

/// One line of a cell's borders.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Border {
    /// The kind of line.
    pub line: BorderLine,
    /// The colour; `None` is automatic.
    pub color: Option<Color>,
}

impl Border {
    /// A line in a colour.
    pub fn new(line: BorderLine, color: Color) -> Self {
        Self { line, color: Some(color) }
    }
}

impl From<BorderLine> for Border {
    fn from(line: BorderLine) -> Self {
        Self { line, color: None }
    }
}

keywords! {
    /// The kind of line in a border.
    BorderLine {
        Thin "thin" 1, Medium "medium" 2, Dashed "dashed" 3, Dotted "dotted" 4, Thick "thick" 5,
        Double "double" 6, Hair "hair" 7, MediumDashed "mediumDashed" 8, DashDot "dashDot" 9,
        MediumDashDot "mediumDashDot" 10, DashDotDot "dashDotDot" 11,
        MediumDashDotDot "mediumDashDotDot" 12, SlantDashDot "slantDashDot" 13,
    }
}

/// Where text lies in its cell.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Alignment {
    /// From left to right.
    pub horizontal: Horizontal,
    /// From top to bottom.
    pub vertical: Vertical,
    /// Whether text wraps at the cell's edge.
    pub wrap: bool,
    /// Whether text shrinks to fit.
    pub shrink: bool,
    /// How text is turned.
    pub rotation: Rotation,
    /// Steps of indentation, up to 250.
    pub indent: u8,
}

keywords! {
    /// Alignment from left to right. `General` puts text left and numbers right.
    #[derive(Default)]
    Horizontal {
        #[default] General "general" 0, Left "left" 1, Center "center" 2, Right "right" 3, Fill "fill" 4,
        Justify "justify" 5, CenterAcross "centerContinuous" 6, Distributed "distributed" 7,
    }
}

keywords! {
    /// Alignment from top to bottom.
    #[derive(Default)]
    Vertical {
        Top "top" 0, Center "center" 1, #[default] Bottom "bottom" 2, Justify "justify" 3,
        Distributed "distributed" 4,
    }
}

/// How text is turned.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Rotation {
    /// Anticlockwise, from -90 to 90.
    Degrees(i8),
    /// Upright letters, one under another.
    Stacked,
}

impl Default for Rotation {
    fn default() -> Self {
        Self::Degrees(0)
    }
}

impl Rotation {
    /// From `textRotation` or `trot`, which count clockwise turns from 91.
    pub(crate) fn from_code(code: u8) -> Self {
        match code {
            0..=90 => Self::Degrees(code as i8),
            91..=180 => Self::Degrees(-((code - 90) as i8)),
            255 => Self::Stacked,
            _ => Self::default(),
        }
    }

    pub(crate) fn code(self) -> u8 {
        match self {
            Self::Degrees(degrees @ 0..) => degrees.min(90) as u8,
            Self::Degrees(degrees) => 90 + degrees.unsigned_abs().min(90),
            Self::Stacked => 255,
        }
    }
}

/// What happens to a cell once its sheet is protected.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Protection {
    /// Whether it cannot be changed. True by default.
    pub locked: bool,
    /// Whether its formula is hidden.
    pub hidden: bool,
}

impl Default for Protection {
    fn default() -> Self {
        Self { locked: true, hidden: false }
    }
}
