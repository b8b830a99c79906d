//! The xlsb format.
