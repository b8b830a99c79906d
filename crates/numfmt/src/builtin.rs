//! The formats that a workbook refers to by number without spelling them out.

/// The code of built-in format `id`, as US-English Excel shows it.
///
/// A code that the workbook itself gives for the same id takes precedence. Ids 27 to 36 and 50 to 58 differ
/// between Chinese, Japanese and Korean Excel, and 59 to 81 are Thai. They get the codes that US-English
/// Excel puts in their place, so their dates are dates.
///
/// ```
/// assert_eq!(sheetstream_numfmt::builtin(4), Some("#,##0.00"));
/// assert_eq!(sheetstream_numfmt::builtin(164), None);
/// ```
pub fn builtin(id: u32) -> Option<&'static str> {
    Some(match id {
        0 | 23..=26 => "General",
        1 | 59 => "0",
        2 | 60 => "0.00",
        3 | 61 => "#,##0",
        4 | 62 => "#,##0.00",
        5 | 63 => r##""$"#,##0_);\("$"#,##0\)"##,
        6 | 64 => r##""$"#,##0_);[Red]\("$"#,##0\)"##,
        7 | 65 => r##""$"#,##0.00_);\("$"#,##0.00\)"##,
        8 | 66 => r##""$"#,##0.00_);[Red]\("$"#,##0.00\)"##,
        9 | 67 => "0%",
        10 | 68 => "0.00%",
        11 => "0.00E+00",
        12 | 69 => "# ?/?",
        13 | 70 => "# ??/??",
        14 | 27..=31 | 36 | 50..=58 | 71 | 72 | 81 => "m/d/yyyy",
        15 | 73 => "d-mmm-yy",
        16 | 74 => "d-mmm",
        17 => "mmm-yy",
        18 => "h:mm AM/PM",
        19 => "h:mm:ss AM/PM",
        20 | 75 => "h:mm",
        21 | 32..=35 | 76 => "h:mm:ss",
        22 | 77 => "m/d/yyyy h:mm",
        37 => r"#,##0_);\(#,##0\)",
        38 => r"#,##0_);[Red]\(#,##0\)",
        39 => r"#,##0.00_);\(#,##0.00\)",
        40 => r"#,##0.00_);[Red]\(#,##0.00\)",
        41 => r#"_(* #,##0_);_(* \(#,##0\);_(* "-"_);_(@_)"#,
        42 => r#"_("$"* #,##0_);_("$"* \(#,##0\);_("$"* "-"_);_(@_)"#,
        43 => r#"_(* #,##0.00_);_(* \(#,##0.00\);_(* "-"??_);_(@_)"#,
        44 => r#"_("$"* #,##0.00_);_("$"* \(#,##0.00\);_("$"* "-"??_);_(@_)"#,
        45 | 78 => "mm:ss",
        46 | 79 => "[h]:mm:ss",
        47 | 80 => "mm:ss.0",
        48 => "##0.0E+0",
        49 => "@",
        _ => return None,
    })
}

/// The id that a writer can give in place of `code`.
///
/// The currency and accounting formats have none, since their ids take the symbol and the form of negative
/// numbers from the reader's regional settings. The codes that [`builtin`] gives for 14 and 22 do get
/// those ids, which stand for the reader's own short date.
///
/// ```
/// assert_eq!(sheetstream_numfmt::builtin_id("0.00%"), Some(10));
/// assert_eq!(sheetstream_numfmt::builtin_id("yyyy-mm-dd"), None);
/// ```
pub fn builtin_id(code: &str) -> Option<u32> {
    (0..=4).chain(9..=22).chain(45..=49).find(|&id| builtin(id) == Some(code))
}
