use std::io::Read;

use crate::{Desk, Outcome, PASSWORD};

#[test]
fn events_describe_the_workbook_once_and_every_sheet() {
    let desk = Desk::new();
    assert_eq!(desk.events("orders.xlsx", "workbook").len(), 1);
    assert_eq!(desk.events("orders.xlsx", "sheet").len(), 2);
    assert_eq!(desk.events("orders.xlsx", "merge")[0]["range"], "A1:C1");
    let total = &desk.events("orders.xlsx --range GrandTotal", "cell")[0];
    assert_eq!([&total["ref"], &total["type"], &total["formula"]], ["B7", "number", "SUM(B3:B6)"]);
    assert_eq!(desk.events("orders.csv", "sheet")[0]["name"], "Sheet1");
}

#[test]
fn a_missing_file_is_named_by_its_absolute_path() {
    let desk = Desk::new();
    let folder = desk.0.path().file_name().unwrap().to_str().unwrap();
    let path = format!("{folder}{}none.xlsx", std::path::MAIN_SEPARATOR);
    for command in ["info", "cat", "events", "bench read", "convert -o out.xlsx orders.csv"] {
        desk.assert_fails(&format!("{command} none.xlsx"), &path);
    }
}

#[test]
fn a_file_that_is_cut_short_is_an_error() {
    let desk = Desk::new();
    desk.write("cut.xlsx", &desk.bytes("orders.xlsx")[..5000]);
    for command in ["info", "cat", "events", "bench read", "convert -o out.csv"] {
        desk.assert_fails(&format!("{command} cut.xlsx"), "cut.xlsx: ");
    }
    assert!(!desk.path("out.csv").exists());
}

#[test]
fn a_closed_pipe_ends_the_command_quietly() {
    let desk = Desk::new();
    desk.write("long.csv", format!("a,b\n{}", format!("{},1\n", "x".repeat(200)).repeat(2000)));
    for command in
        ["cat", "cat --to table", "cat --to jsonl", "events", "convert -o - --to xlsx --level 0 --types text"]
    {
        let mut child = desk.command(&format!("{command} long.csv")).spawn().unwrap();
        child.stdout.take().unwrap().read_exact(&mut [0]).unwrap();
        Outcome::from(child.wait_with_output().unwrap()).quiet();
    }
}

#[test]
fn the_password_comes_from_a_flag_or_the_environment_and_is_never_shown() {
    let desk = Desk::new().with("encrypted/standard-aes256.xlsx").with("encrypted/plain.xlsx");
    let with_variable = |arguments| {
        Outcome::from(desk.command(arguments).env("SHEETSTREAM_PASSWORD", PASSWORD).output().unwrap())
    };
    assert_eq!(with_variable("cat standard-aes256.xlsx").quiet(), desk.output("cat plain.xlsx"));
    assert!(!with_variable("cat --help").quiet().contains(PASSWORD));
    desk.assert_fails("cat standard-aes256.xlsx", "--password");
    let wrong = with_variable("cat standard-aes256.xlsx --password hunter2");
    assert!(wrong.status == Some(2) && wrong.err.contains("password") && !wrong.err.contains("hunter2"));
}

#[test]
fn a_limit_names_the_flag_that_raises_it() {
    let desk = Desk::new();
    desk.assert_fails("cat orders.xlsx --max inflated_bytes=2K", "--max inflated_bytes=N");
    desk.assert_fails("cat orders.xlsx --max size=2K", "token_bytes");
    desk.output("cat orders.xlsx --max inflated_bytes=1M --threads 1 --temp-dir .");
}

#[test]
fn an_error_passes_no_escape_sequence() {
    Desk::new().assert_fails("cat \x1b[2J.xlsx", r"\u{1b}[2J.xlsx");
}

#[test]
fn completions_know_the_flags() {
    assert!(Desk::new().output("completions bash").contains("--escape-formulas"));
}

#[test]
fn every_command_has_examples_in_its_help() {
    let desk = Desk::new();
    let overview = desk.output("--help");
    let listed =
        overview.lines().skip_while(|line| *line != "Commands:").skip(1).take_while(|line| !line.is_empty());
    let commands =
        listed.filter(|line| !line.starts_with("   ")).filter_map(|line| line.split_whitespace().next());
    let commands: Vec<_> = commands.filter(|command| !matches!(*command, "help" | "bench")).collect();
    assert!(commands.contains(&"cat"));
    for command in commands.into_iter().chain(["bench read", "bench write"]) {
        assert!(
            desk.output(&format!("{command} --help")).contains(&format!("  sheetstream {command} ")),
            "{command}"
        );
    }
}
