//! What workbooks come wrapped in: bytes at an offset, zip packages, compound files and encryption.

pub(crate) mod compound;
pub(crate) mod crypto;
pub(crate) mod inflate;
pub(crate) mod markup;
pub(crate) mod output;
pub(crate) mod package;
pub(crate) mod package_writer;
pub(crate) mod relationships;
pub(crate) mod source;
pub(crate) mod utf8;
pub(crate) mod xml;
