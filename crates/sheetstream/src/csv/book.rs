//! Separated text as a workbook of one sheet.

use std::sync::{Arc, OnceLock};

use encoding_rs::{Encoding, UTF_8};

use super::encoding;
use super::options::{CsvOptions, separator_byte};
use super::parser::Parser;
use super::survey::{HEAD_BYTES, Survey};
use crate::container::source::Source;
use crate::decode::{Book, Config, Request, SheetParser, typing};
use crate::model::book::{Format, SheetInfo, WorkbookInfo};
use crate::model::error::Result;
use crate::model::style::Style;

/// Opens separated text, or refuses data that is not text. Only the start of it is read.
pub(crate) fn open(source: Source, options: &CsvOptions, config: &Config) -> Result<Box<dyn Book>> {
    let separator = options.separator.map(separator_byte).transpose()?;
    let head = source.head(HEAD_BYTES)?;
    // A byte-order mark is proof, and so outranks the caller's choice, which is for files that name nothing.
    let (encoding, mark_bytes) = match encoding::from_head(&head)? {
        Some((marked, mark_bytes @ 1..)) => (Some(marked), mark_bytes),
        found => (config.encoding.or(found.map(|found| found.0)), 0),
    };
    encoding::refuse_binary(
        &encoding.unwrap_or(UTF_8).decode_without_bom_handling(&head[mark_bytes..]).0,
        separator,
    )?;
    let mut info = WorkbookInfo::new(Format::Csv);
    info.sheets.push(SheetInfo::new(0, options.sheet_name.as_deref().unwrap_or("Sheet1")));
    Ok(Box::new(CsvBook {
        info,
        source: source.slice(mark_bytes as u64, u64::MAX),
        encoding,
        options: options.clone(),
        config: config.clone(),
        survey: OnceLock::new(),
    }))
}

struct CsvBook {
    info: WorkbookInfo,
    source: Source,
    encoding: Option<&'static Encoding>,
    options: CsvOptions,
    config: Config,
    survey: OnceLock<Result<Arc<Survey>>>,
}

impl Book for CsvBook {
    fn info(&self) -> &WorkbookInfo {
        &self.info
    }

    fn styles(&self) -> Result<Arc<[Style]>> {
        Ok(typing::styles().clone())
    }

    fn sheet(&self, _: usize, request: &Request) -> Result<Box<dyn SheetParser>> {
        let Self { source, encoding, options, config, .. } = self;
        let survey = self.survey.get_or_init(|| Survey::of(source, *encoding, options, config).map(Arc::new));
        Ok(Box::new(Parser::new(source, survey.clone()?, options, config, request)?))
    }
}
