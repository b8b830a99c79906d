//! What is attached to a sheet besides its cells and its layout.

use super::writer::Writer;
use crate::encode::SheetId;
use crate::model::error::Result;
use crate::model::event::Event;

impl Writer {
    /// Takes an event from a reader that is none of the workbook's, a row's, a column's, a merge or a view.
    /// `sheet` is where the source's sheet began; [`Self::fed_range`] says where its cells went.
    pub(super) fn feed_attachment(&mut self, sheet: SheetId, event: &Event<'_>) -> Result<()> {
        self.attach(sheet, event)
    }

    /// Hands an item that has been checked to the format, and warns if that has no place for it.
    fn attach(&mut self, sheet: SheetId, item: &Event<'_>) -> Result<()> {
        let taken = self.encoder.attach(sheet, item, &self.book, &mut self.spill);
        if !self.fatal(taken)? {
            let kind = match item {
                Event::Hyperlink(_) => "hyperlinks",
                Event::Comment(_) => "comments",
                Event::Image(_) => "pictures",
                Event::Table(_) => "tables",
                Event::Filter(_) => "filters",
                Event::Validation(_) => "validations",
                Event::ConditionalFormat(_) => "conditional formats",
                Event::PageSetup(_) => "page setups",
                _ => "sheet protections",
            };
            self.warn(sheet, None, &format!("{kind} are left out of {} files", self.format));
        }
        Ok(())
    }
}
