//! Opening a workbook and reading its sheets.
