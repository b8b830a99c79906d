use std::collections::HashSet;

use sheetstream::{Error, Event, Flow, Include};

use crate::orders;

/// The starts and ends of sheets and the rows that a sink sees, when it answers each row with `flow`.
fn seen(flow: Flow) -> Vec<String> {
    let mut seen = Vec::new();
    let mut sink = |event: &Event<'_>| {
        seen.push(match event {
            Event::SheetStart(sheet) => sheet.name.clone(),
            Event::Row(row) => row.index.to_string(),
            Event::SheetEnd => "end".into(),
            _ => return Ok::<_, Error>(Flow::Continue),
        });
        Ok(if matches!(event, Event::Row(_)) { flow } else { Flow::Continue })
    };
    orders().feed(&mut sink).unwrap();
    seen
}

#[test]
fn a_sink_can_skip_a_sheet_or_stop() {
    assert_eq!(seen(Flow::Continue).len(), 201 + 7 + 4);
    assert_eq!(seen(Flow::SkipSheet), ["Orders", "0", "end", "Totals", "0", "end"]);
    assert_eq!(seen(Flow::Stop), ["Orders", "0"]);
}

#[test]
fn a_sink_fails_with_its_own_error() {
    let mut sink = |_: &Event<'_>| Err::<Flow, Box<dyn std::error::Error>>("enough".into());
    assert_eq!(orders().feed(&mut sink).unwrap_err().to_string(), "enough");
}

#[test]
fn each_style_is_announced_once_before_its_first_cell() {
    for include in [Include::VALUES, Include::ALL] {
        let (mut events, mut announced) = (orders().events(include), HashSet::new());
        while let Some(event) = events.next_event().unwrap() {
            match event {
                Event::Style(id, _) => assert!(announced.insert(id)),
                Event::Cell(cell) => assert!(announced.contains(&cell.style_id().unwrap())),
                _ => {}
            }
        }
        assert!(announced.len() > 3 && events.progress() == 1.0);
    }
}
