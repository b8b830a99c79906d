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
        while let Some(event) = events.next_event()? {
            repeated = repeated && !matches!(event, Event::SheetStart(_));
            if repeated {
                continue;
            }
            let starts_row = matches!(event, Event::Row(_));
            match sink.event(&event)? {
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
