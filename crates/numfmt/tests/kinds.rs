//! Telling dates from numbers, and the built-in formats.

use sheetstream_numfmt::{Format, Kind, builtin, builtin_id};

#[test]
fn only_live_date_letters_make_a_date() {
    let cases: [(Kind, &[&str]); 7] = [
        (Kind::General, &["General", "GENERAL", "", "[$-409]General", "General;@", "Standard", "0 m"]),
        (
            Kind::Number,
            &[
                "[Red]0",
                "[Magenta]0",
                "#,##0_M",
                "0*y",
                r#"0.0" days""#,
                r"0\h",
                "[$DM-407]0",
                "[$-409]0",
                "[DBNum1]0",
                "0.00E+00",
                r#"General" ms""#,
                "[>5]0;h:mm",
                "[=0]?;[hh]:mm",
                ";;;",
            ],
        ),
        (Kind::Text, &["@", r#""day "@"#]),
        (
            Kind::Date,
            &["m", "mmm-yy", "dddd", "d/m/y;@", "[$-F800]h", "[$-411]ge", "e-m-d", "[ROT]d", "[=0]-;d"],
        ),
        (Kind::Time, &["h", "mm:ss.0", "[$-F400]d", "AM/PM", r#"h:mm" d""#, r#"[=0]"";h:mm"#]),
        (Kind::DateTime, &["m/d/yy h:mm", "d h", "yyyy-mm-ddThh:mm:ss.000000", "[<1]h:mm;d/m/y"]),
        (Kind::Duration, &["[h]:mm", "[MM]:SS", "[Red][s]", "[<1]h:mm;[hh]:mm"]),
    ];
    for (kind, codes) in cases {
        for code in codes {
            assert_eq!(Format::parse(code).kind(), kind, "{code}");
        }
    }
}

#[test]
fn every_builtin_has_its_kind() {
    for id in 0..=81 {
        let kind = match id {
            0 | 23..=26 => Kind::General,
            14..=17 | 27..=31 | 36 | 50..=58 | 71..=74 | 81 => Kind::Date,
            18..=21 | 32..=35 | 45 | 47 | 75 | 76 | 78 | 80 => Kind::Time,
            22 | 77 => Kind::DateTime,
            46 | 79 => Kind::Duration,
            49 => Kind::Text,
            _ => Kind::Number,
        };
        assert_eq!(Format::parse(builtin(id).unwrap()).kind(), kind, "{id}");
    }
    assert_eq!(builtin(82), None);
}

#[test]
fn writers_get_no_id_that_depends_on_the_currency() {
    assert_eq!(builtin_id("General"), Some(0));
    assert_eq!(builtin_id("m/d/yyyy"), Some(14));
    assert_eq!(builtin_id("m/d/yyyy h:mm"), Some(22));
    assert_eq!(builtin_id("@"), Some(49));
    assert_eq!(builtin_id("m/d/yy"), None);
    for id in (5..=8).chain(37..=44) {
        assert_eq!(builtin_id(builtin(id).unwrap()), None, "{id}");
    }
}

#[test]
fn formats_can_be_shared_between_threads() {
    let format = Format::parse("h:mm");
    let kind = std::thread::scope(|scope| scope.spawn(|| format.kind()).join().unwrap());
    assert_eq!(kind, Kind::Time);
}
