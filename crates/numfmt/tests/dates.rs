//! Dates and times, each as a code, a value and what Excel shows.

use sheetstream_numfmt::DateSystem::{self, Excel1900, Excel1904};
use sheetstream_numfmt::Format;

/// Friday, 1 March 2024.
const DAY: f64 = 45352.0;
const SECOND: f64 = 1.0 / 86400.0;
/// 15:04:05 on that day.
const MOMENT: f64 = DAY + 54245.0 * SECOND;

#[track_caller]
fn check(system: DateSystem, cases: &[(&str, f64, &str)]) {
    for &(code, value, expected) in cases {
        let mut out = String::new();
        Format::parse(code).write_number(value, system, &mut out);
        assert_eq!(out, expected, "{value} as {code}");
    }
}

#[test]
fn fields_follow_their_number_of_letters() {
    let cases = [
        ("d dd ddd dddd", DAY, "1 01 Fri Friday"),
        ("m mm mmm mmmm mmmmm", DAY, "3 03 Mar March M"),
        ("Y YY YYY YYYY e", DAY, "24 24 2024 2024 2024"),
        ("dd.mm.yyyy, hh:mm:ss", MOMENT, "01.03.2024, 15:04:05"),
        ("h:m:s am/pm", MOMENT, "3:4:5 PM"),
        ("hh A/P", DAY, "12 A"),
        ("h a/p", DAY + 0.5, "12 p"),
        ("上午/下午h", MOMENT, "下午3"),
    ];
    check(Excel1900, &cases);
}

#[test]
fn m_is_minutes_beside_hours_or_seconds() {
    let cases = [
        (r#"h"h"mm"#, MOMENT, "15h04"),
        ("mm:ss", MOMENT, "04:05"),
        ("s m", MOMENT, "5 4"),
        ("h:mm m/d", MOMENT, "15:04 3/1"),
        ("h:mm:ss m/d", MOMENT, "15:04:05 3/1"),
        ("h d m", MOMENT, "15 1 3"),
        ("h mmm", MOMENT, "15 Mar"),
    ];
    check(Excel1900, &cases);
}

#[test]
fn the_1900_system_has_a_day_zero_and_a_false_leap_day() {
    let code = "ddd yyyy-mm-dd";
    let cases = [
        (code, 0.0, "Sat 1900-01-00"),
        (code, 1.0, "Sun 1900-01-01"),
        (code, 59.0, "Tue 1900-02-28"),
        (code, 60.0, "Wed 1900-02-29"),
        (code, 61.0, "Thu 1900-03-01"),
        (code, 2958465.0, "Fri 9999-12-31"),
        (code, 2958466.0, "########"),
        (code, -1.0, "########"),
        ("[h]:mm", -0.5, "########"),
    ];
    check(Excel1900, &cases);
}

#[test]
fn the_1904_system_shows_negative_values() {
    let cases = [
        ("ddd yyyy-mm-dd", 0.0, "Fri 1904-01-01"),
        ("yyyy-mm-dd", DAY - 1462.0, "2024-03-01"),
        ("yyyy-mm-dd", 2957004.0, "########"),
        ("yyyy-mm-dd", -1.0, "-1904-01-02"),
        ("[h]:mm", -1.5, "-36:00"),
        ("[h]:mm;([h]:mm)", -1.5, "(36:00)"),
    ];
    check(Excel1904, &cases);
}

#[test]
fn every_month_starts_on_its_day() {
    let mut serial = 367.0;
    for year in 1901..=2500 {
        let is_leap = year % 4 == 0 && (year % 100 != 0 || year % 400 == 0);
        for (month, days) in (1..).zip([31, 28 + u8::from(is_leap), 31, 30, 31, 30, 31, 31, 30, 31, 30, 31]) {
            check(Excel1900, &[("yyyy-m-d", serial, &format!("{year}-{month}-1"))]);
            serial += f64::from(days);
        }
    }
}

#[test]
fn rounding_of_seconds_carries_into_the_date() {
    let cases = [
        ("d h:mm:ss", DAY - 0.4 * SECOND, "1 0:00:00"),
        ("d h:mm:ss.0", DAY - 0.4 * SECOND, "29 23:59:59.6"),
        ("d h:mm:ss.00", DAY - 0.004 * SECOND, "1 0:00:00.00"),
        ("h:mm", 59.0 * SECOND, "0:00"),
        ("ss.000", 1.0456 * SECOND, "01.046"),
        ("ss.000000", 1.0456 * SECOND, "01.045600"),
    ];
    check(Excel1900, &cases);
}

#[test]
fn elapsed_time_does_not_wrap() {
    let cases = [
        ("[h]:mm:ss", 2.5 + 61.0 * SECOND, "60:01:01"),
        ("[hh]:mm", 0.125, "03:00"),
        ("[m]:ss", 1.0, "1440:00"),
        ("[s].0", 1.0 + 0.25 * SECOND + 1e-9, "86400.3"),
        ("[h] (h)", 2.0, "48 (48)"),
    ];
    check(Excel1900, &cases);
}

#[test]
fn locale_codes_choose_names() {
    let cases = [
        ("[$-40C]dddd d mmmm", DAY, "vendredi 1 mars"),
        ("[$-C0A]mmm", DAY - 40.0, "ene"),
        ("[$-pt-BR]mmmm", DAY, "março"),
        ("[$-419]mmmm", DAY, "Март"),
        ("[$-FC19]d mmmm", DAY, "1 марта"),
        ("[$-411]aaa AM/PM", DAY, "金 午前"),
        ("[$-404]ddd", DAY, "週五"),
        ("[$-804]ddd", DAY, "周五"),
        ("[$-1010409]mmm", DAY, "Mar"),
        ("[$-xx]mmm", DAY, "Mar"),
        ("[$-F800]dd/mm/yy", DAY, "Friday, March 1, 2024"),
        ("[$-x-systime]hh:mm", MOMENT, "3:04:05 PM"),
    ];
    check(Excel1900, &cases);
}

#[test]
fn other_calendars_count_their_own_years() {
    let cases = [
        ("[$-411]ge.m.d", 43585.0, "H31.4.30"),
        ("[$-411]gggee-m-d", 43586.0, "令和01-5-1"),
        ("[$-ja-JP-x-gannen]ggge年", 43586.0, "令和元年"),
        ("[$-404]e-m-d", DAY, "113-3-1"),
        ("bbbb bb", DAY, "2567 67"),
        ("[$-107041E]d mmm yyyy", DAY, "1 มี.ค. 2567"),
        ("[$-th-TH,D07]yyyy", DAY, "๒๕๖๗"),
        ("[$-50412]yyyy", DAY, "4357"),
        ("B2yyyy-mm-dd", DAY, "1445-08-21"),
    ];
    check(Excel1900, &cases);
}
