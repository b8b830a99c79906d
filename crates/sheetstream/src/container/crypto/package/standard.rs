//! Standard encryption, from Excel 2007: AES in ECB mode, SHA-1, and no integrity code.

use crate::container::crypto::primitives::{Aes, Hash, Secret, unsupported_cipher};
use crate::container::crypto::verifier::{CryptoApiHeader, Fields, unlock};
use crate::model::error::Result;
use crate::model::limits::{Limit, Limits};

const ROUNDS: u32 = 50_000;

pub(super) fn unlock_key(fields: Fields<'_>, password: Option<&str>, limits: &Limits) -> Result<Aes> {
    let CryptoApiHeader { is_aes, key_bits, verifier } = CryptoApiHeader::read(fields)?;
    if !is_aes {
        return Err(unsupported_cipher("RC4 in a package"));
    }
    if !matches!(key_bits, 128 | 192 | 256) {
        return Err(unsupported_cipher(format_args!("{key_bits}-bit AES")));
    }
    limits.check(Limit::PasswordRounds, ROUNDS.into())?;
    unlock(password, |password| {
        let key = Aes::new(&derive(password, verifier.salt)[..key_bits as usize / 8])?;
        Ok(verifier.accepts(Hash::Sha1, |bytes| key.decrypt_ecb(bytes)).then_some(key))
    })
}

/// Forty bytes of key, made as CryptDeriveKey makes them.
fn derive(password: &str, salt: &[u8]) -> Secret {
    let hash = Hash::Sha1.of(&[&Hash::Sha1.stretch(salt, password, ROUNDS), &0u32.to_le_bytes()]);
    let half = |filler: u8| {
        let mut block = Secret::new(vec![filler; 64]);
        block.iter_mut().zip(hash.iter()).for_each(|(slot, byte)| *slot ^= byte);
        Hash::Sha1.of(&[&block])
    };
    Secret::new([&half(0x36)[..], &half(0x5C)].concat())
}
