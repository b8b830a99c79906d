//! All-or-nothing output.
