//! What workbooks come wrapped in: bytes at an offset, zip packages, compound files and encryption.

pub(crate) mod compound;
pub(crate) mod crypto;
pub(crate) mod inflate;
pub(crate) mod source;
pub(crate) mod output;
pub(crate) mod package_writer;
