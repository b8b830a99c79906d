//! How a sheet is laid out on the screen and on paper.

use super::address::{Address, Range};
use super::style::{Color, Style};

/// The layout of one or more neighbouring columns.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct ColumnInfo {
    /// The first column, from 0.
    pub first: u32,
    /// The last column, included.
    pub last: u32,
    /// The width as files store it: in digits of the default font, padding included. Excel's 8.43 is 9.140625.
    pub width: Option<f64>,
    /// Whether they are hidden.
    pub hidden: bool,
    /// How deeply they are grouped, 0 to 7.
    pub outline_level: u8,
    /// Whether the group beside them is collapsed.
    pub collapsed: bool,
    /// The style of their empty cells.
    pub style: Option<Style>,
}

/// The position and layout of a row.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct RowInfo {
    /// The row, from 0.
    pub index: u32,
    /// The height in points, if it was set by hand. Otherwise the row fits its contents.
    pub height: Option<f64>,
    /// Whether it is hidden.
    pub hidden: bool,
    /// How deeply it is grouped, 0 to 7.
    pub outline_level: u8,
    /// Whether the group beside it is collapsed.
    pub collapsed: bool,
    /// The style of its empty cells.
    pub style: Option<Style>,
}

impl RowInfo {
    /// A row with no layout of its own.
    pub fn new(index: u32) -> Self {
        Self { index, ..Self::default() }
    }
}

/// How a sheet's window looks, and the size of rows and columns that have none of their own.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct SheetView {
    /// The zoom in percent, 10 to 400.
    pub zoom: u16,
    /// The panes, if the window is divided.
    pub panes: Option<Panes>,
    /// Whether grid lines show.
    pub grid_lines: bool,
    /// Whether row numbers and column letters show.
    pub headings: bool,
    /// Whether column A is on the right.
    pub right_to_left: bool,
    /// The colour of the sheet's tab.
    pub tab_color: Option<Color>,
    /// The width of other columns, in the unit of [`ColumnInfo::width`].
    pub default_column_width: Option<f64>,
    /// The height of other rows in points, if it was set by hand.
    pub default_row_height: Option<f64>,
}

impl Default for SheetView {
    fn default() -> Self {
        Self {
            zoom: 100,
            panes: None,
            grid_lines: true,
            headings: true,
            right_to_left: false,
            tab_color: None,
            default_column_width: None,
            default_row_height: None,
        }
    }
}

/// How a window is divided.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Panes {
    /// The rows above this cell and the columns left of it stay in view.
    Frozen(Address),
    /// Bars that can be dragged.
    Split {
        /// Points from the left edge, or 0 for no vertical bar.
        left: f64,
        /// Points from the top, or 0 for no horizontal bar.
        top: f64,
    },
}

/// How a sheet prints.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct PageSetup {
    /// Whether pages lie on their side.
    pub landscape: bool,
    /// Excel's number for the paper: 1 is Letter, 8 A3, 9 A4.
    pub paper: Option<u16>,
    /// The scale in percent, unless it is 100.
    pub scale: Option<u16>,
    /// Shrink to this many pages across and down, where 0 is as many as needed. Overrides `scale`.
    pub fit_to_pages: Option<(u16, u16)>,
    /// The margins, unless they are Excel's normal ones.
    pub margins: Option<Margins>,
    /// The header, with Excel's codes such as `&CPage &P of &N`.
    pub header: Option<String>,
    /// The footer, with the same codes.
    pub footer: Option<String>,
    /// Whether the sheet is centred between the left and right margins.
    pub center_horizontally: bool,
    /// Whether the sheet is centred between the top and bottom margins.
    pub center_vertically: bool,
    /// Whether grid lines print.
    pub grid_lines: bool,
    /// The first and last row, from 0, that repeat on every page.
    pub title_rows: Option<(u32, u32)>,
    /// The first and last column, from 0, that repeat on every page.
    pub title_columns: Option<(u32, u32)>,
    /// The cells that print; all if there are none.
    pub print_area: Vec<Range>,
    /// The rows, from 0, that start a new page.
    pub row_breaks: Vec<u32>,
    /// The columns, from 0, that start a new page.
    pub column_breaks: Vec<u32>,
}

/// Page margins in inches. The default is Excel's normal.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Margins {
    /// Left of the cells.
    pub left: f64,
    /// Right of the cells.
    pub right: f64,
    /// Above the cells.
    pub top: f64,
    /// Below the cells.
    pub bottom: f64,
    /// Above the header.
    pub header: f64,
    /// Below the footer.
    pub footer: f64,
}

impl Default for Margins {
    fn default() -> Self {
        Self { left: 0.7, right: 0.7, top: 0.75, bottom: 0.75, header: 0.3, footer: 0.3 }
    }
}

/// Keeps people from changing a sheet's locked cells by accident. It is not security: any program can lift it.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct SheetProtection {
    /// Whether cells, rows and columns may be formatted.
    pub allow_formatting: bool,
    /// Whether rows, columns and hyperlinks may be inserted.
    pub allow_inserting: bool,
    /// Whether rows and columns may be deleted.
    pub allow_deleting: bool,
    /// Whether unlocked cells may be sorted.
    pub allow_sorting: bool,
    /// Whether filters may be used.
    pub allow_filtering: bool,
    /// The 16-bit verifier that every format can store.
    pub(crate) verifier: Option<u16>,
    /// The salted hash that newer xlsx and xlsb files store instead.
    pub(crate) hash: Option<SaltedHash>,
}

/// The attributes of a `sheetProtection` element, with the bytes in base64.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct SaltedHash {
    pub algorithm: String,
    pub value: String,
    pub salt: String,
    pub rounds: u32,
}

impl SheetProtection {
    /// With a password that Excel asks for before it lifts the protection.
    #[must_use]
    pub fn password(self, password: &str) -> Self {
        // MS-OFFCRYPTO 2.3.7.1 and 2.3.7.4: one byte a character, folded from the end through 15 bits.
        let bytes: Vec<u8> = password
            .encode_utf16()
            .map(|unit| if unit as u8 != 0 { unit as u8 } else { (unit >> 8) as u8 })
            .collect();
        let folded = (bytes.iter().copied().rev().chain([bytes.len() as u8]))
            .fold(0u16, |verifier, byte| ((verifier >> 14 & 1) | (verifier << 1 & 0x7fff)) ^ u16::from(byte));
        Self { verifier: (!bytes.is_empty()).then_some(folded ^ 0xce4b), hash: None, ..self }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_verifier_is_excels() {
        assert_eq!(SheetProtection::default().password("password").verifier, Some(0x83af));
    }
}
