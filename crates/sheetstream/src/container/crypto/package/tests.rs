use super::encrypt::encrypt_with_rounds;
use super::*;
use crate::container::compound::CompoundWriter;
use crate::model::error::ErrorKind;

const PASSWORD: &str = "sésame";

fn fixture(name: &str) -> Vec<u8> {
    std::fs::read(format!("{}/../../testdata/encrypted/{name}.xlsx", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

fn open(file: Vec<u8>) -> Compound {
    Compound::open(Source::from_bytes(file), &Limits::default()).unwrap()
}

fn decrypt(file: Vec<u8>, password: Option<&str>) -> Result<Vec<u8>> {
    decrypt_package(&open(file), password, &Limits::default())?.head(u64::MAX)
}

fn encrypt(plain: &[u8]) -> Vec<u8> {
    let mut file = Vec::new();
    let write =
        |out: &mut dyn io::Write| Ok(plain.chunks(1000).try_for_each(|piece| out.write_all(piece))?);
    encrypt_with_rounds(PASSWORD, 3, plain.len() as u64, write, &mut file).unwrap();
    file
}

/// The file with one stream changed.
fn altered(file: Vec<u8>, name: &str, change: impl FnOnce(&mut Vec<u8>)) -> Vec<u8> {
    let compound = open(file);
    let mut bytes =
        compound.stream(name).unwrap().map_or_else(Vec::new, |stream| stream.head(u64::MAX).unwrap());
    change(&mut bytes);
    let (mut writer, mut file) = (CompoundWriter::new(), Vec::new());
    writer.copy_from(&compound, |entry| entry.path != name).unwrap();
    writer.add_bytes(name, bytes).unwrap();
    writer.write_to(&mut file).unwrap();
    file
}

fn with_attribute(from: &str, to: &str) -> Vec<u8> {
    altered(encrypt(b"x"), ENCRYPTION_INFO, |info| {
        *info = str::from_utf8(info).unwrap().replace(from, to).into()
    })
}

#[test]
fn packages_from_other_software_are_decrypted() {
    for name in ["agile-aes256-sha512", "agile-aes256-sha256", "agile-aes128-sha384", "standard-aes256"] {
        assert!(decrypt(fixture(name), Some(PASSWORD)).unwrap() == fixture("plain"), "{name}");
    }
}

#[test]
fn excels_own_password_is_tried_unasked() {
    assert!(decrypt(fixture("default-password"), None).unwrap() == fixture("plain"));
}

#[test]
fn a_missing_password_and_a_wrong_one_are_told_apart() {
    assert_eq!(decrypt(encrypt(b"x"), None).unwrap_err().kind(), ErrorKind::PasswordRequired);
    assert_eq!(decrypt(fixture("standard-aes256"), None).unwrap_err().kind(), ErrorKind::PasswordRequired);
    let error = decrypt(encrypt(b"x"), Some("hunter2")).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::WrongPassword);
    assert!(!format!("{error:?}").contains("hunter2"));
}

#[test]
fn any_length_and_any_stretch_reads_back() {
    let plain: Vec<u8> = (0..13_000u32).map(|n| (n % 251) as u8).collect();
    for len in [0, 1, 16, 4080, 4081, 4096, 4097, 8192] {
        assert!(decrypt(encrypt(&plain[..len]), Some(PASSWORD)).unwrap() == plain[..len], "{len}");
    }
    let source = decrypt_package(&open(encrypt(&plain)), Some(PASSWORD), &Limits::default()).unwrap();
    for (start, end) in [(1, 2), (4095, 4097), (4096, 12_288), (100, 13_000), (12_999, 13_000)] {
        assert!(
            source.slice(start as u64, u64::MAX).head((end - start) as u64).unwrap() == plain[start..end]
        );
    }
}

#[test]
fn an_altered_package_fails_its_integrity_code() {
    for at in [0, 8, 5007] {
        let file = altered(encrypt(&[1; 5000]), ENCRYPTED_PACKAGE, |package| package[at] ^= 1);
        let error = decrypt(file, Some(PASSWORD)).unwrap_err();
        assert!(error.kind() == ErrorKind::Damaged && error.message().contains("integrity"), "{error}");
    }
}

#[test]
fn a_short_package_is_damaged_even_without_an_integrity_code() {
    let file = altered(fixture("standard-aes256"), ENCRYPTED_PACKAGE, |package| package.truncate(4104));
    assert_eq!(decrypt(file, Some(PASSWORD)).unwrap_err().kind(), ErrorKind::Damaged);
}

#[test]
fn other_ciphers_are_refused_by_name() {
    let cases = [
        (with_attribute("\"AES\"", "\"3DES\""), "3DES"),
        (with_attribute("SHA512", "WHIRLPOOL"), "WHIRLPOOL"),
        (with_attribute("ModeCBC", "ModeCFB"), "CFB"),
        (with_attribute("spinCount", "X509Certificate"), "certificate"),
        (altered(encrypt(b"x"), ENCRYPTION_INFO, |info| info[2] = 3), "extensible"),
        (altered(encrypt(b"x"), "\tDRMContent", |_| {}), "rights management"),
    ];
    for (file, name) in cases {
        let error = decrypt(file, Some(PASSWORD)).unwrap_err();
        assert!(error.kind() == ErrorKind::UnsupportedCipher && error.message().contains(name), "{error}");
    }
}

#[test]
fn too_many_rounds_are_refused_before_any_hashing() {
    let file = with_attribute("spinCount=\"3\"", "spinCount=\"4000000000\"");
    assert_eq!(decrypt(file, Some(PASSWORD)).unwrap_err().kind(), ErrorKind::LimitExceeded);
}

#[test]
fn a_descriptor_cut_anywhere_is_damaged() {
    let file = encrypt(b"x");
    for len in (0..open(file.clone()).entry(ENCRYPTION_INFO).unwrap().size).step_by(7) {
        let cut = altered(file.clone(), ENCRYPTION_INFO, |info| info.truncate(len as usize));
        assert_eq!(decrypt(cut, Some(PASSWORD)).unwrap_err().kind(), ErrorKind::Damaged, "{len}");
    }
}

#[test]
fn an_empty_password_or_a_wrong_length_is_refused() {
    for (password, len) in [("", 2), (PASSWORD, 1), (PASSWORD, 3)] {
        let error = encrypt_with_rounds(password, 1, len, |out| Ok(out.write_all(b"ab")?), &mut io::sink());
        assert_eq!(error.unwrap_err().kind(), ErrorKind::InvalidInput);
    }
}
