//! What a workbook holds, in a few numbers that its writer and its reader must agree on.

use std::ops::Add;

use serde_json::json;
use sheetstream::{Error, Event, Flow, Range, Result, Sink, Value};

#[derive(Default)]
pub struct Tally {
    pub sheets: u64,
    cells: u64,
    /// Of the numbers' bits, which unlike a sum of doubles is exact in any order.
    number_hash: u64,
    text_bytes: u64,
    merges: u64,
    merged_cells: u64,
}

impl Tally {
    pub fn count(&mut self, value: Value<'_>) {
        self.cells += u64::from(!value.is_blank());
        if let Value::Text(text) = value {
            self.text_bytes += text.len() as u64;
        }
        self.number_hash = self.number_hash.wrapping_add(value.stored_number().map_or(0, f64::to_bits));
    }

    pub fn merged(&mut self, range: Range) {
        self.merges += 1;
        self.merged_cells += u64::from(range.height()) * u64::from(range.width());
    }

    pub fn to_json(&self) -> serde_json::Value {
        json!({
            "sheets": self.sheets,
            "cells": self.cells,
            "number_hash": self.number_hash,
            "text_bytes": self.text_bytes,
            "merges": self.merges,
            "merged_cells": self.merged_cells,
        })
    }
}

impl Add for Tally {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self {
            sheets: self.sheets + other.sheets,
            cells: self.cells + other.cells,
            number_hash: self.number_hash.wrapping_add(other.number_hash),
            text_bytes: self.text_bytes + other.text_bytes,
            merges: self.merges + other.merges,
            merged_cells: self.merged_cells + other.merged_cells,
        }
    }
}

impl Sink for Tally {
    type Error = Error;

    fn event(&mut self, event: &Event<'_>) -> Result<Flow> {
        match event {
            Event::SheetStart(_) => self.sheets += 1,
            Event::Cell(cell) => self.count(cell.value()),
            Event::Merge(range) => self.merged(*range),
            _ => {}
        }
        Ok(Flow::Continue)
    }
}
