//! Workbooks with a password.
