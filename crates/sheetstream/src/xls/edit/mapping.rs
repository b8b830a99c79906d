//! The numbers that change in a sheet's records, when it is copied or imported or when names are removed.

use foldhash::{HashMap, HashSet};

use super::fields::{get16, get32, set16, set32, slice};
use crate::formula::relink::{Numbers, renumber};
use crate::model::error::Result;
use crate::xls::id;
use crate::xls::write::record::MOST_BODY;

/// What is not listed stays.
#[derive(Clone, Default)]
pub(super) struct Mapping {
    pub xtis: HashMap<u16, u16>,
    pub deleted_xti: u16,
    /// The XTIs of the workbook itself, through which a PtgNameX reaches a defined name.
    pub own_xtis: HashSet<u16>,
    pub names: HashMap<u16, Option<u16>>,
    pub extern_names: HashMap<(u16, u16), (u16, u16)>,
    /// Empty unless the sheet is imported, and then its strings and images follow others.
    pub xfs: Vec<u16>,
    pub first_string: u32,
    pub first_blip: u32,
}

impl Numbers for Mapping {
    fn xti(&self, xti: u16) -> u16 {
        self.xtis.get(&xti).copied().unwrap_or(xti)
    }

    fn deleted_xti(&self) -> u16 {
        self.deleted_xti
    }

    fn name(&self, index: u16) -> Option<u16> {
        self.names.get(&index).copied().unwrap_or(Some(index))
    }

    fn extern_name(&self, xti: u16, index: u16) -> Option<(u16, u16)> {
        if self.own_xtis.contains(&xti) {
            return Some((self.xti(xti), self.name(index)?));
        }
        Some(self.extern_names.get(&(xti, index)).copied().unwrap_or((xti, index)))
    }
}

impl Mapping {
    #[inline]
    pub fn apply(&self, id: u16, body: &mut [u8]) -> Result<()> {
        if !self.xfs.is_empty() {
            self.restyle(id, body)?;
        }
        if self.xtis.is_empty() && self.names.is_empty() && self.extern_names.is_empty() {
            return Ok(());
        }
        self.relink(id, body)
    }

    fn restyle(&self, id: u16, body: &mut [u8]) -> Result<()> {
        let end = body.len().saturating_sub(2);
        let (places, step) = match id {
            id::MUL_RK => (4..end, 6),
            id::MUL_BLANK => (4..end, 2),
            id::COL_INFO => (6..7, 1),
            id::ROW => (14..15, 1),
            _ if id::is_cell(id) => (4..5, 1),
            _ => return Ok(()),
        };
        for at in places.step_by(step) {
            set16(body, at, self.xfs.get(usize::from(get16(body, at)?)).copied().unwrap_or(0))?;
        }
        if id == id::LABEL_SST {
            set32(body, 6, get32(body, 6)?.wrapping_add(self.first_string))?;
        }
        Ok(())
    }

    fn relink(&self, id: u16, body: &mut [u8]) -> Result<()> {
        let len = |body: &[u8], at| get16(body, at).map(usize::from);
        // Where the tokens start, and where their size is.
        let formulas = match id {
            id::FORMULA => vec![(22, 20)],
            id::SHR_FMLA => vec![(10, 8)],
            id::ARRAY => vec![(14, 12)],
            id::BRAI => vec![(8, 6)],
            id::CF if body.len() < MOST_BODY => {
                let second = body.len().saturating_sub(len(body, 4)?);
                vec![(second.saturating_sub(len(body, 2)?), 2), (second, 4)]
            }
            id::CF12 => {
                let format_bytes = get32(body, 18)?.min(u16::MAX.into()) as usize;
                let first = 22 + if format_bytes == 0 { 2 } else { format_bytes };
                vec![(first, 14), (first + len(body, 14)?, 16)]
            }
            id::DV => {
                let mut at = 4;
                for _message in 0..4 {
                    at += 3 + (len(body, at)? << (slice(body, at + 2, 1)?[0] & 1));
                }
                let second = at + 4 + len(body, at)?;
                vec![(at + 4, at), (second + 4, second)]
            }
            _ => return Ok(()),
        };
        for (start, size_at) in formulas {
            let size = len(body, size_at)?;
            renumber(slice(body, start, size)?, self)?;
        }
        Ok(())
    }
}
