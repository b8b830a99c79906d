//! Writing zip packages.
