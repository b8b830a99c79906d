//! Writing a workbook through a window of rows.
