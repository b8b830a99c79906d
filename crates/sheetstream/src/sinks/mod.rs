//! Ready-made sinks.
