//! Seeded random codes and values.

use sheetstream_numfmt::{DateSystem, Format, Kind};

const PIECES: &str = "0|0|00|#|##|?|??|.|.|,|,|%|/|/| |;|;|E+|e-|@|General|\"|\"a;\"|\\|_|*|[|]|1|8|99999|-|é|上午/下午|\
    y|yyyy|m|mm|mmm|mmmmm|d|dddd|h|s|.000|AM/PM|a/p|aaa|b|e|ggg|B2|[h]|[mm]|[s]|[Red]|[>1]|[<=-1e300]|[=0]|[$|\
    [$€-407]|[$-411]|[$-404]|[$-F800]|[$-2060401]|[$-FFFFFFFF]|[$-ja-JP,3]|????????????????????????|%%%%%%%%";

const EDGES: [f64; 12] =
    [0.0, -0.0, 0.5, -1.0, 60.0, 0.99999999999, 2958465.9999999, 3.6e9, 1e15, 5e-324, f64::MAX, f64::MIN];

struct Xorshift(u64);

impl Xorshift {
    fn next(&mut self) -> u64 {
        self.0 ^= self.0 << 13;
        self.0 ^= self.0 >> 7;
        self.0 ^= self.0 << 17;
        self.0
    }

    fn below(&mut self, end: usize) -> usize {
        (self.next() % end as u64) as usize
    }
}

#[test]
fn no_code_or_value_panics_or_runs_away() {
    let pieces: Vec<_> = PIECES.split('|').collect();
    let mut random = Xorshift(0x5EED);
    let mut accepted = 0;
    for _ in 0..20_000 {
        // A window of neighbours gives codes of one kind, which are accepted more often.
        let (first, width) = (random.below(pieces.len()), 1 + random.below(pieces.len()));
        let code: String =
            (0..=random.below(10)).map(|_| pieces[(first + random.below(width)) % pieces.len()]).collect();
        let format = Format::parse(&code);
        accepted += usize::from(format.kind() != Kind::General);
        let ordinary = random.below(5_000_000) as f64 / 97.0;
        for value in [EDGES[random.below(EDGES.len())], f64::from_bits(random.next()), ordinary] {
            let mut out = String::from("é1");
            format.write_number(
                value,
                [DateSystem::Excel1900, DateSystem::Excel1904][random.below(2)],
                &mut out,
            );
            format.write_text("x", &mut out);
            assert!(out.starts_with("é1") && out.len() < 1500 + 20 * code.len(), "{value} as {code}");
        }
    }
    assert!(accepted > 5000, "only {accepted} codes were accepted");
}

#[test]
fn a_number_of_fifteen_digits_is_shown_exactly() {
    let format = Format::parse("0.00000000000000E+0");
    let mut random = Xorshift(0xD161);
    for _ in 0..5000 {
        let (first, rest) = (1 + random.below(9), random.next() % 10u64.pow(14));
        let exponent =
            if random.below(2) == 0 { random.below(600) as i32 - 300 } else { random.below(30) as i32 - 10 };
        let text = format!("{first}.{rest:014}E{exponent:+}");
        let mut out = String::new();
        format.write_number(text.parse().unwrap(), DateSystem::Excel1900, &mut out);
        assert_eq!(out, text);
    }
}
