//! Reads XML Spreadsheet 2003.
