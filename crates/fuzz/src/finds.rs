//! Going on after a panic, so that one run and one rebuild deal with a batch of faults.

use std::cell::RefCell;
use std::path::PathBuf;
use std::sync::LazyLock;
use std::{env, fs, panic};

thread_local! {
    /// The place and the message.
    static LAST_PANIC: RefCell<(String, String)> = RefCell::default();
}

static FOLDER: LazyLock<Option<PathBuf>> = LazyLock::new(|| {
    let folder = env::var_os("FUZZ_FINDS")?;
    panic::set_hook(Box::new(|panic| {
        let place = panic.location().map(|at| format!("{}-{}", at.file(), at.line())).unwrap_or_default();
        let name = place.rsplit("src/").next().unwrap_or_default().replace('/', "-");
        LAST_PANIC.set((name, panic.to_string()));
    }));
    Some(folder.into())
});

/// Runs a target's check. If `$FUZZ_FINDS` names a folder, a panic does not end the run: the shortest input for
/// each place that panics is kept there, beside its message.
pub fn check(input: &[u8], check: fn(&[u8])) {
    let Some(folder) = &*FOLDER else { return check(input) };
    if panic::catch_unwind(|| check(input)).is_err() {
        let (name, message) = LAST_PANIC.take();
        let path = folder.join(&name);
        if !fs::metadata(&path).is_ok_and(|kept| kept.len() <= input.len() as u64) {
            fs::write(path, input).unwrap();
            fs::write(folder.join(name + ".txt"), message).unwrap();
        }
    }
}
