//! Feeding chosen sheets to a sink as one workbook, with a progress bar.

use sheetstream::{Event, Flow, Sheet, Sink};

use crate::terminal::progress::Progress;

/// Feeds sheets of one workbook to a sink, until they end or it says stop.
pub fn feed<S: Sink + ?Sized>(
    sheets: &[Sheet],
    sink: &mut S,
    progress: &mut Progress,
) -> Result<(), S::Error> {
    for (position, sheet) in sheets.iter().enumerate() {
        let mut events = sheet.clone().include(sink.include()).events();
        // Each sheet's events start with those of the workbook, which the sink needs once.
        let mut repeated = position > 0;
        loop {
            // Moving the event out of its result, as `?` would, takes as long as making it.
            let (flow, starts_row) = match &events.next_event() {
                Ok(Some(event)) if repeated && !matches!(event, Event::SheetStart(_)) => continue,
                Ok(Some(event)) => (sink.event(event)?, matches!(event, Event::Row(_))),
                Ok(None) => break,
                Err(error) => return Err(error.clone().into()),
            };
            repeated = false;
            match flow {
                Flow::Continue if starts_row => {
                    progress.row(|| (position as f64 + events.progress()) / sheets.len() as f64);
                }
                Flow::Continue => {}
                Flow::SkipSheet => events.skip_sheet(),
                _ => return Ok(()),
            }
        }
    }
    Ok(())
}
