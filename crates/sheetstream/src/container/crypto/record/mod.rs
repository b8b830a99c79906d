//! The ciphers of xls, which cover the body of each record and leave its type and length clear.

mod rc4;
mod summary;
#[cfg(test)]
mod tests;
mod xor;

use self::rc4::Rc4Blocks;
use self::xor::XorArray;
use super::ENCRYPTED_SUMMARY;
use super::primitives::unsupported_cipher;
use super::verifier::Fields;
use crate::container::compound::Compound;
use crate::model::error::Result;
use crate::model::limits::Limits;

const XOR_OBFUSCATION: u16 = 0;
const RC4_ENCRYPTION: u16 = 1;

/// Decrypts or encrypts records anywhere in a workbook stream, and fastest in order.
#[derive(Clone)]
pub(crate) struct RecordCipher(Method);

#[derive(Clone)]
enum Method {
    Xor(XorArray),
    Rc4(Rc4Blocks),
}

impl RecordCipher {
    /// Checks the password, or else Excel's built-in one, against the body of a FILEPASS record.
    pub fn from_filepass(body: &[u8], is_biff8: bool, password: Option<&str>) -> Result<Self> {
        let mut fields = Fields(body);
        // Before BIFF8 there was only one method, and no field to name it.
        let method = if is_biff8 { fields.u16()? } else { XOR_OBFUSCATION };
        match method {
            XOR_OBFUSCATION => XorArray::unlock(fields, password).map(Method::Xor),
            RC4_ENCRYPTION => Rc4Blocks::unlock(fields, password).map(Method::Rc4),
            _ => Err(unsupported_cipher(format_args!("method {method}"))),
        }
        .map(Self)
    }

    /// A 128-bit RC4 CryptoAPI cipher with a fresh salt, and the body of the FILEPASS record that describes it.
    ///
    /// A changed file needs a new one: two files under the same RC4 keys give each other away.
    pub fn create(password: &str) -> Result<(Self, Vec<u8>)> {
        let mut body = RC4_ENCRYPTION.to_le_bytes().to_vec();
        let cipher = Rc4Blocks::create(password, &mut body)?;
        Ok((Self(Method::Rc4(cipher)), body))
    }

    /// As [`Self::create`], but the 40-bit cipher of Excel 97, under which controls and embedded objects stay plain.
    pub fn create_97(password: &str) -> Result<(Self, Vec<u8>)> {
        let mut body = RC4_ENCRYPTION.to_le_bytes().to_vec();
        let cipher = Rc4Blocks::create_97(password, &mut body)?;
        Ok((Self(Method::Rc4(cipher)), body))
    }

    /// The names of the streams and storages that lie within the encrypted stream of `compound`.
    pub fn hidden_names(&self, compound: &Compound, limits: &Limits) -> Result<Vec<String>> {
        let (Method::Rc4(blocks), Some(stream)) = (&self.0, compound.stream(ENCRYPTED_SUMMARY)?) else {
            return Ok(Vec::new());
        };
        let hidden =
            summary::list(blocks, &stream, limits).map_err(|error| error.in_part(ENCRYPTED_SUMMARY))?;
        Ok(hidden.into_iter().map(|hidden| hidden.name).collect())
    }

    /// Decrypts `bytes`, which lie at `offset` in the stream, within a record whose body is `record_len` long.
    pub fn decrypt(&mut self, offset: u64, record_len: usize, bytes: &mut [u8]) {
        match &mut self.0 {
            Method::Xor(array) => array.decrypt(offset, record_len, bytes),
            Method::Rc4(blocks) => blocks.apply(offset, bytes),
        }
    }

    /// If `compound` has its document properties encrypted, a compound file in memory with the plain summary
    /// streams, to use in place of its own.
    pub fn decrypt_properties(&self, compound: &Compound, limits: &Limits) -> Result<Option<Compound>> {
        let Method::Rc4(blocks) = &self.0 else { return Ok(None) };
        let plain =
            compound.stream(ENCRYPTED_SUMMARY)?.map(|stream| summary::decrypt(blocks, &stream, limits));
        plain.transpose().map_err(|error| error.in_part(ENCRYPTED_SUMMARY))
    }

    /// The inverse of [`Self::decrypt`].
    pub fn encrypt(&mut self, offset: u64, record_len: usize, bytes: &mut [u8]) {
        match &mut self.0 {
            Method::Xor(array) => array.encrypt(offset, record_len, bytes),
            Method::Rc4(blocks) => blocks.apply(offset, bytes),
        }
    }
}
