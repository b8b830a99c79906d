//! The DataSpaces storage, which tells Excel that the package stream is encrypted.

use crate::container::compound::CompoundWriter;
use crate::container::crypto::ENCRYPTED_PACKAGE;
use crate::model::error::Result;

const DATA_SPACE: &str = "StrongEncryptionDataSpace";
const TRANSFORM: &str = "StrongEncryptionTransform";
const TRANSFORM_ID: &str = "{FF9A3F03-56EF-4613-BDD5-5A41C1D07246}";

pub(super) fn add_to(file: &mut CompoundWriter<'_>) -> Result<()> {
    let reader_updater_and_writer_versions = numbers(&[1, 1, 1]);
    let header_of_one_item = numbers(&[8, 1]);

    let version = [text("Microsoft.Container.DataSpaces"), reader_updater_and_writer_versions.clone()];
    file.add_bytes("\u{6}DataSpaces/Version", version.concat())?;

    let one_stream_reference = numbers(&[1, 0]);
    let entry = with_length(&[one_stream_reference, text(ENCRYPTED_PACKAGE), text(DATA_SPACE)].concat());
    file.add_bytes("\u{6}DataSpaces/DataSpaceMap", [header_of_one_item.clone(), entry].concat())?;

    let definition = [header_of_one_item, text(TRANSFORM)];
    file.add_bytes(&format!("\u{6}DataSpaces/DataSpaceInfo/{DATA_SPACE}"), definition.concat())?;

    let no_name_block_size_or_mode = numbers(&[0, 0, 0, 4]);
    let transform = [
        with_length(&[numbers(&[1]), text(TRANSFORM_ID)].concat()),
        text("Microsoft.Container.EncryptionTransform"),
        reader_updater_and_writer_versions,
        no_name_block_size_or_mode,
    ];
    file.add_bytes(&format!("\u{6}DataSpaces/TransformInfo/{TRANSFORM}/\u{6}Primary"), transform.concat())
}

fn numbers(numbers: &[u32]) -> Vec<u8> {
    numbers.iter().flat_map(|number| number.to_le_bytes()).collect()
}

/// A length that counts itself, then the bytes.
fn with_length(bytes: &[u8]) -> Vec<u8> {
    [&numbers(&[bytes.len() as u32 + 4]), bytes].concat()
}

/// A UNICODE-LP-P4 string.
fn text(text: &str) -> Vec<u8> {
    let units: Vec<u8> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
    let mut bytes = [numbers(&[units.len() as u32]), units].concat();
    bytes.resize(bytes.len().next_multiple_of(4), 0);
    bytes
}
