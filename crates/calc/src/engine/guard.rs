//! Keeps the engine's recursion and its panics from reaching the caller.

use std::panic::{self, AssertUnwindSafe};
use std::thread;

use sheetstream::Result;

/// The engine bounds its recursion between cells, but not within a formula. This holds the deepest formula that
/// `compile` lets through, in an unoptimised build. Pages that are never touched cost nothing.
const STACK: usize = 64 << 20;

/// Does some work on a stack of a known size, whatever the caller's thread has.
pub(crate) fn on_large_stack<T: Send>(work: impl FnOnce() -> Result<T> + Send) -> Result<T> {
    thread::scope(|scope| {
        let builder = thread::Builder::new().name("sheetstream-calc".to_owned()).stack_size(STACK);
        builder.spawn_scoped(scope, work)?.join().unwrap_or_else(|panic| panic::resume_unwind(panic))
    })
}

/// Calls into the engine, and gives nothing if that panics. It starts each parse and each evaluation afresh.
pub(crate) fn surviving<T>(call: impl FnOnce() -> T) -> Option<T> {
    panic::catch_unwind(AssertUnwindSafe(call)).ok()
}
