//! Our dates, times and durations as ISO 8601 text in any serde format, as chrono and jiff have theirs.

use std::fmt;

use serde_core::de::{self, Deserialize, Deserializer, Unexpected, Visitor};
use serde_core::{Serialize, Serializer};

use crate::{Date, DateTime, Duration, Time};

macro_rules! as_text {
    ($($type:ident, $visitor:ident, $expected:literal;)*) => {$(
        impl Serialize for $type {
            fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                serializer.collect_str(self)
            }
        }

        struct $visitor;

        impl Visitor<'_> for $visitor {
            type Value = $type;

            fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.write_str($expected)
            }

            fn visit_str<E: de::Error>(self, text: &str) -> Result<$type, E> {
                $type::parse(text.as_bytes()).ok_or_else(|| E::invalid_value(Unexpected::Str(text), &self))
            }
        }

        impl<'de> Deserialize<'de> for $type {
            fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                deserializer.deserialize_str($visitor)
            }
        }
    )*};
}

as_text! {
    Date, DateVisitor, "a date such as 2024-03-01";
    Time, TimeVisitor, "a time such as 18:00:00";
    DateTime, DateTimeVisitor, "a date and time such as 2024-03-01T18:00:00";
    Duration, DurationVisitor, "a duration such as PT36H30M";
}

impl Duration {
    /// Reads an ISO 8601 duration of hours, minutes and seconds, any of which may be missing.
    pub(crate) fn parse(text: &[u8]) -> Option<Self> {
        let text = str::from_utf8(text).ok()?;
        let (sign, text) = text.strip_prefix('-').map_or((1.0, text), |rest| (-1.0, rest));
        let (mut rest, mut seconds) = (text.strip_prefix("PT").filter(|rest| !rest.is_empty())?, 0.0);
        for (unit, length) in [('H', 3600.0), ('M', 60.0), ('S', 1.0)] {
            if let Some((count, after)) = rest.split_once(unit) {
                let is_decimal = count.bytes().all(|byte| byte.is_ascii_digit() || byte == b'.');
                seconds += count.parse::<f64>().ok().filter(|_| is_decimal)? * length;
                rest = after;
            }
        }
        rest.is_empty().then(|| Self::from_days(sign * seconds / 86_400.0))
    }
}
