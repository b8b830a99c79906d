//! The XML that describes agile encryption.

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use quick_xml::events::{BytesStart, Event};
use quick_xml::{Reader, XmlVersion};

use super::ENCRYPTION_INFO;
use crate::container::crypto::primitives::{AES_BLOCK_LEN, Hash, unsupported_cipher};
use crate::model::error::{Error, Result};

const NAMESPACE: &str = "http://schemas.microsoft.com/office/2006/encryption";
const PASSWORD_NAMESPACE: &str = "http://schemas.microsoft.com/office/2006/keyEncryptor/password";
const CERTIFICATE_NAMESPACE: &str = "http://schemas.microsoft.com/office/2006/keyEncryptor/certificate";
const HASH_NAMES: [(&str, Hash); 5] = [
    ("MD5", Hash::Md5),
    ("SHA1", Hash::Sha1),
    ("SHA256", Hash::Sha256),
    ("SHA384", Hash::Sha384),
    ("SHA512", Hash::Sha512),
];

pub(super) struct Descriptor {
    pub key_data: Parameters,
    pub integrity: Option<DataIntegrity>,
    pub password: PasswordKeyEncryptor,
}

/// How one thing is encrypted. The package and its key each have their own.
#[derive(Clone)]
pub(super) struct Parameters {
    pub hash: Hash,
    pub key_len: usize,
    pub salt: Vec<u8>,
}

pub(super) struct DataIntegrity {
    pub encrypted_hmac_key: Vec<u8>,
    pub encrypted_hmac_value: Vec<u8>,
}

pub(super) struct PasswordKeyEncryptor {
    pub parameters: Parameters,
    pub spin_count: u32,
    pub encrypted_verifier_hash_input: Vec<u8>,
    pub encrypted_verifier_hash_value: Vec<u8>,
    pub encrypted_key_value: Vec<u8>,
}

impl Descriptor {
    pub fn parse(xml: &[u8]) -> Result<Self> {
        let (mut key_data, mut integrity, mut password, mut has_certificate) = (None, None, None, false);
        let mut reader = Reader::from_reader(xml);
        loop {
            let element = match reader.read_event().map_err(|_| damaged("the XML is malformed"))? {
                Event::Start(element) | Event::Empty(element) => Element(element),
                Event::End(end) if end.local_name().as_ref() == "encryption" => break,
                Event::Eof => return Err(damaged("the XML ends early")),
                _ => continue,
            };
            match element.0.local_name().as_ref() {
                "keyData" => key_data = Some(element.parameters()?),
                "dataIntegrity" => integrity = Some(element.integrity()?),
                "encryptedKey" if element.text("X509Certificate").is_ok() => has_certificate = true,
                "encryptedKey" => password = Some(element.password()?),
                _ => {}
            }
        }
        match (key_data, password) {
            (Some(key_data), Some(password)) => Ok(Self { key_data, integrity, password }),
            (Some(_), None) if has_certificate => Err(unsupported_cipher("a certificate and no password")),
            _ => Err(damaged("keyData or encryptedKey is missing")),
        }
    }

    /// The XML, with the attributes in Excel's order.
    pub fn to_xml(&self) -> String {
        let integrity = self.integrity.as_ref().map_or_else(String::new, |integrity| {
            format!(
                r#"<dataIntegrity encryptedHmacKey="{}" encryptedHmacValue="{}"/>"#,
                STANDARD.encode(&integrity.encrypted_hmac_key),
                STANDARD.encode(&integrity.encrypted_hmac_value),
            )
        });
        format!(
            "<?xml version=\"1.0\" encoding=\"UTF-8\" standalone=\"yes\"?>\r\n\
             <encryption xmlns=\"{NAMESPACE}\" xmlns:p=\"{PASSWORD_NAMESPACE}\" xmlns:c=\"{CERTIFICATE_NAMESPACE}\">\
             <keyData {}/>{integrity}<keyEncryptors><keyEncryptor uri=\"{PASSWORD_NAMESPACE}\">\
             <p:encryptedKey spinCount=\"{}\" {} encryptedVerifierHashInput=\"{}\" \
             encryptedVerifierHashValue=\"{}\" encryptedKeyValue=\"{}\"/>\
             </keyEncryptor></keyEncryptors></encryption>",
            self.key_data.to_attributes(),
            self.password.spin_count,
            self.password.parameters.to_attributes(),
            STANDARD.encode(&self.password.encrypted_verifier_hash_input),
            STANDARD.encode(&self.password.encrypted_verifier_hash_value),
            STANDARD.encode(&self.password.encrypted_key_value),
        )
    }
}

impl Parameters {
    fn to_attributes(&self) -> String {
        format!(
            "saltSize=\"{}\" blockSize=\"{AES_BLOCK_LEN}\" keyBits=\"{}\" hashSize=\"{}\" cipherAlgorithm=\"AES\" \
             cipherChaining=\"ChainingModeCBC\" hashAlgorithm=\"{}\" saltValue=\"{}\"",
            self.salt.len(),
            self.key_len * 8,
            self.hash.len(),
            HASH_NAMES.iter().find(|(_, hash)| *hash == self.hash).map_or("", |(name, _)| name),
            STANDARD.encode(&self.salt),
        )
    }
}

struct Element<'a>(BytesStart<'a>);

impl Element<'_> {
    fn text(&self, name: &str) -> Result<String> {
        let attribute = self.0.try_get_attribute(name).ok().flatten();
        let text = attribute.and_then(|attribute| attribute.normalized_value(XmlVersion::Implicit1_0).ok());
        text.map(Into::into).ok_or_else(|| damaged(format!("{name} is missing")))
    }

    fn number(&self, name: &str) -> Result<u32> {
        self.text(name)?.trim().parse().map_err(|_| damaged(format!("{name} is not a number")))
    }

    fn bytes(&self, name: &str) -> Result<Vec<u8>> {
        let text: String = self.text(name)?.split_ascii_whitespace().collect();
        STANDARD.decode(text).map_err(|_| damaged(format!("{name} is not base64")))
    }

    fn parameters(&self) -> Result<Parameters> {
        for (name, expected) in [("cipherAlgorithm", "AES"), ("cipherChaining", "ChainingModeCBC")] {
            let found = self.text(name)?;
            if found != expected {
                return Err(unsupported_cipher(format_args!("{found:?}")));
            }
        }
        let key_bits = self.number("keyBits")?;
        if !matches!(key_bits, 128 | 192 | 256) {
            return Err(unsupported_cipher(format_args!("{key_bits}-bit AES")));
        }
        // The specification writes SHA-1, and Excel SHA1.
        let name = self.text("hashAlgorithm")?;
        let Some(&(_, hash)) = HASH_NAMES.iter().find(|(known, _)| *known == name.replace('-', "")) else {
            return Err(unsupported_cipher(format_args!("the hash {name:?}")));
        };
        let salt = self.bytes("saltValue")?;
        // The salt is hashed again for every segment, so its length must be bounded.
        if !(1..=65_536).contains(&salt.len()) {
            return Err(damaged("the salt is not 1 to 65,536 bytes long"));
        }
        Ok(Parameters { hash, key_len: key_bits as usize / 8, salt })
    }

    fn integrity(&self) -> Result<DataIntegrity> {
        Ok(DataIntegrity {
            encrypted_hmac_key: self.bytes("encryptedHmacKey")?,
            encrypted_hmac_value: self.bytes("encryptedHmacValue")?,
        })
    }

    fn password(&self) -> Result<PasswordKeyEncryptor> {
        Ok(PasswordKeyEncryptor {
            parameters: self.parameters()?,
            spin_count: self.number("spinCount")?,
            encrypted_verifier_hash_input: self.bytes("encryptedVerifierHashInput")?,
            encrypted_verifier_hash_value: self.bytes("encryptedVerifierHashValue")?,
            encrypted_key_value: self.bytes("encryptedKeyValue")?,
        })
    }
}

fn damaged(message: impl Into<String>) -> Error {
    Error::damaged(message).in_part(ENCRYPTION_INFO)
}
