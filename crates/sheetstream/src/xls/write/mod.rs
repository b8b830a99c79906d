//! Writing xls.
