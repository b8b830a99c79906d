//! The dates, times and durations of other crates as the contents of cells.

use super::content::{CellData, ToCell};
use crate::{Date, DateTime, Duration, Result, Time};

macro_rules! write_through {
    ($feature:literal: $($theirs:ty => $ours:ty),*) => {$(
        #[cfg(feature = $feature)]
        impl ToCell for $theirs {
            fn to_cell(&self) -> Result<CellData<'_>> {
                Ok(CellData::new(<$ours>::try_from(*self)?))
            }
        }
    )*};
}

write_through!("chrono":
    chrono::NaiveDate => Date, chrono::NaiveTime => Time, chrono::NaiveDateTime => DateTime,
    chrono::TimeDelta => Duration
);
write_through!("jiff":
    jiff::civil::Date => Date, jiff::civil::Time => Time, jiff::civil::DateTime => DateTime,
    jiff::SignedDuration => Duration
);
