//! What a format's writer implements, and what it is handed.
