//! Pictures, placed and sized in millimetres.

mod heights;
mod natural;
pub(crate) mod pending;
mod picture;

use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

use self::pending::{Extent, Pending};
use self::picture::{Digest, digest};
pub use self::picture::{Picture, PictureFit};
use super::keys::ToSheet;
use super::layout::{MOST_HEIGHT, MOST_WIDTH};
use super::writer::Writer;
use crate::encode::SheetId;
use crate::encode::pictures::Geometry;
use crate::model::address::{Address, Range};
use crate::model::attachments::{Anchoring, Corner, Image, ImageFormat};
use crate::model::book::Format;
use crate::model::error::{Error, ErrorKind, Result};
use crate::model::units::Length;
use crate::spill::blocks::{Packing, StreamId};

#[derive(Default)]
pub(super) struct Pictures {
    /// The number of each file that the format has taken.
    files: HashMap<Digest, u32>,
    /// Readers lend the same bytes again for a picture that repeats.
    last_fed: Option<(Arc<[u8]>, Digest)>,
    /// Each sheet's [`Pending`] pictures.
    waiting: HashMap<SheetId, StreamId>,
    /// The rows that get a height of their own when they leave the window, with the least points that it may be.
    pub pinned: BTreeMap<(SheetId, u32), f64>,
}

impl Writer {
    /// Puts a picture at a cell, given as `"B3"` or as `(2, 1)`. Equal pictures are stored once.
    ///
    /// Its corners are worked out at the end, so it keeps its size whatever happens to widths and heights until
    /// then. To expand a row, add the picture before that row leaves the window.
    pub fn add_picture(
        &mut self,
        sheet: impl ToSheet,
        cell: impl TryInto<Address, Error: Into<Error>>,
        picture: &Picture,
    ) -> Result<()> {
        let sheet = self.resolve(sheet)?;
        let cell = cell.try_into().map_err(|error| self.in_sheet(sheet, error))?;
        let added = self.put_picture(sheet, cell, picture);
        added.map_err(|error| self.in_sheet(sheet, picture.blame(error).at_cell(cell)))
    }

    fn put_picture(&mut self, sheet: SheetId, cell: Address, picture: &Picture) -> Result<()> {
        self.check_on_sheet(cell)?;
        let [width, height, margin] = picture.checked_lengths()?;
        let [across, down] = [width, height].map(|side| Length::from_emu(side + 2 * margin).whole_pixels());
        let expands = |fit| picture.fit == fit || picture.fit == PictureFit::ExpandBoth;
        let points =
            expands(PictureFit::ExpandRow).then(|| self.row_to_hold(sheet, cell, down)).transpose()?;
        let digits = expands(PictureFit::ExpandColumn).then(|| self.column_to_hold(across)).transpose()?;
        let Some(file) = self.picture_file(sheet, picture.digest, picture.format, &picture.bytes)? else {
            return Ok(());
        };

        if let Some(digits) = digits {
            self.grids[sheet.index()].fit.widen(cell.column(), digits);
        }
        if let Some(points) = points {
            self.pin_row(sheet, cell.row(), points)?;
        }
        // Only xlsx can store a size in place of the second corner.
        if picture.centered || picture.anchoring != Anchoring::Move || self.format != Format::Xlsx {
            self.pin_rows(sheet, cell.row(), down)?;
        }
        let extent = if picture.centered { Extent::Centered } else { Extent::Size }(width, height);
        let (from, anchoring) = (Corner { cell, x: margin, y: margin }, picture.anchoring);
        self.keep_picture(sheet, Pending { file, from, extent, anchoring, description: &picture.description })
    }

    fn row_to_hold(&self, sheet: SheetId, cell: Address, height: Length) -> Result<f64> {
        self.check_row(sheet, cell.row())?;
        let (points, mm) = (height.points(), height.mm());
        (points <= MOST_HEIGHT).then_some(points).ok_or_else(|| {
            let limit = "Excel allows 409 points (144 mm); make it smaller, or let it overlay";
            Error::invalid(format!("its row would be {points} points ({mm:.1} mm) high, and {limit}"))
        })
    }

    fn column_to_hold(&self, width: Length) -> Result<f64> {
        let (digits, mm) = (width.column_width_in(self.book.styles.default_font()), width.mm());
        (digits <= MOST_WIDTH).then_some(digits).ok_or_else(|| {
            let limit = "Excel allows 255 digits; make it smaller, or let it overlay";
            Error::invalid(format!("its column would be {digits:.0} digits ({mm:.1} mm) wide, and {limit}"))
        })
    }

    /// Takes a picture from a reader, on the source's sheet that began on `first`.
    pub(super) fn feed_picture(&mut self, first: SheetId, image: &Image) -> Result<()> {
        let cells = Range::new(image.from.cell, image.to.unwrap_or(image.from).cell);
        let (sheet, cells) = self.fed_cells(first, cells)?;
        let extent = match (image.to, image.size) {
            // A source's own size is exact, where its second corner depends on how its rows were fitted.
            (Some(to), size)
                if size.is_none() || image.anchoring != Anchoring::Move || self.format != Format::Xlsx =>
            {
                Extent::To(Corner { cell: cells.last(), ..to })
            }
            (_, Some((width, height))) => Extent::Size(width, height),
            _ => return Err(Error::invalid("it has no size")),
        };
        let known = self.pictures.last_fed.as_ref().filter(|(last, _)| Arc::ptr_eq(last, &image.bytes));
        let digest = known.map_or_else(|| digest(&image.bytes), |known| known.1);
        self.pictures.last_fed = Some((image.bytes.clone(), digest));
        let Some(file) = self.picture_file(sheet, digest, image.format, &image.bytes)? else { return Ok(()) };
        let (from, anchoring) = (Corner { cell: cells.first(), ..image.from }, image.anchoring);
        let description = image.description.as_deref().unwrap_or_default();
        self.keep_picture(sheet, Pending { file, from, extent, anchoring, description })
    }

    /// The number of a file, which the format is given if it is new. `None` if the format has no pictures.
    fn picture_file(
        &mut self,
        sheet: SheetId,
        digest: Digest,
        format: ImageFormat,
        bytes: &[u8],
    ) -> Result<Option<u32>> {
        if let Some(&file) = self.pictures.files.get(&digest) {
            return Ok(Some(file));
        }
        let taken = match self.encoder.picture_file(format, bytes, &mut self.spill) {
            Err(error) if error.kind() == ErrorKind::Unsupported => return Err(error),
            taken => self.fatal(taken)?,
        };
        if !taken {
            self.warn_left_out(sheet, "pictures");
            return Ok(None);
        }
        let file = self.pictures.files.len() as u32;
        self.pictures.files.insert(digest, file);
        Ok(Some(file))
    }

    fn keep_picture(&mut self, sheet: SheetId, picture: Pending<'_>) -> Result<()> {
        let stream = *self.pictures.waiting.entry(sheet).or_insert_with(|| self.spill.stream(Packing::Plain));
        let kept = self.spill.write(stream, &picture.to_bytes());
        self.fatal(kept)
    }

    /// Gives the format every picture, once all sheets are closed.
    pub(super) fn place_pictures(&mut self) -> Result<()> {
        let waiting = std::mem::take(&mut self.pictures).waiting;
        for sheet in self.book.tabs() {
            let Some(&stream) = waiting.get(&sheet.id) else { continue };
            let mut geometry = Geometry::new(sheet, self.book.styles.default_font(), self.capacity);
            let mut first_cut = None;
            self.spill.replay(stream, |mut block, spill| {
                while let Some(picture) = Pending::take(&mut block) {
                    let (placed, cut) = picture.place(&mut geometry, &sheet.merges);
                    first_cut = first_cut.or(cut.then_some(placed.from.cell));
                    self.encoder.picture(sheet.id, &placed, spill)?;
                }
                Ok(())
            })?;
            if first_cut.is_some() {
                self.warn(sheet.id, first_cut, "pictures that reach past the sheet's edge are made smaller");
            }
        }
        Ok(())
    }
}
