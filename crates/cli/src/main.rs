//! The `sheetstream` command.

fn main() {}
