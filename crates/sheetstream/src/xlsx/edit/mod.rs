//! Changes xlsx where it stands.

use std::io::Write;

use crate::container::source::Source;
use crate::decode::Config;
use crate::encode::Capacity;
use crate::model::address::{MAX_COLUMNS, MAX_ROWS};
use crate::model::error::{Error, Result};
use crate::patch::Patch;
use crate::spill::blocks::Spill;

pub(crate) const CAPACITY: Capacity = Capacity { rows: MAX_ROWS, columns: MAX_COLUMNS, styles: 65_490 };

pub(crate) fn apply(_: Source, _: &Config, _: Patch<'_>, _: &mut Spill, _: &mut dyn Write) -> Result<()> {
    Err(Error::unsupported("xlsx cannot be edited yet"))
}
