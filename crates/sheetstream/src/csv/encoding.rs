//! Finds the encoding of text that may not name one.

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, UTF_16BE, UTF_16LE};

use crate::container::source::Source;
use crate::model::error::{Error, Result};

const BLOCK_BYTES: usize = 64 << 10;
/// How much text that is not ASCII a guess rests on.
const SAMPLE_BYTES: usize = 256 << 10;

/// The encoding that the first bytes prove, with the length of their byte-order mark.
pub(super) fn from_head(head: &[u8]) -> Result<Option<(&'static Encoding, usize)>> {
    if head.starts_with(b"\xff\xfe\0\0") || head.starts_with(b"\0\0\xfe\xff") {
        return Err(Error::unsupported("the text is UTF-32; save it as UTF-8"));
    }
    Ok(Encoding::for_bom(head).or_else(|| Some((bare_utf16(head)?, 0))))
}

/// Separators, digits and line ends are ASCII in every script, which in UTF-16 leaves zeros on one side of
/// each pair. SQL Server's `bcp -w` writes no mark.
fn bare_utf16(head: &[u8]) -> Option<&'static Encoding> {
    let pairs = head.as_chunks::<2>().0;
    let ascii = |side: usize| {
        let is_ascii = |pair: &&[u8; 2]| pair[1 - side] == 0 && matches!(pair[side], 9 | 10 | 13 | 32..=126);
        pairs.iter().filter(is_ascii).count()
    };
    let (little, big) = (ascii(0), ascii(1));
    let convincing = |most: usize, other: usize| most >= 2 && most > 4 * other && most * 16 >= pairs.len();
    let encoding = if little > big { UTF_16LE } else { UTF_16BE };
    // Text in single bytes with a NUL here and there has line ends next to other characters.
    let bare_line_ends = pairs.iter().filter(|pair| pair.contains(&b'\n') && !pair.contains(&0)).count();
    let line_ends = pairs.iter().filter(|pair| pair.contains(&b'\n') && pair.contains(&0)).count();
    let mostly_ascii = little.max(big) * 2 > pairs.len();
    (convincing(little.max(big), little.min(big))
        && (mostly_ascii || line_ends > 0 && bare_line_ends < 4 * line_ends))
        .then_some(encoding)
}

/// Fails if the start of the decoded text has more control characters than any table does.
pub(super) fn refuse_binary(head: &str, separator: Option<u8>) -> Result<()> {
    let is_binary = |byte: &u8| matches!(byte, 1..=8 | 0x0e..=0x19 | 0x1c) && Some(*byte) != separator;
    let odd = head.bytes().filter(is_binary).count();
    let nul_before_text = head.as_bytes().windows(2).filter(|pair| pair[0] == 0 && pair[1] != 0).count();
    let all_nul = !head.is_empty() && head.bytes().all(|byte| byte == 0);
    if !all_nul && (odd < 16 && nul_before_text == 0 || odd < 2 || odd * 32 < head.len()) {
        return Ok(());
    }
    let before = head.bytes().take_while(|byte| *byte != 0 && !is_binary(byte));
    let line = before.filter(|byte| *byte == b'\n').count() + 1;
    Err(Error::unsupported(format!("this is neither a workbook nor text: line {line} holds binary data")))
}

/// Guesses the code page of a file that is not UTF-8. `None` means that it is UTF-8 with some stray bytes.
pub(super) fn guess_code_page(source: &Source) -> Result<Option<&'static Encoding>> {
    let sample = lines_beyond_ascii(source)?;
    if is_mostly_utf8(&sample) {
        return Ok(None);
    }
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(&sample, sample.len() < SAMPLE_BYTES);
    Ok(Some(detector.guess(None, Utf8Detection::Deny)))
}

fn is_mostly_utf8(sample: &[u8]) -> bool {
    let (mut characters, mut strays) = (0, 0);
    for word in sample.split(u8::is_ascii) {
        let invalid: usize = word.utf8_chunks().map(|chunk| chunk.invalid().len()).sum();
        // Many pairs of the East Asian code pages are UTF-8 by chance, but few whole words.
        let counts = |character: &char| invalid == 0 || character.len_utf8() > 2;
        characters += word.utf8_chunks().flat_map(|chunk| chunk.valid().chars()).filter(counts).count();
        strays += invalid;
    }
    characters >= strays
}

fn lines_beyond_ascii(source: &Source) -> Result<Vec<u8>> {
    let (mut sample, mut block) = (Vec::new(), vec![0; BLOCK_BYTES]);
    let (mut offset, mut in_kept_line) = (0, false);
    while offset < source.len() && sample.len() < SAMPLE_BYTES {
        let count = source.read_up_to(offset, &mut block)?;
        offset += count as u64;
        if in_kept_line || !block[..count].is_ascii() {
            for line in block[..count].split_inclusive(|byte| matches!(byte, b'\n' | b'\r')) {
                if in_kept_line || !line.is_ascii() {
                    sample.extend_from_slice(line);
                    in_kept_line = !matches!(line.last(), Some(b'\n' | b'\r'));
                }
            }
        }
    }
    Ok(sample)
}
