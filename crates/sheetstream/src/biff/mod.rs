//! What the binary formats, xls and xlsb, share.
