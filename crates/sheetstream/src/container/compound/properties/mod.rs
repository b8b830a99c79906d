//! Document properties in the two summary streams ([MS-OLEPS]).

mod read;
#[cfg(test)]
mod tests;
mod write;

pub(crate) use self::read::read_properties;

/// The stream with the title, the author and the dates.
pub(crate) const SUMMARY_INFORMATION: &str = "\u{5}SummaryInformation";
/// The stream with the company and the custom properties.
pub(crate) const DOCUMENT_SUMMARY_INFORMATION: &str = "\u{5}DocumentSummaryInformation";

const BYTE_ORDER: u16 = 0xFFFE;
const CP_WINUNICODE: u16 = 1200;
const CP_UTF8: u16 = 65001;
/// From 1601, where a FILETIME starts, to 1970.
const FILETIME_EPOCH_MICROS: i64 = 11_644_473_600_000_000;

const PID_DICTIONARY: u32 = 0;
const PID_CODEPAGE: u32 = 1;
const PIDSI_TITLE: u32 = 2;
const PIDSI_SUBJECT: u32 = 3;
const PIDSI_AUTHOR: u32 = 4;
const PIDSI_KEYWORDS: u32 = 5;
const PIDSI_COMMENTS: u32 = 6;
const PIDSI_LASTAUTHOR: u32 = 8;
const PIDSI_CREATE_DTM: u32 = 12;
const PIDSI_LASTSAVE_DTM: u32 = 13;
const PIDSI_APPNAME: u32 = 18;
const PIDDSI_CATEGORY: u32 = 2;
const PIDDSI_MANAGER: u32 = 14;
const PIDDSI_COMPANY: u32 = 15;

const VT_I2: u16 = 2;
const VT_I4: u16 = 3;
const VT_R4: u16 = 4;
const VT_R8: u16 = 5;
const VT_BSTR: u16 = 8;
const VT_BOOL: u16 = 11;
const VT_UI2: u16 = 18;
const VT_UI4: u16 = 19;
const VT_I8: u16 = 20;
const VT_INT: u16 = 22;
const VT_UINT: u16 = 23;
const VT_LPSTR: u16 = 30;
const VT_LPWSTR: u16 = 31;
const VT_FILETIME: u16 = 64;

const FMTID_SUMMARY_INFORMATION: [u8; 16] =
    *b"\xE0\x85\x9F\xF2\xF9\x4F\x68\x10\xAB\x91\x08\x00\x2B\x27\xB3\xD9";
const FMTID_DOC_SUMMARY_INFORMATION: [u8; 16] =
    *b"\x02\xD5\xCD\xD5\x9C\x2E\x1B\x10\x93\x97\x08\x00\x2B\x2C\xF9\xAE";
const FMTID_USER_DEFINED_PROPERTIES: [u8; 16] =
    *b"\x05\xD5\xCD\xD5\x9C\x2E\x1B\x10\x93\x97\x08\x00\x2B\x2C\xF9\xAE";
