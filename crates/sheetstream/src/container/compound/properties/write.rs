//! Writing property sets, with their text in UTF-8.

use super::*;
use crate::container::compound::CompoundWriter;
use crate::model::calendar::DateTime;
use crate::model::error::{Error, Result};
use crate::model::properties::Properties;
use crate::model::value::Value;

/// Windows does not open a larger property stream.
const MOST_STREAM_BYTES: usize = 1 << 20;
/// Win32, version 10.0.
const SYSTEM_IDENTIFIER: u32 = 0x0002_000A;

/// A property's identifier and its stored form.
type Property = (u32, Vec<u8>);

impl CompoundWriter<'_> {
    /// Adds the two summary streams.
    pub fn add_properties(&mut self, properties: &Properties) -> Result<()> {
        let mut summary = texts(&[
            (PIDSI_TITLE, &properties.title),
            (PIDSI_SUBJECT, &properties.subject),
            (PIDSI_AUTHOR, &properties.author),
            (PIDSI_KEYWORDS, &properties.keywords),
            (PIDSI_COMMENTS, &properties.comments),
            (PIDSI_LASTAUTHOR, &properties.last_modified_by),
            (PIDSI_APPNAME, &properties.application),
        ])?;
        for (id, time) in [(PIDSI_CREATE_DTM, properties.created), (PIDSI_LASTSAVE_DTM, properties.modified)]
        {
            summary.extend(time.map(filetime).transpose()?.map(|stored| (id, stored)));
        }
        self.add_bytes(SUMMARY_INFORMATION, stream(&[(FMTID_SUMMARY_INFORMATION, summary)])?)?;

        let document_summary = texts(&[
            (PIDDSI_CATEGORY, &properties.category),
            (PIDDSI_MANAGER, &properties.manager),
            (PIDDSI_COMPANY, &properties.company),
        ])?;
        let mut sections = vec![(FMTID_DOC_SUMMARY_INFORMATION, document_summary)];
        if !properties.custom.is_empty() {
            sections.push((FMTID_USER_DEFINED_PROPERTIES, user_defined(properties)?));
        }
        self.add_bytes(DOCUMENT_SUMMARY_INFORMATION, stream(&sections)?)
    }
}

fn code_page() -> Property {
    (PID_CODEPAGE, typed(VT_I2, &CP_UTF8.to_le_bytes()))
}

fn texts(fields: &[(u32, &Option<String>)]) -> Result<Vec<Property>> {
    let mut list = vec![code_page()];
    for (id, text) in fields {
        if let Some(text) = text {
            list.push((*id, typed(VT_LPSTR, &counted(text)?)));
        }
    }
    Ok(list)
}

fn user_defined(properties: &Properties) -> Result<Vec<Property>> {
    let mut dictionary = (properties.custom.len() as u32).to_le_bytes().to_vec();
    let mut list = vec![code_page()];
    for ((name, value), id) in properties.custom.iter().zip(PID_CODEPAGE + 1..) {
        dictionary.extend(id.to_le_bytes());
        dictionary.extend(counted(name)?);
        list.push((id, variant(value.value())?));
    }
    list.insert(0, (PID_DICTIONARY, dictionary));
    Ok(list)
}

fn variant(value: Value<'_>) -> Result<Vec<u8>> {
    Ok(match value {
        Value::Number(number) if f64::from(number as i32) == number => {
            typed(VT_I4, &(number as i32).to_le_bytes())
        }
        Value::Number(number) => typed(VT_R8, &number.to_le_bytes()),
        Value::Bool(truth) => typed(VT_BOOL, &(-i16::from(truth)).to_le_bytes()),
        Value::Date(serial) if let Some(time) = serial.to_date_time() => filetime(time)?,
        other => typed(VT_LPSTR, &counted(&other.to_string())?),
    })
}

fn filetime(time: DateTime) -> Result<Vec<u8>> {
    let micros = u64::try_from(time.unix_micros() + FILETIME_EPOCH_MICROS).map_err(|_| {
        Error::invalid(format!("a document property cannot hold {time}, which is before 1601"))
    })?;
    Ok(typed(VT_FILETIME, &(micros * 10).to_le_bytes()))
}

fn typed(variant_type: u16, value: &[u8]) -> Vec<u8> {
    [&u32::from(variant_type).to_le_bytes(), value].concat()
}

fn counted(text: &str) -> Result<Vec<u8>> {
    if text.contains('\0') {
        return Err(Error::invalid("a document property cannot hold the character U+0000"));
    }
    Ok([&(text.len() as u32 + 1).to_le_bytes(), text.as_bytes(), &[0]].concat())
}

fn stream(sections: &[([u8; 16], Vec<Property>)]) -> Result<Vec<u8>> {
    let count = sections.len() as u32;
    let mut header = [BYTE_ORDER.into(), SYSTEM_IDENTIFIER, 0, 0, 0, 0, count].map(u32::to_le_bytes).concat();
    let header_len = header.len() + sections.len() * 20;
    let mut body = Vec::new();
    for (format_id, properties) in sections {
        header.extend(format_id);
        header.extend(((header_len + body.len()) as u32).to_le_bytes());
        body.extend(section(properties));
    }
    if header_len + body.len() > MOST_STREAM_BYTES {
        return Err(Error::invalid("the document properties of an xls file cannot pass 1 MiB"));
    }
    Ok([header, body].concat())
}

fn section(properties: &[Property]) -> Vec<u8> {
    let list_len = 8 + properties.len() * 8;
    let (mut list, mut values) = (Vec::new(), Vec::<u8>::new());
    for (id, stored) in properties {
        list.extend([*id, (list_len + values.len()) as u32].map(u32::to_le_bytes).as_flattened());
        values.extend(stored);
        values.resize(values.len().next_multiple_of(4), 0);
    }
    let size_and_count = [list_len + values.len(), properties.len()].map(|n| (n as u32).to_le_bytes());
    [size_and_count.as_flattened(), &list, &values].concat()
}
