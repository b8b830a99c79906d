//! Compressed blocks in a temporary file.
