//! RC4 as Excel 97 uses it (MD5) and as Excel 2002 does (CryptoAPI, SHA-1): a new key every 1,024 bytes.

use rc4::{KeyInit, Rc4, StreamCipher};

use crate::container::crypto::primitives::{Hash, Secret, random, unsupported_cipher, utf16};
use crate::container::crypto::verifier::{
    CALG_RC4, CALG_SHA1, CryptoApiHeader, Fields, Verifier, check_new_password, unlock,
};
use crate::model::error::Result;

const BLOCK_LEN: usize = 1024;
const KEY_LEN: usize = 16;
const FORTY_BITS: usize = 5;
/// fCryptoAPI, and fDocProps, which says that the document properties are not encrypted.
const FLAGS: u32 = 0x04 | 0x08;
const PROV_RSA_FULL: u32 = 1;
const PROVIDER: &str = "Microsoft Enhanced Cryptographic Provider v1.0\0";

#[derive(Clone)]
pub(super) struct Rc4Blocks {
    hash: Hash,
    seed: Secret,
    key_len: usize,
    /// The block whose key stream is at hand. Records are short, so most need no other.
    block: Option<u32>,
    key_stream: Secret,
}

impl Rc4Blocks {
    pub fn unlock(mut fields: Fields<'_>, password: Option<&str>) -> Result<Self> {
        match (fields.u16()?, fields.u16()?) {
            (1, 1) => {
                let (salt, encrypted, encrypted_hash) =
                    (fields.bytes(16)?, fields.bytes(16)?, fields.bytes(16)?);
                let verifier = Verifier { salt, encrypted, encrypted_hash };
                unlock(password, |password| Ok(Self::excel_97(password, salt).verified(&verifier)))
            }
            (2..=4, 2) => {
                let CryptoApiHeader { is_aes, key_bits, verifier } = CryptoApiHeader::read(fields)?;
                let key_len = match key_bits {
                    _ if is_aes => return Err(unsupported_cipher("AES in an xls file")),
                    0 => FORTY_BITS,
                    40..=128 if key_bits % 8 == 0 => key_bits as usize / 8,
                    _ => return Err(unsupported_cipher(format_args!("{key_bits}-bit RC4"))),
                };
                unlock(password, |password| {
                    Ok(Self::crypto_api(password, verifier.salt, key_len).verified(&verifier))
                })
            }
            (major, minor) => {
                Err(unsupported_cipher(format_args!("version {major}.{minor} of RC4 encryption")))
            }
        }
    }

    /// A new cipher, whose version, header and verifier are appended to `out`.
    pub fn create(password: &str, out: &mut Vec<u8>) -> Result<Self> {
        check_new_password(password)?;
        let (salt, verifier) = (random(16)?, random(16)?);
        let mut cipher = Self::crypto_api(password, &salt, KEY_LEN);
        let mut both = [&verifier[..], &Hash::Sha1.of(&[&verifier])].concat();
        cipher.apply(0, &mut both);
        let (encrypted, encrypted_hash) = both.split_at(verifier.len());

        let header = [FLAGS, 0, CALG_RC4, CALG_SHA1, KEY_LEN as u32 * 8, PROV_RSA_FULL, 0, 0];
        let header = [header.map(u32::to_le_bytes).as_flattened(), &utf16(PROVIDER)].concat();
        out.extend([4u16, 2].map(u16::to_le_bytes).as_flattened());
        out.extend(FLAGS.to_le_bytes());
        let sized = |bytes: &[u8]| [&(bytes.len() as u32).to_le_bytes(), bytes].concat();
        out.extend([&sized(&header), &sized(&salt), encrypted, &sized(encrypted_hash)].concat());
        Ok(cipher)
    }

    /// As [`Self::create`], but Excel 97's.
    pub fn create_97(password: &str, out: &mut Vec<u8>) -> Result<Self> {
        check_new_password(password)?;
        let (salt, verifier) = (random(16)?, random(16)?);
        let mut cipher = Self::excel_97(password, &salt);
        let mut both = [&verifier[..], &Hash::Md5.of(&[&verifier])].concat();
        cipher.apply(0, &mut both);
        out.extend([[1u16, 1].map(u16::to_le_bytes).as_flattened(), &salt, &both].concat());
        Ok(cipher)
    }

    fn excel_97(password: &str, salt: &[u8]) -> Self {
        let first = Hash::Md5.of(&[&utf16(password)]);
        let mut seed = Hash::Md5.of(&[&first[..FORTY_BITS], salt].repeat(16));
        seed.truncate(FORTY_BITS);
        Self::new(Hash::Md5, seed, KEY_LEN)
    }

    fn crypto_api(password: &str, salt: &[u8], key_len: usize) -> Self {
        Self::new(Hash::Sha1, Hash::Sha1.of(&[salt, &utf16(password)]), key_len)
    }

    fn new(hash: Hash, seed: Secret, key_len: usize) -> Self {
        Self { hash, seed, key_len, block: None, key_stream: Secret::new(vec![0; BLOCK_LEN]) }
    }

    fn verified(mut self, verifier: &Verifier<'_>) -> Option<Self> {
        verifier.accepts(self.hash, |bytes| self.apply(0, bytes)).then_some(self)
    }

    pub fn apply(&mut self, mut offset: u64, mut bytes: &mut [u8]) {
        while !bytes.is_empty() {
            let block = (offset / BLOCK_LEN as u64) as u32;
            if self.block != Some(block) {
                self.keyed(block).write_keystream(&mut self.key_stream);
                self.block = Some(block);
            }
            let key_stream = &self.key_stream[(offset % BLOCK_LEN as u64) as usize..];
            let (now, later) = bytes.split_at_mut(key_stream.len().min(bytes.len()));
            now.iter_mut().zip(key_stream).for_each(|(byte, key)| *byte ^= key);
            offset += now.len() as u64;
            bytes = later;
        }
    }

    /// Applies the key of one block to any number of bytes.
    pub fn apply_one_key(&self, block: u32, bytes: &mut [u8]) {
        self.keyed(block).apply_keystream(bytes);
    }

    fn keyed(&self, block: u32) -> Rc4 {
        let mut key = self.hash.of(&[&self.seed, &block.to_le_bytes()]);
        key.truncate(self.key_len);
        // CryptoAPI pads a 40-bit key, and no other, to 128 bits.
        if self.key_len == FORTY_BITS {
            key.resize(KEY_LEN, 0);
        }
        Rc4::new_from_slice(&key).expect("the key has 6 to 16 bytes")
    }
}
