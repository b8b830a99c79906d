//! XOR obfuscation, the only method before Excel 97.

use zeroize::Zeroizing;

use crate::container::crypto::primitives::Secret;
use crate::container::crypto::verifier::{Fields, unlock};
use crate::model::error::Result;

const MOST_PASSWORD_BYTES: usize = 15;
const PAD_ARRAY: [u8; 15] =
    [0xBB, 0xFF, 0xFF, 0xBA, 0xFF, 0xFF, 0xB9, 0x80, 0x00, 0xBE, 0x0F, 0x00, 0xBF, 0x0F, 0x00];
const ANSI_CODE_PAGES: [u16; 14] =
    [1252, 1250, 1251, 1253, 1254, 1255, 1256, 1257, 1258, 874, 932, 936, 949, 950];

#[derive(Clone)]
pub(super) struct XorArray(Zeroizing<[u8; 16]>);

impl XorArray {
    pub fn unlock(mut fields: Fields<'_>, password: Option<&str>) -> Result<Self> {
        let (key, verifier) = (fields.u16()?, fields.u16()?);
        unlock(password, |password| {
            let fits =
                |bytes: &Secret| !bytes.is_empty() && key_of(bytes) == key && verifier_of(bytes) == verifier;
            Ok(spellings(password).find(fits).map(|bytes| Self::new(&bytes, key)))
        })
    }

    fn new(password: &[u8], key: u16) -> Self {
        let mut array = Zeroizing::new([0; 16]);
        let mixed = password.iter().chain(&PAD_ARRAY).zip(key.to_le_bytes().into_iter().cycle());
        array.iter_mut().zip(mixed).for_each(|(slot, (byte, key))| *slot = (byte ^ key).rotate_right(1));
        Self(array)
    }

    fn keys(&self, offset: u64, record_len: usize) -> impl Iterator<Item = &u8> {
        self.0.iter().cycle().skip((offset % 16) as usize + record_len % 16)
    }

    pub fn decrypt(&self, offset: u64, record_len: usize, bytes: &mut [u8]) {
        for (byte, key) in bytes.iter_mut().zip(self.keys(offset, record_len)) {
            *byte = (*byte ^ key).rotate_right(5);
        }
    }

    pub fn encrypt(&self, offset: u64, record_len: usize, bytes: &mut [u8]) {
        for (byte, key) in bytes.iter_mut().zip(self.keys(offset, record_len)) {
            *byte = byte.rotate_left(5) ^ key;
        }
    }
}

/// The bytes that a password may have become: one for each character, as the specification has it, or the
/// text in the code page of the author's system, which the file does not name.
fn spellings(password: &str) -> impl Iterator<Item = Secret> {
    let narrow = |unit: u16| if unit as u8 == 0 { (unit >> 8) as u8 } else { unit as u8 };
    let mut narrowed = Secret::new(Vec::with_capacity(password.len()));
    narrowed.extend(password.encode_utf16().map(narrow));
    let encodings = ANSI_CODE_PAGES.into_iter().filter_map(codepage::to_encoding);
    let encoded = encodings.map(|encoding| Secret::new(encoding.encode(password).0.into_owned()));
    [narrowed].into_iter().chain(encoded).map(|mut bytes| {
        bytes.truncate(MOST_PASSWORD_BYTES);
        bytes
    })
}

/// CreateXorKey_Method1. Its two tables are the states of this shift register.
fn key_of(password: &[u8]) -> u16 {
    let step = |state: u16| state << 1 ^ if state & 0x8000 == 0 { 0 } else { 0x1021 };
    let (mut key, mut matrix, mut initial_code) = (0, 0x8000, 0xFFFF);
    for byte in password.iter().rev() {
        for bit in 0..8 {
            (matrix, initial_code) = (step(matrix), step(initial_code));
            if (byte & 0x7F) >> bit & 1 == 1 {
                key ^= matrix;
            }
        }
    }
    key ^ initial_code
}

/// CreatePasswordVerifier_Method1.
fn verifier_of(password: &[u8]) -> u16 {
    let bytes = password.iter().rev().copied().chain([password.len() as u8]);
    bytes.fold(0, |sum: u16, byte| (sum >> 14 & 1 | sum << 1 & 0x7FFF) ^ u16::from(byte)) ^ 0xCE4B
}
