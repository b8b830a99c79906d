//! A sheet's drawing: new numbers for that of a copy, and images added to it.

use std::ops::Range;

use foldhash::HashMap;

use super::Shared;
use super::drawing_group::DrawingGroup;
use super::fields::{add32, get16, get32, set16, set32};
use super::survey::Survey;
use crate::model::error::{Error, Result};
use crate::patch::{NewImage, Origin, SheetPatch};
use crate::spill::blocks::Spill;
use crate::xls::id;
use crate::xls::write::drawing::{anchor, drawing_head, image_shape};
use crate::xls::write::office_art::{self as art, Header};
use crate::xls::write::record::{HEADER_BYTES, record};

const CONNECTOR_RULE: u16 = 0xF012;
const ARC_RULE: u16 = 0xF014;
const CALLOUT_RULE: u16 = 0xF017;
const TERTIARY_FOPT: u16 = 0xF122;

/// An OfficeArtDgContainer, put together from the records that it lies in.
#[derive(Default)]
pub(super) struct Art {
    bytes: Vec<u8>,
    /// The offset of each of those records, and its part of the bytes.
    pieces: Vec<(u64, Range<usize>)>,
    /// Where the last of the records that belong to the drawing ends.
    end: u64,
    last_object: u16,
    /// What is left of a TxO record's characters and of the bytes of its runs, which come in Continue records too.
    text: [usize; 2],
}

/// One of the OfficeArt records in it.
#[derive(Clone, Copy)]
struct Atom {
    kind: u16,
    instance: u16,
    /// Where its body starts.
    at: usize,
    len: usize,
}

impl Art {
    /// Looks at the next record of its substream, and returns the memory that this takes.
    pub fn note(&mut self, id: u16, offset: u64, body: &[u8]) -> usize {
        let (span, field) =
            (offset..offset + (HEADER_BYTES + body.len()) as u64, |at| get16(body, at).unwrap_or(0));
        match (id, &mut self.text) {
            (id::OBJ, _) => self.last_object = self.last_object.max(field(6)),
            (id::TXO, text) => {
                *text = if field(10) == 0 { [0, 0] } else { [field(10).into(), field(12).into()] }
            }
            (id::CONTINUE, [characters @ (1..), _]) => {
                let count = body.split_first().map_or(0, |(flags, rest)| rest.len() >> (flags & 1));
                *characters = characters.saturating_sub(count);
            }
            (id::CONTINUE, [_, runs @ (1..)]) => *runs = runs.saturating_sub(body.len()),
            (id::MSO_DRAWING | id::CONTINUE, text) if id == id::MSO_DRAWING || self.end == offset => {
                *text = [0, 0];
                self.pieces.push((offset, self.bytes.len()..self.bytes.len() + body.len()));
                self.bytes.extend_from_slice(body);
                self.end = span.end;
                return body.len() + size_of::<(u64, Range<usize>)>();
            }
            _ => return 0,
        }
        self.take_in(span);
        0
    }

    /// Counts a record among those of the drawing if it follows them.
    pub fn take_in(&mut self, record: Range<u64>) {
        if self.end == record.start {
            self.end = record.end;
        }
    }

    /// In order, each container before what it holds.
    fn atoms(&self) -> Result<Vec<Atom>> {
        let (mut atoms, mut at) = (Vec::new(), 0);
        while let Some(header) = self.bytes.get(at..at + Header::BYTES) {
            let (first, len) = (get16(header, 0)?, get32(header, 4)? as usize);
            at += Header::BYTES;
            atoms.push(Atom { kind: get16(header, 2)?, instance: first >> 4, at, len });
            at = if first & 0xF == 0xF { at } else { at.saturating_add(len).min(self.bytes.len() + 1) };
        }
        let is_whole = |atom: &Atom| atom.len <= self.bytes.len().saturating_sub(atom.at);
        if at != self.bytes.len() || !atoms.iter().all(is_whole) {
            return Err(unreadable());
        }
        Ok(atoms)
    }

    /// Makes it a drawing of its own within the workbook.
    fn renumber(&mut self, first_blip: Option<u32>, group: &mut DrawingGroup<'_>) -> Result<()> {
        const NEXT_TEXT_BOX: u16 = 0x008A;
        const NAMES_IMAGE: u16 = 0x4000;
        let atoms = self.atoms()?;
        let shapes = atoms.iter().filter(|atom| atom.kind == art::FSP);
        let (number, count) = (group.new_drawing()?, shapes.clone().count() as u32);
        let first = group.new_shapes(number, count, 0)?;
        let old = shapes.map(|shape| get32(&self.bytes, shape.at)).collect::<Result<Vec<_>>>()?;
        let (new, mut next): (HashMap<_, _>, _) = (old.into_iter().zip(first..).collect(), first);
        let bytes = &mut self.bytes[..];
        let follow =
            |bytes: &mut [u8], at| set32(bytes, at, new.get(&get32(bytes, at)?).copied().unwrap_or(0));
        for Atom { kind, instance, at, len } in atoms {
            match kind {
                art::FDG => {
                    set16(bytes, at - Header::BYTES, number << 4)?;
                    set32(bytes, at + 4, first + count.saturating_sub(1))?;
                }
                art::FSP => {
                    set32(bytes, at, next)?;
                    next += 1;
                }
                CONNECTOR_RULE => [4, 8, 12].into_iter().try_for_each(|field| follow(bytes, at + field))?,
                ARC_RULE | CALLOUT_RULE => follow(bytes, at + 4)?,
                art::FOPT | TERTIARY_FOPT => {
                    for at in (at..at + len).step_by(6).take(instance.into()) {
                        match (get16(bytes, at)?, get32(bytes, at + 2)?) {
                            (NEXT_TEXT_BOX, _) => follow(bytes, at + 2)?,
                            (property, blip @ 1..) if property & 0xC000 == NAMES_IMAGE => match first_blip {
                                Some(first) => add32(bytes, at + 2, first)?,
                                None => group.refer_again(blip),
                            },
                            _ => {}
                        }
                    }
                }
                _ => {}
            }
        }
        Ok(())
    }

    /// Makes room for shapes at the end of the outermost group, and gives the offset at which their records belong.
    fn grow(&mut self, count: u32, last_id: u32, shape_bytes: u32) -> Result<u64> {
        let atoms = self.atoms()?;
        let find = |kind| atoms.iter().find(|atom| atom.kind == kind).copied().ok_or_else(unreadable);
        let (whole, counts, shapes) = (find(art::DG_CONTAINER)?, find(art::FDG)?, find(art::SPGR_CONTAINER)?);
        add32(&mut self.bytes, whole.at - 4, shape_bytes)?;
        add32(&mut self.bytes, shapes.at - 4, shape_bytes)?;
        add32(&mut self.bytes, counts.at, count)?;
        set32(&mut self.bytes, counts.at + 4, last_id)?;
        let end = shapes.at + shapes.len;
        let following = self.pieces.iter().find(|(_, piece)| piece.start == end).map(|&(offset, _)| offset);
        following.or((end == self.bytes.len()).then_some(self.end)).ok_or_else(unreadable)
    }
}

fn unreadable() -> Error {
    Error::unsupported("cannot copy or add to the sheet's drawing, since its records do not fit together")
}

/// What changes in the records of a sheet's drawings.
#[derive(Default)]
pub(super) struct Redrawn {
    /// New bodies of the same size, by the offsets of their records.
    pub replaced: HashMap<u64, Vec<u8>>,
    /// The records of new images, and the offset of the one that they go before.
    pub added: Vec<u8>,
    pub place: Option<u64>,
}

impl Redrawn {
    pub fn new(
        survey: &mut Survey,
        patch: &SheetPatch<'_>,
        first_blip: u32,
        shared: &mut Shared<'_>,
        spill: &mut Spill,
    ) -> Result<Self> {
        let (mut this, group) = (Self::default(), &mut shared.drawings);
        let (mut own, mut inner) = (std::mem::take(&mut survey.art), std::mem::take(&mut survey.inner_art));
        if !matches!(patch.origin, Origin::Kept(_)) {
            let first_blip = matches!(patch.origin, Origin::Imported { .. }).then_some(first_blip);
            for art in std::iter::once(&mut own).chain(&mut inner).filter(|art| !art.bytes.is_empty()) {
                art.renumber(first_blip, group)?;
            }
        }
        if !patch.images.is_empty() {
            this.place = this.add_images(&mut own, &patch.images, group, spill)?.or(survey.places.objects);
        }
        for Art { bytes, pieces, .. } in std::iter::once(own).chain(inner) {
            this.replaced.extend(pieces.into_iter().map(|(offset, piece)| (offset, bytes[piece].to_vec())));
        }
        Ok(this)
    }

    /// Returns where they belong if the sheet has a drawing.
    fn add_images(
        &mut self,
        art: &mut Art,
        images: &[NewImage<'_>],
        group: &mut DrawingGroup<'_>,
        spill: &mut Spill,
    ) -> Result<Option<u64>> {
        if images.len() > usize::from(u16::MAX - art.last_object) {
            return Err(Error::unsupported("a sheet of xls holds at most 65,535 objects"));
        }
        let (atoms, count, is_new) = (art.atoms()?, images.len() as u32, art.bytes.is_empty());
        let number = match atoms.iter().find(|atom| atom.kind == art::FDG) {
            None if is_new => group.new_drawing()?,
            counts => counts.ok_or_else(unreadable)?.instance,
        };
        let taken = atoms
            .iter()
            .filter(|atom| atom.kind == art::FSP)
            .filter_map(|shape| get32(&art.bytes, shape.at).ok());
        // A new drawing starts with the shape that groups all others.
        let first = group.new_shapes(number, count + u32::from(is_new), taken.max().unwrap_or(0))?
            + u32::from(is_new);
        let mut shapes = Vec::new();
        for (image, index) in images.iter().zip(0..) {
            let (ids, blip) =
                ((first + index, art.last_object + 1 + index as u16), group.refer(image, spill)?);
            shapes.push(image_shape(ids, blip, anchor(&image.placed), image.placed.description));
        }
        let shape_bytes = shapes.iter().map(|(container, _)| container.len()).sum();
        let mut head = if is_new { drawing_head(number, first - 1, count, shape_bytes) } else { Vec::new() };
        for (container, object) in shapes {
            record!(&mut self.added, id::MSO_DRAWING, std::mem::take(&mut head)[..], container[..]);
            self.added.extend(object);
        }
        (!is_new).then(|| art.grow(count, first + count - 1, shape_bytes as u32)).transpose()
    }
}
