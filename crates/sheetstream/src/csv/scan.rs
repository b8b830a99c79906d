//! Finds the bytes that matter to CSV, 64 at a time.

#![allow(unsafe_code)]

pub(super) const BLOCK: usize = 64;

/// A bit for each of the first [`BLOCK`] bytes that is the separator, a quote or a line end.
#[inline]
pub(super) fn marks(bytes: &[u8], separator: u8) -> u64 {
    match bytes.first_chunk() {
        Some(block) => block_marks(block, separator),
        None => portable_marks(bytes, separator),
    }
}

#[inline]
fn portable_marks(bytes: &[u8], separator: u8) -> u64 {
    let matters = |byte| (byte == separator) | (byte == b'"') | (byte == b'\n') | (byte == b'\r');
    let mut flags = [0; BLOCK];
    for (flag, byte) in flags.iter_mut().zip(bytes) {
        *flag = u8::from(matters(*byte));
    }
    // The product gathers the lowest bit of each byte in its top byte.
    let gathered = |eight: &[u8; 8]| u64::from_le_bytes(*eight).wrapping_mul(0x0102_0408_1020_4080) >> 56;
    flags.as_chunks().0.iter().rev().fold(0, |marks, eight| marks << 8 | gathered(eight))
}

#[cfg(not(all(target_arch = "x86_64", target_feature = "sse2")))]
use portable_marks as block_marks;

#[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
#[inline]
fn block_marks(block: &[u8; BLOCK], separator: u8) -> u64 {
    use std::arch::x86_64::{
        _mm_cmpeq_epi8, _mm_loadu_si128, _mm_movemask_epi8, _mm_or_si128, _mm_set1_epi8,
    };

    block.as_chunks::<16>().0.iter().rev().fold(0, |marks, sixteen| {
        // SAFETY: this is only compiled with SSE2, and the unaligned load reads exactly the 16 bytes lent.
        let found = unsafe {
            let bytes = _mm_loadu_si128(sixteen.as_ptr().cast());
            let equal = |byte: u8| _mm_cmpeq_epi8(bytes, _mm_set1_epi8(byte as i8));
            let line_ends = _mm_or_si128(equal(b'\n'), equal(b'\r'));
            _mm_movemask_epi8(_mm_or_si128(line_ends, _mm_or_si128(equal(separator), equal(b'"'))))
        };
        marks << 16 | u64::from(found as u16)
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn both_routines_mark_every_byte_in_its_place() {
        for (byte, at) in (0..=255).flat_map(|byte| (0..BLOCK).map(move |at| (byte, at))) {
            let mut block = [b'x'; BLOCK];
            block[at] = byte;
            let expected = u64::from(b";\"\r\n".contains(&byte)) << at;
            assert_eq!((marks(&block, b';'), portable_marks(&block[..=at], b';')), (expected, expected));
        }
    }
}
