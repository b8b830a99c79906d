//! The forms that come from how one column's values were typed.

use super::End::{self, Same, Settled};
use super::{Form, separated, spelled};

const AS_NUMBER: End = Settled("`number` in --types", "--types ,,,number");

type Spelling = (&'static str, [&'static str; 3], End);

const AMOUNTS: &[Spelling] = &[
    ("commas between thousands", ["1,234.5", "-7.25", "1,000,000"], Same),
    ("points between thousands", ["1.234,5", "-7,25", "1.000.000"], Same),
    ("spaces between thousands", ["1 234,5", "-7,25", "1 000 000"], Same),
    ("no-break spaces", ["1\u{a0}234,5", "-7,25", "1\u{a0}000\u{a0}000"], Same),
    ("narrow no-break spaces", ["1\u{202f}234,5", "-7,25", "1\u{202f}000\u{202f}000"], Same),
    ("thin spaces", ["1\u{2009}234.5", "-7.25", "1\u{2009}000\u{2009}000"], Same),
    ("Swiss apostrophes", ["1'234.5", "-7.25", "1’000’000"], Same),
    ("lakhs", ["1,234.50", "-7.25", "10,00,000.00"], Same),
    ("the typographic minus", ["1234.5", "\u{2212}7.25", "1000000"], Same),
    ("a dash for a minus", ["1234.5", "\u{2013}7.25", "1000000"], Same),
    ("exponents", ["1.2345E+03", "-7.25e0", "1.0E6"], Same),
    ("fixed decimals", ["1234.500", "-7.250", "1000000.000"], Same),
    ("padded numbers", ["  1234.5", "\u{a0}-7.25", "1000000\u{3000}"], Same),
    ("dollars", ["$1,234.50", "-$7.25", "$1,000,000.00"], AS_NUMBER),
    ("Excel's accounting format", [" $1,234.50 ", " $(7.25)", " $1,000,000.00 "], AS_NUMBER),
    ("euros", ["1.234,50 €", "\u{2212}7,25\u{a0}€", "1.000.000,00 €"], AS_NUMBER),
    ("crowns", ["1 234,50 kr", "-7,25 kr", "1 000 000,00 kr"], AS_NUMBER),
    ("brackets for a minus", ["1234.5", "(7.25)", "1000000"], AS_NUMBER),
    ("a minus behind", ["1234.5", "7.25-", "1000000"], AS_NUMBER),
    ("full-width digits", ["１２３４．５", "-7.25", "1000000"], AS_NUMBER),
    ("both decimal marks", ["1234.5", "-7,25", "1000000"], Same),
];

const DATES: &[Spelling] = &[
    ("the day first", ["31/03/2024", "01/05/2024", "05/12/2023"], Same),
    ("the month first", ["3/31/2024", "5/1/2024", "12/5/2023"], Same),
    ("points in dates", ["31.03.2024", "1.5.2024", "05.12.2023"], Same),
    ("dashes in dates", ["31-03-2024", "01-05-2024", "05-12-2023"], Same),
    ("slashes after the year", ["2024/03/31", "2024/5/1", "2023/12/05"], Same),
    ("Czech dates", ["31. 3. 2024", "1. 5. 2024", "5. 12. 2023"], Same),
    ("Hungarian dates", ["2024. 03. 31.", "2024. 5. 1.", "2023.12.05."], Same),
    ("Chinese and Japanese dates", ["2024年3月31日", "2024年05月01日", "2023年12月5日"], Same),
    ("Korean dates", ["2024년 3월 31일", "2024년 5월 1일", "2023년 12월 5일"], Same),
    ("short month names", ["31-Mar-2024", "1 MAY 2024", "05 dec 2023"], Same),
    ("American month names", ["March 31, 2024", "May 1, 2024", "Dec. 5, 2023"], Same),
    ("ordinals", ["March 31st, 2024", "1st May 2024", "5th of December 2023"], Same),
    ("weekdays", ["Sunday, March 31, 2024", "Wed, 1 May 2024", "Tue 2023-12-05"], Same),
    ("SAS's dates", ["31MAR2024", "01MAY2024", "05DEC2023"], Same),
    ("German months", ["31. März 2024", "1. Mai 2024", "5. Dez. 2023"], Same),
    ("French months", ["31 mars 2024", "1er mai 2024", "5 déc. 2023"], Same),
    ("Spanish months", ["31 de marzo de 2024", "1 de mayo de 2024", "5-dic-2023"], Same),
    ("marks of direction", ["\u{200e}2024-03-31", "\u{200f}2024-05-01", "2023-12-05\u{200e}"], Same),
    ("years of two digits", ["31/03/24", "01/05/24", "05/12/23"], Settled("two digits", "--day-first")),
    ("Excel's short dates", ["31-Mar-24", "1-May-24", "5-Dec-23"], Settled("two digits", "--day-first")),
];

const MOMENTS: &[Spelling] = &[
    ("a T before the time", ["2024-03-10T02:30:00", "2024-03-31T02:15", "2024-12-24T12:00:00.000"], Same),
    ("American times", ["3/10/2024 2:30 AM", "3/31/2024 2:15:00 am", "12/24/2024 12:00 PM"], Same),
    (
        "Apple's times",
        ["Mar 10, 2024 at 2:30\u{202f}AM", "Mar 31, 2024 at 2:15\u{202f}AM", "Dec 24, 2024, 12:00\u{202f}PM"],
        Same,
    ),
    ("German times", ["10.03.2024 02:30", "31.03.2024 2:15", "24.12.2024, 12:00:00"], Same),
];

const CLOCKS: &[Spelling] = &[
    ("no seconds", ["09:30", "18:05", "00:15"], Same),
    ("AM and PM", ["9:30 AM", "6:05PM", "12:15 am"], Same),
    ("a.m. and p.m.", ["9:30 a.m.", "6:05 p. m.", "12:15\u{a0}a.\u{a0}m."], Same),
    (
        "hours of one digit",
        ["9:30", "18:05", "0:15"],
        Settled("`time` or `duration`", "--types ,,,,,,,,time"),
    ),
];

const SHARES: &[Spelling] = &[
    ("a space before the percent sign", ["12,5 %", "3\u{a0}%", "100\u{202f}%"], Same),
    ("fractions for percentages", ["0.125", ".03", "1.0"], Same),
];

const TRUTHS: &[Spelling] = &[
    ("booleans in small letters", ["true", "False", "tRUE"], Same),
    ("German booleans", ["WAHR", "FALSCH", "WAHR"], Same),
    ("French booleans", ["VRAI", "FAUX", "VRAI"], Same),
];

pub fn all() -> Vec<Form> {
    let columns = [
        ("amount", AMOUNTS),
        ("joined", DATES),
        ("seen", MOMENTS),
        ("starts", CLOCKS),
        ("share", SHARES),
        ("active", TRUTHS),
    ];
    let forms = columns.into_iter().flat_map(|(column, spellings)| {
        let form = move |&(name, values, end): &Spelling| {
            Form::new(name, separated(&spelled(column, values), ";")).ends(end)
        };
        spellings.iter().map(form)
    });
    forms.collect()
}
