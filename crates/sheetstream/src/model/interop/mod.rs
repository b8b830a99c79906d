//! Our dates, times and durations to and from those of other crates.

#[cfg(feature = "chrono")]
mod chrono;
#[cfg(feature = "jiff")]
mod jiff;
#[cfg(feature = "serde")]
mod serde;

/// Lets a cell be read as a foreign type, by way of our own.
#[cfg(any(feature = "chrono", feature = "jiff"))]
macro_rules! read_through {
    ($($ours:ty => $theirs:ty),*) => {$(
        impl crate::FromValue<'_> for $theirs {
            fn from_value(value: crate::Value<'_>) -> crate::Result<Self> {
                Self::try_from(<$ours>::from_value(value)?).map_err(crate::Error::from)
            }
        }
    )*};
}
#[cfg(any(feature = "chrono", feature = "jiff"))]
use read_through;

#[cfg(any(feature = "chrono", feature = "jiff"))]
fn out_of_range(value: impl std::fmt::Display) -> crate::Error {
    crate::Error::invalid(format!("{value} is out of range"))
}
