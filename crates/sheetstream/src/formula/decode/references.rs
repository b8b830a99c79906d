//! Tokens that refer to cells, names and tables.

use super::{Base, Decoder, Dialect, Link, Name};
use crate::formula::lexer::{Kind, Lexer};
use crate::formula::ptg::{self, COLUMN_RELATIVE, ROW_RELATIVE};
use crate::formula::reference::{Coordinate, Corner, Reference};
use crate::formula::structured::push_column_name;
use crate::model::address::{Address, MAX_COLUMNS, MAX_ROWS};
use crate::model::error::{Error, Result};

impl Dialect {
    /// Rows and columns in a sheet, each a power of two.
    fn grid(self) -> (u32, u32) {
        match self {
            Self::Biff12 => (MAX_ROWS, MAX_COLUMNS),
            Self::Biff8 => ptg::BIFF8_GRID,
            _ => (1 << 14, 1 << 8),
        }
    }
}

impl Decoder<'_> {
    /// Any of the tokens for a cell or an area: plain, relative to the base, on other sheets, or deleted.
    pub(super) fn cells(&mut self, token: u8) -> Result<()> {
        let link = if token >= ptg::REF_3D { self.link_3d()? } else { self.extern_sheet };
        let is_area =
            matches!(token, ptg::AREA | ptg::AREA_N | ptg::AREA_ERR | ptg::AREA_3D | ptg::AREA_ERR_3D);
        let is_deleted = matches!(token, ptg::REF_ERR | ptg::AREA_ERR | ptg::REF_ERR_3D | ptg::AREA_ERR_3D);
        let holds_offsets = match self.base {
            Base::Cell(_) => matches!(token, ptg::REF_N | ptg::AREA_N),
            Base::Shared(_) => !matches!(token, ptg::REF | ptg::AREA),
            Base::Name => true,
        };
        let reference = self.reference(is_area, holds_offsets)?;
        let out = self.stack.push();
        match link {
            None if token < ptg::REF_3D => {}
            link => match link.map(|link| self.context.sheets(link)).transpose()?.flatten() {
                Some(prefix) => prefix.write(out),
                None if is_deleted => {}
                None => out.push_str("#REF!"),
            },
        }
        if is_deleted {
            out.push_str("#REF!");
        } else {
            reference.write(out);
        }
        Ok(())
    }

    /// `None` for a sheet that was deleted.
    fn link_3d(&mut self) -> Result<Option<Link>> {
        let index = self.rgce.u16()?;
        if self.dialect >= Dialect::Biff8 {
            return Ok(Some(Link::Xti(index)));
        }
        self.rgce.skip(8)?;
        let (first, last) = (self.rgce.u16()?, self.rgce.u16()?);
        Ok(if index.cast_signed() > 0 {
            Some(Link::ExternSheet(index))
        } else {
            (first.cast_signed() >= 0 && last.cast_signed() >= 0).then_some(Link::Own { first, last })
        })
    }

    fn reference(&mut self, is_area: bool, holds_offsets: bool) -> Result<Reference> {
        let (wide_rows, wide_columns) = (self.dialect == Dialect::Biff12, self.dialect >= Dialect::Biff8);
        let first_row = self.rgce.u16_or_u32(wide_rows)?;
        let last_row = is_area.then(|| self.rgce.u16_or_u32(wide_rows)).transpose()?;
        let first_column = self.rgce.u8_or_u16(wide_columns)?;
        let last_column = is_area.then(|| self.rgce.u8_or_u16(wide_columns)).transpose()?;
        let (rows, columns) = self.dialect.grid();
        let first = self.corner(first_row, first_column, holds_offsets);
        let last = last_row.zip(last_column).map(|(row, column)| self.corner(row, column, holds_offsets));
        let mut reference = Reference { first, last }.abbreviated(rows, columns);
        // All rows of all columns are still all of them on a larger sheet.
        if let Some(Corner { row: Some(last), column: None }) = &mut reference.last
            && (reference.first.row.map(|first| first.index), last.index) == (Some(0), rows - 1)
        {
            last.index = MAX_ROWS - 1;
        }
        Ok(reference.abbreviated(MAX_ROWS, MAX_COLUMNS))
    }

    fn corner(&self, row: u32, column: u16, holds_offsets: bool) -> Corner {
        let flags = if self.dialect >= Dialect::Biff8 { column } else { row as u16 };
        let base = match self.base {
            Base::Cell(cell) | Base::Shared(cell) => cell,
            Base::Name => Address::default(),
        };
        let coordinate = |stored: u32, flag: u16, base: u32, count: u32, xlsx_count: u32| {
            let (stored, relative) = (stored & (count - 1), flags & flag != 0);
            let index = if !(relative && holds_offsets) {
                stored
            } else if self.base == Base::Name && stored >= count / 2 {
                // A step back from A1 wraps around the edge of the sheet, which is further out in xlsx.
                stored + (xlsx_count - count)
            } else {
                base.wrapping_add(stored) & (count - 1)
            };
            Some(Coordinate { index, relative })
        };
        let (rows, columns) = self.dialect.grid();
        Corner {
            row: coordinate(row, ROW_RELATIVE, base.row(), rows, MAX_ROWS),
            column: coordinate(column.into(), COLUMN_RELATIVE, base.column(), columns, MAX_COLUMNS),
        }
    }

    /// PtgName.
    pub(super) fn name(&mut self) -> Result<()> {
        let index = self.rgce.u16_or_u32(self.dialect == Dialect::Biff12)?;
        self.rgce.skip(match self.dialect {
            Dialect::Biff2 => 5,
            Dialect::Biff3 | Dialect::Biff4 => 8,
            Dialect::Biff5 => 12,
            Dialect::Biff8 => 2,
            Dialect::Biff12 => 0,
        })?;
        let name = match self.extern_sheet {
            Some(link) => self.context.extern_name(link, index)?,
            None => self.context.name(index)?,
        };
        push_name(&name, self.stack.push());
        Ok(())
    }

    /// PtgNameX.
    pub(super) fn extern_name(&mut self) -> Result<()> {
        let sheet = self.rgce.u16()?;
        let (link, before, after) = match self.dialect {
            Dialect::Biff12 => (Link::Xti(sheet), 0, 0),
            Dialect::Biff8 => (Link::Xti(sheet), 0, 2),
            _ if sheet.cast_signed() > 0 => (Link::ExternSheet(sheet), 8, 12),
            _ => (Link::Own { first: 0, last: 0 }, 8, 12),
        };
        self.rgce.skip(before)?;
        let index = self.rgce.u16_or_u32(self.dialect == Dialect::Biff12)?;
        self.rgce.skip(after)?;
        push_name(&self.context.extern_name(link, index)?, self.stack.push());
        Ok(())
    }

    /// PtgList: a structured reference.
    pub(super) fn list(&mut self) -> Result<()> {
        const INVALID: u16 = 1 << 12;
        const NONRESIDENT: u16 = 1 << 13;
        self.rgce.skip(2)?;
        let (flags, table) = (self.rgce.u16()?, self.rgce.u32()?);
        let columns = [self.rgce.u16()?, self.rgce.u16()?];
        let out = self.stack.push();
        if flags & INVALID != 0 {
            out.push_str("#REF!");
            return Ok(());
        }
        if flags & NONRESIDENT != 0 {
            return Err(Error::unsupported("the formula refers to a table in another workbook"));
        }
        let columns = &columns[..usize::from(flags & 3).min(2)];
        let rows: &[&str] = match (flags >> 2) & 0x1F {
            0x00 => &[],
            0x01 => &["#All"],
            0x02 => &["#Headers"],
            0x04 => &["#Data"],
            0x06 => &["#Headers", "#Data"],
            0x08 => &["#Totals"],
            0x0C => &["#Data", "#Totals"],
            0x10 => &["#This Row"],
            other => {
                return Err(Error::damaged(format!("the formula asks a table for unknown rows {other:#x}")));
            }
        };
        let (open, close) = if rows.len() + columns.len() > 1 { ("[", "]") } else { ("", "") };
        let padding = if flags & (1 << 7) != 0 && !open.is_empty() { " " } else { "" };
        let comma = if flags & (1 << 8) != 0 { ", " } else { "," };
        out.extend([self.context.table(table)?, "[", padding]);
        for (index, row) in rows.iter().enumerate() {
            out.extend([if index > 0 { comma } else { "" }, open, row, close]);
        }
        for (index, &column) in columns.iter().enumerate() {
            let separator = match index {
                0 if rows.is_empty() => "",
                0 => comma,
                _ => ":",
            };
            out.extend([separator, open]);
            push_column_name(self.context.table_column(table, column)?, out);
            out.push_str(close);
        }
        out.extend([padding, "]"]);
        Ok(())
    }
}

fn push_name(name: &Name<'_>, out: &mut String) {
    if let Some(prefix) = &name.prefix {
        prefix.write(out);
    }
    // The item of a DDE or OLE link may be any text, such as `7203.T` or `B52`.
    let is_plain = || {
        Lexer::new(&name.name).next().is_some_and(|token| token.kind == Kind::Name && token.text == name.name)
            && !name.name.starts_with('\'')
    };
    if name.prefix.as_ref().is_none_or(|prefix| prefix.book.is_none()) || is_plain() {
        out.push_str(&name.name);
    } else {
        out.extend(["'", &name.name.replace('\'', "''"), "'"]);
    }
}
