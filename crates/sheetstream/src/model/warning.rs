//! What was not an error, but must not pass in silence.

use std::fmt;
use std::sync::{Arc, Mutex, PoisonError};

/// Something that was left out, changed or guessed. Each kind is reported once, at its first place.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Warning {
    kind: String,
    message: String,
    count: u64,
}

impl Warning {
    /// A warning of something that happened `count` times. Sinks and adapters use it to warn in the engine's manner.
    pub fn new(message: impl Into<String>, count: u64) -> Self {
        Self { kind: String::new(), message: message.into(), count }
    }

    /// What happened, and where it first did.
    pub fn message(&self) -> &str {
        &self.message
    }

    /// How often it happened.
    pub fn count(&self) -> u64 {
        self.count
    }
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)?;
        if self.count > 1 { write!(f, " (and {} more)", self.count - 1) } else { Ok(()) }
    }
}

/// Collects warnings from any thread. Clones share one list.
#[derive(Clone, Debug, Default)]
pub(crate) struct Warnings(Arc<Mutex<Vec<Warning>>>);

impl Warnings {
    /// Counts one more of `kind`. The message is only made for the first.
    #[cold]
    pub fn add(&self, kind: &str, message: impl FnOnce() -> String) {
        let mut list = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        match list.iter_mut().find(|warning| warning.kind == kind) {
            Some(warning) => warning.count += 1,
            None => list.push(Warning { kind: kind.to_owned(), message: message(), count: 1 }),
        }
    }

    pub fn to_vec(&self) -> Vec<Warning> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }
}
