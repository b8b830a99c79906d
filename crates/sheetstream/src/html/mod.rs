//! The tables of a web page.
