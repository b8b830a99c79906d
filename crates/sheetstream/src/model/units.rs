//! Conversions between millimetres, points, pixels, EMU and the unit of column widths.

use crate::model::style::Font;

const EMU_PER_MM: f64 = 36_000.0;
const EMU_PER_POINT: f64 = 12_700.0;
const EMU_PER_PIXEL: f64 = 9525.0;

/// A distance on a sheet, in whole EMU. What is negative or not a number becomes zero.
///
/// Rows are measured in points, images in English Metric Units (EMU), and columns in digits of the workbook's
/// default font. Pixels are those of a screen with 96 to the inch, at a zoom of 100%.
///
/// ```
/// use sheetstream::layout::Length;
///
/// assert_eq!(Length::from_mm(25.4).points(), 72.0);
/// assert_eq!(Length::from_pixels(1.0).emu(), 9525);
/// assert_eq!(Length::from_column_width(9.140625).pixels(), 64.0);
/// assert_eq!(Length::from_mm(40.0).column_width(), 21.5703125);
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[must_use]
pub struct Length(u64);

impl Length {
    /// From EMU, of which an inch has 914,400.
    pub const fn from_emu(emu: u64) -> Self {
        Self(emu)
    }

    /// From millimetres.
    pub fn from_mm(mm: f64) -> Self {
        Self((mm * EMU_PER_MM).round() as u64)
    }

    /// From points, of which an inch has 72.
    pub fn from_points(points: f64) -> Self {
        Self((points * EMU_PER_POINT).round() as u64)
    }

    /// From pixels, of which an inch has 96.
    pub fn from_pixels(pixels: f64) -> Self {
        Self((pixels * EMU_PER_PIXEL).round() as u64)
    }

    /// From a [column's width](crate::layout::ColumnInfo::width), where the default font is 11-point Calibri.
    pub fn from_column_width(width: f64) -> Self {
        Self::from_column_width_in(width, &Font::default())
    }

    /// From a column's width in a workbook with this default font. Excel makes it a whole number of pixels.
    pub fn from_column_width_in(width: f64, font: &Font) -> Self {
        // ECMA-376 part 1, 18.3.1.13.
        let digit = digit_pixels(font);
        Self::from_pixels(((256.0 * width + (128.0 / digit).trunc()) / 256.0 * digit).trunc())
    }

    /// In EMU.
    pub const fn emu(self) -> u64 {
        self.0
    }

    /// In millimetres.
    pub fn mm(self) -> f64 {
        self.0 as f64 / EMU_PER_MM
    }

    /// In points.
    pub fn points(self) -> f64 {
        self.0 as f64 / EMU_PER_POINT
    }

    /// In pixels.
    pub fn pixels(self) -> f64 {
        self.0 as f64 / EMU_PER_PIXEL
    }

    /// The width of the column that comes nearest to it, where the default font is 11-point Calibri.
    pub fn column_width(self) -> f64 {
        self.column_width_in(&Font::default())
    }

    /// The width of the column that comes nearest to it, in a workbook with this default font.
    pub fn column_width_in(self, font: &Font) -> f64 {
        (self.pixels().round() / digit_pixels(font) * 256.0).trunc() / 256.0
    }

    /// Rounded up to whole pixels, as rows and columns are sized.
    pub(crate) fn whole_pixels(self) -> Self {
        Self::from_pixels(self.pixels().ceil())
    }
}

/// The width of a digit. A typeface that is not listed is taken to be like Arial.
fn digit_pixels(font: &Font) -> f64 {
    let ems = match &*font.name {
        "Calibri" | "Carlito" | "Aptos Narrow" | "Times New Roman" | "Liberation Serif" => 0.507,
        "Courier New" => 0.6,
        "Verdana" | "DejaVu Sans" => 0.636,
        _ => 0.556,
    };
    (font.size * 96.0 / 72.0 * ems).round().clamp(1.0, 409.0)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_width_in_pixels_survives_column_units() {
        for (name, size) in [("Calibri", 11.0), ("Arial", 10.0), ("Verdana", 14.0)] {
            let font = Font { name: name.into(), size, ..Font::default() };
            for length in (0..1790).map(|pixels| Length::from_pixels(pixels.into())) {
                assert_eq!(Length::from_column_width_in(length.column_width_in(&font), &font), length);
            }
        }
    }
}
