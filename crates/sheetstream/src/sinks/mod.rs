//! Ready-made sinks: text formats, and a tee that lets one pass feed two.

mod content;
mod describe;
mod events;
mod html;
mod json;
mod json_lines;
mod output;
mod padded;
mod separated;
mod tee;
#[cfg(test)]
mod tests;
mod xml;

pub use content::Content;
pub use events::JsonEventSink;
pub use html::HtmlSink;
pub use json_lines::JsonLinesSink;
pub use separated::CsvSink;
pub use tee::Tee;
pub use xml::XmlSink;
