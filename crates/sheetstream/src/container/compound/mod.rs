//! Compound files, which hold xls and encrypted workbooks.
