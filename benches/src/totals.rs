//! What a reader saw, counted as `sheetstream bench read` counts it.

use serde_json::json;

#[derive(Default)]
pub struct Totals {
    rows: u64,
    cells: u64,
    number_sum: f64,
    text_bytes: u64,
    last_row: Option<u32>,
}

impl Totals {
    pub fn start_sheet(&mut self) {
        self.last_row = None;
    }

    #[inline]
    pub fn number(&mut self, row: u32, number: f64) {
        self.number_sum += number;
        self.other(row);
    }

    #[inline]
    pub fn text(&mut self, row: u32, text: &str) {
        self.text_bytes += text.len() as u64;
        self.other(row);
    }

    /// A boolean or an error, which only counts as a cell.
    #[inline]
    pub fn other(&mut self, row: u32) {
        self.cells += 1;
        self.rows += u64::from(self.last_row.replace(row) != Some(row));
    }

    pub fn to_json(&self) -> serde_json::Value {
        let Self { rows, cells, number_sum, text_bytes, .. } = self;
        json!({ "rows": rows, "cells": cells, "number_sum": number_sum, "text_bytes": text_bytes })
    }
}
