//! Encrypting a package in one pass, as Excel does today: agile, AES-256 and SHA-512.

use std::cell::RefCell;
use std::io::{self, Write};

use hmac::{Hmac, KeyInit, Mac};
use sha2::Sha512;

use super::agile::PackageKey;
use super::descriptor::{Descriptor, Parameters, PasswordKeyEncryptor};
use super::{ENCRYPTION_INFO, SEGMENT_LEN, STREAM_SIZE_LEN, data_spaces};
use crate::container::compound::CompoundWriter;
use crate::container::crypto::ENCRYPTED_PACKAGE;
use crate::container::crypto::primitives::{AES_BLOCK_LEN, Hash, bad_key, random};
use crate::container::crypto::verifier::check_new_password;
use crate::model::error::{Error, Result};

const SPIN_COUNT: u32 = 100_000;
const KEY_LEN: usize = 32;
const SALT_LEN: usize = 16;
const HASH_LEN: usize = 64;
/// Version 4.4, and the flag for agile encryption.
const INFO_HEADER: [u8; 8] = [4, 0, 4, 0, 0x40, 0, 0, 0];

/// Writes to `out` an encrypted file that holds the `plain_len` bytes which `write_plain` writes.
pub(crate) fn encrypt_package(
    password: &str,
    plain_len: u64,
    write_plain: impl FnOnce(&mut dyn Write) -> Result<()>,
    out: &mut dyn Write,
) -> Result<()> {
    encrypt_with_rounds(password, SPIN_COUNT, plain_len, write_plain, out)
}

pub(super) fn encrypt_with_rounds(
    password: &str,
    spin_count: u32,
    plain_len: u64,
    write_plain: impl FnOnce(&mut dyn Write) -> Result<()>,
    out: &mut dyn Write,
) -> Result<()> {
    check_new_password(password)?;
    let salted = || {
        random(SALT_LEN).map(|salt| Parameters { hash: Hash::Sha512, key_len: KEY_LEN, salt: salt.to_vec() })
    };
    let (key_data, secret, hmac_key) = (salted()?, random(KEY_LEN)?, random(HASH_LEN)?);
    let key = PackageKey::new(key_data.clone(), &secret)?;
    // The code is not known until the package is written, but its length is, and so the descriptor's.
    let descriptor = RefCell::new(Descriptor {
        key_data,
        integrity: Some(key.seal_integrity(&hmac_key, &[0; HASH_LEN])),
        password: PasswordKeyEncryptor::seal(salted()?, spin_count, password, &secret)?,
    });
    let info = || [&INFO_HEADER, descriptor.borrow().to_xml().as_bytes()].concat();

    let mut file = CompoundWriter::new();
    let padded_len = plain_len.div_ceil(AES_BLOCK_LEN as u64).saturating_mul(AES_BLOCK_LEN as u64);
    file.add_stream(ENCRYPTED_PACKAGE, padded_len.saturating_add(STREAM_SIZE_LEN), |out| {
        let mut encryptor = Encryptor::start(&key, &hmac_key, plain_len, out)?;
        write_plain(&mut encryptor)?;
        descriptor.borrow_mut().integrity =
            Some(key.seal_integrity(&hmac_key, &encryptor.finish(plain_len)?));
        Ok(())
    })?;
    // Being small and added later, this stream is asked for after the package.
    file.add_stream(ENCRYPTION_INFO, info().len() as u64, |out| Ok(out.write_all(&info())?))?;
    data_spaces::add_to(&mut file)?;
    file.write_to(out)
}

struct Encryptor<'a> {
    key: &'a PackageKey,
    mac: Hmac<Sha512>,
    out: &'a mut dyn Write,
    segment: Vec<u8>,
    index: u32,
    received: u64,
}

impl<'a> Encryptor<'a> {
    fn start(key: &'a PackageKey, hmac_key: &[u8], plain_len: u64, out: &'a mut dyn Write) -> Result<Self> {
        let mut mac = Hmac::new_from_slice(hmac_key).map_err(|_| bad_key())?;
        Mac::update(&mut mac, &plain_len.to_le_bytes());
        out.write_all(&plain_len.to_le_bytes())?;
        Ok(Self { key, mac, out, segment: Vec::with_capacity(SEGMENT_LEN), index: 0, received: 0 })
    }

    fn end_segment(&mut self) -> io::Result<()> {
        self.segment.resize(self.segment.len().next_multiple_of(AES_BLOCK_LEN), 0);
        self.key.encrypt_segment(self.index, &mut self.segment);
        self.mac.update(&self.segment);
        self.index = self.index.wrapping_add(1);
        let written = self.out.write_all(&self.segment);
        self.segment.clear();
        written
    }

    /// Returns the integrity code.
    fn finish(mut self, plain_len: u64) -> Result<Vec<u8>> {
        if self.received != plain_len {
            let message =
                format!("the package was to have {plain_len} bytes, but was given {}", self.received);
            return Err(Error::invalid(message));
        }
        self.end_segment()?;
        Ok(self.mac.finalize().into_bytes().to_vec())
    }
}

impl Write for Encryptor<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.segment.len() == SEGMENT_LEN {
            self.end_segment()?;
        }
        let count = bytes.len().min(SEGMENT_LEN - self.segment.len());
        self.segment.extend_from_slice(&bytes[..count]);
        self.received += count as u64;
        Ok(count)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
