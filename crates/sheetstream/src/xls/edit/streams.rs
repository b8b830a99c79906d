//! The compound file around the workbook, and the password.

use std::io::Write;

use super::fields::copy;
use super::inventory::Inventory;
use super::output::Output;
use crate::container::compound::{
    CompoundWriter, DOCUMENT_SUMMARY_INFORMATION, Entry, SUMMARY_INFORMATION, read_properties,
};
use crate::container::crypto::{ENCRYPTED_SUMMARY, RecordCipher};
use crate::model::error::{Error, Result};
use crate::patch::Patch;
use crate::spill::blocks::Spill;
use crate::xls::id;
use crate::xls::read::original::{Original, WORKBOOK};
use crate::xls::records::Records;
use crate::xls::write::new_cipher;
use crate::xls::write::stream::Pieces;

/// The copy of the workbook for Excel 5, in a file that was saved for both versions.
const OLDER_BOOK: &str = "Book";

/// How the result is encrypted.
pub(super) struct Locking {
    /// With the body of its FilePass record.
    cipher: Option<(RecordCipher, Vec<u8>)>,
    /// Whether the cipher differs from the source's.
    is_new: bool,
}

impl Locking {
    pub fn choose(
        file: &Original,
        inventory: &Inventory,
        patch: &Patch<'_>,
        keeps_password: bool,
    ) -> Result<Self> {
        let opaque = file.compound.entries().iter().find(|entry| is_opaque(entry));
        // A password that stays gets a fresh salt, unless it is Excel's built-in one or other streams depend on it.
        if keeps_password && (file.config().password.is_none() || opaque.is_some()) {
            let file_pass = inventory.bodies(id::FILE_PASS).next().map(<[u8]>::to_vec);
            return Ok(Self { cipher: file.cipher().cloned().zip(file_pass), is_new: false });
        }
        if let Some(entry) = opaque {
            return Err(Error::unsupported(format!(
                "cannot change the password of an xls workbook with controls, embedded objects or lists ({})",
                entry.label()
            )));
        }
        Ok(Self { cipher: patch.password.as_deref().map(new_cipher).transpose()?, is_new: true })
    }

    pub fn file_pass(&self) -> Option<&[u8]> {
        self.cipher.as_ref().map(|(_, body)| &body[..])
    }
}

fn is(entry: &Entry, name: &str) -> bool {
    entry.path.eq_ignore_ascii_case(name)
}

/// Whether a password covers the entry in some other way than record by record (MS-XLS 2.2.10).
fn is_opaque(entry: &Entry) -> bool {
    let holds_object = entry.is_storage && (entry.path.starts_with("MBD") || entry.path.starts_with("LNK"));
    holds_object || (entry.size > 0 && ["Ctls", "List Data", "XML"].iter().any(|name| is(entry, name)))
}

/// Whether the stream is made of records, which are encrypted like the workbook's.
fn has_records(entry: &Entry) -> bool {
    entry.path.starts_with("_SX_DB_CUR/") || is(entry, "Revision Log") || is(entry, "User Names")
}

pub(super) fn write(
    file: &Original,
    workbook: Pieces,
    patch: &Patch<'_>,
    Locking { cipher, is_new }: Locking,
    spill: &mut Spill,
    out: &mut dyn Write,
) -> Result<()> {
    let (compound, limits, warnings) = (&file.compound, file.config().limits(), &patch.warnings);
    let cipher = cipher.map(|(cipher, _)| cipher);
    let warn = |message: &str| warnings.add(message, || message.to_owned());
    let mut properties = patch.properties.clone();
    if let Some(old) = file.cipher().filter(|_| is_new || properties.is_some())
        && let Some(plain) = old.decrypt_properties(compound, limits)?
    {
        properties = Some(properties.map_or_else(|| read_properties(&plain, limits, warnings), Ok)?);
        if cipher.is_some() {
            warn("the document properties are no longer encrypted");
        }
    }
    // It would give away what the password hides.
    let drops_older = is_new && compound.entry(OLDER_BOOK).is_some();
    if drops_older {
        warn("the copy of the workbook for Excel 5 is left out");
    } else if compound.entry(OLDER_BOOK).is_some() {
        warn("the copy of the workbook for Excel 5 stays as it was");
    }
    if ["_signatures", "_xmlsignatures"].iter().any(|name| compound.entry(name).is_some()) {
        warn("the digital signature is no longer valid");
    }

    let is_recoded = |entry: &Entry| is_new && !entry.is_storage && has_records(entry);
    let mut streams = vec![(WORKBOOK, workbook)];
    for entry in compound.entries().iter().filter(|entry| is_recoded(entry)) {
        let mut records = Records::new(compound.contents(entry)?, file.cipher().cloned(), 0);
        let mut plain = Output::default();
        while let Some(id) = records.next()? {
            copy(&mut plain.records, id, records.body());
            plain.relieve(spill)?;
        }
        streams.push((&entry.path, plain.finish(spill)?));
    }

    let spill = &std::cell::RefCell::new(spill);
    let mut writer = CompoundWriter::new();
    for (path, pieces) in streams {
        let cipher = cipher.clone();
        writer
            .add_stream(path, pieces.len(), move |out| pieces.write(cipher, &mut spill.borrow_mut(), out))?;
    }
    let summaries = [SUMMARY_INFORMATION, DOCUMENT_SUMMARY_INFORMATION, ENCRYPTED_SUMMARY];
    writer.copy_from(compound, |entry| {
        let is_replaced = properties.is_some() && summaries.iter().any(|name| is(entry, name));
        !(is(entry, WORKBOOK) || is_recoded(entry) || is_replaced || (drops_older && is(entry, OLDER_BOOK)))
    })?;
    properties.iter().try_for_each(|properties| writer.add_properties(properties))?;
    writer.write_to(out)
}
