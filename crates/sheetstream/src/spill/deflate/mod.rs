//! Deflate in independent blocks.
