//! Writes XML Spreadsheet 2003.
