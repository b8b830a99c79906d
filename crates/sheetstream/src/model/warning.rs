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
pub(crate) struct Warnings {
    list: Arc<Mutex<Vec<Warning>>>,
    /// What this pass has counted, by position in the list, if it is one of several over the same cells.
    pass: Option<Arc<Mutex<Vec<u64>>>>,
}

impl Warnings {
    /// The same list, for cells that may have been read before. A kind's count is the highest that any pass reaches.
    pub fn for_pass(&self) -> Self {
        Self { list: self.list.clone(), pass: Some(Arc::default()) }
    }

    /// Counts one more of `kind`. The message is only made for the first.
    #[cold]
    pub fn add(&self, kind: &str, message: impl FnOnce() -> String) {
        let mut list = self.list.lock().unwrap_or_else(PoisonError::into_inner);
        let position = list.iter().position(|warning| warning.kind == kind).unwrap_or_else(|| {
            list.push(Warning { kind: kind.to_owned(), message: message(), count: 0 });
            list.len() - 1
        });
        let count = &mut list[position].count;
        let Some(pass) = &self.pass else { return *count += 1 };
        let mut own = pass.lock().unwrap_or_else(PoisonError::into_inner);
        let len = own.len().max(position + 1);
        own.resize(len, 0);
        own[position] += 1;
        *count = own[position].max(*count);
    }

    pub fn to_vec(&self) -> Vec<Warning> {
        self.list.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }
}
