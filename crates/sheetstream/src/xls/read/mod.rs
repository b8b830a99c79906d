//! Reading xls.
