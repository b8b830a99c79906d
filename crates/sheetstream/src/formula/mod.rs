//! Formula text and tokens.
