//! Pictures, placed and sized in millimetres.
