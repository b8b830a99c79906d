//! Errors and warnings, on standard error.

use std::fmt::Display;
use std::io::{self, Write};
use std::panic::{self, AssertUnwindSafe};
use std::process::ExitCode;
use std::sync::{Mutex, PoisonError};

use sheetstream::{Error, ErrorKind, Workbook};

use crate::terminal::text::printable;

/// An error in what the user asked for.
pub fn invalid(message: impl Into<String>) -> Error {
    Error::new(ErrorKind::InvalidInput, message)
}

/// Names a workbook's file in an error.
pub fn in_book(book: &Workbook, error: Error) -> Error {
    match book.name() {
        Some(name) => error.in_file(name),
        None => error,
    }
}

/// Prints an error, and gives the exit status for it.
pub fn failure(error: &Error) -> ExitCode {
    // The reader of our output has all that it wants, as with `| head`.
    if error.io_error().is_some_and(|error| error.kind() == io::ErrorKind::BrokenPipe) {
        return ExitCode::SUCCESS;
    }
    line("error", &with_flags(with_advice(error)));
    ExitCode::from(2)
}

/// Runs a command, and reports a panic only if it ends the command.
///
/// The Parquet and Arrow decoders panic on some damaged files, and the formula engine on some formulas. Those are
/// caught and reported as what they are, so their own message would only mislead.
pub fn reporting_panics(command: impl FnOnce() -> ExitCode) -> ExitCode {
    static LATEST: Mutex<String> = Mutex::new(String::new());
    let latest = || LATEST.lock().unwrap_or_else(PoisonError::into_inner);
    if std::env::var_os("RUST_BACKTRACE").is_none_or(|wanted| wanted == "0") {
        panic::set_hook(Box::new(|_| {}));
    }
    let print = panic::take_hook();
    panic::set_hook(Box::new(move |panic| {
        *latest() = panic.to_string().replace('\n', " ");
        print(panic);
    }));
    panic::catch_unwind(AssertUnwindSafe(command)).unwrap_or_else(|_| {
        line("error", &format!("this is a bug in sheetstream, which {}", latest()));
        ExitCode::from(2)
    })
}

/// Prints a warning.
pub fn warning(message: impl Display) {
    line("warning", &with_flags(message.to_string()));
}

/// Prints what reading a workbook had to guess or leave out.
pub fn warnings_of(book: &Workbook) {
    for message in book.warnings() {
        match book.name() {
            Some(name) => warning(format_args!("{}: {message}", name.display())),
            None => warning(message),
        }
    }
}

fn line(label: &str, message: &str) {
    // With standard error closed there is nobody left to tell.
    let _ = writeln!(io::stderr(), "{label}: {}", printable(message));
}

/// The engine's message, with what to do about it in terms of flags.
fn with_advice(error: &Error) -> String {
    let message = error.to_string();
    let advice = match error.kind() {
        ErrorKind::PasswordRequired => "give it with --password or in SHEETSTREAM_PASSWORD".to_owned(),
        ErrorKind::RowFlushed => "keep more rows with --window N or --window all".to_owned(),
        ErrorKind::LimitExceeded => match error.message().rsplit('`').nth(1) {
            Some(limit) => return format!("{message} (--max {limit}=N)"),
            None => "see --max".to_owned(),
        },
        _ => return message,
    };
    format!("{message}; {advice}")
}

/// The advice of tables names their options, each of which has a flag.
fn with_flags(message: String) -> String {
    let flags = [
        ("raise sample_rows", "raise --sample-rows"),
        ("set on_mismatch to", "give --on-mismatch"),
        ("set error_cells to", "give --error-cells"),
        ("set on_unfit to", "give --on-unfit"),
        ("in null_values", "in --null-values"),
        ("; set header to", "; give convert --header"),
        ("; declare its type", "; give convert its type with --column-type"),
        ("out with a range", "out with --range"),
    ];
    flags.iter().fold(message, |message, (option, flag)| message.replace(option, flag))
}
