//! Writing xlsx.
