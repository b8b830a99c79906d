//! The parts that xlsx and xlsb share.
