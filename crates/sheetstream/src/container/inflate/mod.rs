//! Streaming inflation.
