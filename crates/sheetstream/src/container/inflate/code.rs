//! A canonical Huffman code, checked, and decoded without a lookup table.

use super::alphabet::{LONGEST_CODE, stream_order};
use super::corrupt;
use crate::model::error::Result;

/// The fixed code has two more symbols than may be used.
pub(super) const MOST_SYMBOLS: usize = 288;

pub(super) struct Code {
    /// Symbols in the order of their codes.
    symbols: [u16; MOST_SYMBOLS],
    /// By length, where its symbols end in `symbols`.
    symbols_end: [u16; LONGEST_CODE + 1],
    /// By length, where its codes end, padded with zeros to the longest length.
    codes_end: [u16; LONGEST_CODE + 1],
}

impl Code {
    pub const EMPTY: Self = Self {
        symbols: [0; MOST_SYMBOLS],
        symbols_end: [0; LONGEST_CODE + 1],
        codes_end: [0; LONGEST_CODE + 1],
    };

    /// `lengths` gives each symbol's number of bits, or zero if it is unused.
    pub fn new(lengths: &[u8]) -> Result<Self> {
        let mut counts = [0u16; LONGEST_CODE + 1];
        for &length in lengths.iter().filter(|&&length| length != 0) {
            counts[usize::from(length)] += 1;
        }
        let mut code = Self::EMPTY;
        let mut used = 0;
        for (length, &count) in counts.iter().enumerate().skip(1) {
            used += u32::from(count) << (LONGEST_CODE - length);
            code.codes_end[length] = used as u16;
            code.symbols_end[length] = code.symbols_end[length - 1] + count;
        }
        // RFC 1951 allows a block with one distance, sent in one bit, or with none.
        let is_trivial = code.symbols_end[LONGEST_CODE] == counts[1];
        if used > 1 << LONGEST_CODE || (used < 1 << LONGEST_CODE && !is_trivial) {
            return Err(corrupt("a block's code lengths do not form a code"));
        }
        let mut next = code.symbols_end;
        for (symbol, &length) in lengths.iter().enumerate().filter(|&(_, &length)| length != 0) {
            let slot = &mut next[usize::from(length) - 1];
            code.symbols[usize::from(*slot)] = symbol as u16;
            *slot += 1;
        }
        Ok(code)
    }

    pub fn is_complete(&self) -> bool {
        self.codes_end[LONGEST_CODE] == 1 << LONGEST_CODE
    }

    /// The symbol that `bits` begin with, and the length of its code.
    #[inline]
    pub fn decode(&self, bits: u16) -> Option<(usize, usize)> {
        let padded = bits.reverse_bits() >> 1;
        let length = usize::from(self.codes_end.iter().map(|&end| u16::from(end <= padded)).sum::<u16>());
        if !(1..=LONGEST_CODE).contains(&length) {
            return None;
        }
        let rank = (padded - self.codes_end[length - 1]) >> (LONGEST_CODE - length);
        Some((self.symbols[usize::from(self.symbols_end[length - 1] + rank)].into(), length))
    }

    /// Each symbol whose code has `length` bits, with that code in stream order.
    pub fn of_length(&self, length: usize) -> impl Iterator<Item = (usize, usize)> {
        let first = self.codes_end[length - 1] >> (LONGEST_CODE - length);
        let symbols = &self.symbols[self.symbols_end[length - 1].into()..self.symbols_end[length].into()];
        symbols
            .iter()
            .zip(first..)
            .map(move |(&symbol, code)| (symbol.into(), stream_order(code, length).into()))
    }
}
