//! The push side: something that is fed events.

use super::error::Error;
use super::event::{Event, Include};

/// What a [`Sink`] wants next.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Flow {
    /// The next event.
    Continue,
    /// No more of this sheet but its [`Event::SheetEnd`].
    SkipSheet,
    /// No more events at all.
    Stop,
}

/// Something that is fed events, by [`Workbook::feed`](crate::Workbook::feed) for one.
///
/// A closure that takes an event and returns `Result<Flow, E>` is a sink.
pub trait Sink {
    /// The sink's own error, which must be able to hold the reader's.
    type Error: From<Error>;

    /// Takes one event.
    fn event(&mut self, event: &Event<'_>) -> Result<Flow, Self::Error>;

    /// What the sink needs besides values and styles. Asking for less makes reading faster.
    fn include(&self) -> Include {
        Include::ALL
    }
}

impl<E: From<Error>, F: FnMut(&Event<'_>) -> Result<Flow, E>> Sink for F {
    type Error = E;

    #[inline]
    fn event(&mut self, event: &Event<'_>) -> Result<Flow, E> {
        self(event)
    }
}
