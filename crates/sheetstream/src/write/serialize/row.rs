//! Collects the fields of one row.

use std::ops::Range;

use serde_core::ser::{self, Impossible, Serialize, Serializer};

use super::cell::{CellSerializer, Field};
use super::{Fault, refuse};
use crate::model::error::{Error, Result};
use crate::model::value::Value;
use crate::{CellData, ToCell};

/// One row's keys and values, in buffers that serve every row.
#[derive(Default)]
pub(super) struct Staged {
    text: String,
    keys: Vec<Range<usize>>,
    /// A field that no cell holds becomes an error when its turn comes, and so names its cell.
    fields: Vec<Result<Field, Fault>>,
    /// The position of a field whose time zone was dropped.
    pub zoned: Option<usize>,
}

pub(super) struct StagedCell<'a>(Result<Value<'a>, &'a Error>);

impl ToCell for StagedCell<'_> {
    fn to_cell(&self) -> Result<CellData<'_>> {
        self.0.map(CellData::new).map_err(Error::clone)
    }
}

impl Staged {
    pub fn clear(&mut self) {
        self.text.clear();
        self.keys.clear();
        self.fields.clear();
        self.zoned = None;
    }

    pub fn len(&self) -> usize {
        self.fields.len()
    }

    pub fn has_keys(&self) -> bool {
        !self.keys.is_empty()
    }

    pub fn keys(&self) -> impl Iterator<Item = &str> {
        self.keys.iter().map(|key| &self.text[key.clone()])
    }

    pub fn cell(&self, position: usize) -> StagedCell<'_> {
        StagedCell(match self.fields.get(position) {
            Some(Ok(Field::Text(range))) => Ok(Value::Text(&self.text[range.clone()])),
            Some(Ok(Field::Plain(value) | Field::Zoned(value))) => Ok(*value),
            Some(Err(Fault(error))) => Err(error),
            None => Ok(Value::Blank),
        })
    }

    fn key(&mut self, key: &str) {
        self.keys.push(self.text.len()..self.text.len() + key.len());
        self.text.push_str(key);
    }

    fn field<T: Serialize + ?Sized>(&mut self, value: &T) -> Result<(), Fault> {
        let field = CellSerializer::field(value, &mut self.text);
        if let Ok(Field::Zoned(_)) = field {
            self.zoned.get_or_insert(self.fields.len());
        }
        self.fields.push(field);
        Ok(())
    }
}

impl Serializer for &mut Staged {
    type Ok = ();
    type Error = Fault;
    type SerializeSeq = Self;
    type SerializeTuple = Self;
    type SerializeTupleStruct = Self;
    type SerializeTupleVariant = Impossible<(), Fault>;
    type SerializeMap = Self;
    type SerializeStruct = Self;
    type SerializeStructVariant = Impossible<(), Fault>;

    fn serialize_struct(self, _: &'static str, _: usize) -> Result<Self, Fault> {
        Ok(self)
    }

    fn serialize_map(self, _: Option<usize>) -> Result<Self, Fault> {
        Ok(self)
    }

    fn serialize_seq(self, _: Option<usize>) -> Result<Self, Fault> {
        Ok(self)
    }

    fn serialize_tuple(self, _: usize) -> Result<Self, Fault> {
        Ok(self)
    }

    fn serialize_tuple_struct(self, _: &'static str, _: usize) -> Result<Self, Fault> {
        Ok(self)
    }

    fn serialize_newtype_struct<T: Serialize + ?Sized>(self, _: &'static str, row: &T) -> Result<(), Fault> {
        row.serialize(self)
    }

    fn serialize_some<T: Serialize + ?Sized>(self, row: &T) -> Result<(), Fault> {
        row.serialize(self)
    }

    fn serialize_newtype_variant<T: Serialize + ?Sized>(
        self,
        _: &'static str,
        _: u32,
        _: &'static str,
        _: &T,
    ) -> Result<(), Fault> {
        Err(not_a_row())
    }

    refuse! {
        not_a_row();
        serialize_bool(bool) -> (); serialize_char(char) -> (); serialize_str(&str) -> ();
        serialize_i8(i8) -> (); serialize_i16(i16) -> (); serialize_i32(i32) -> (); serialize_i64(i64) -> ();
        serialize_u8(u8) -> (); serialize_u16(u16) -> (); serialize_u32(u32) -> (); serialize_u64(u64) -> ();
        serialize_f32(f32) -> (); serialize_f64(f64) -> (); serialize_bytes(&[u8]) -> ();
        serialize_none() -> (); serialize_unit() -> (); serialize_unit_struct(&'static str) -> ();
        serialize_unit_variant(&'static str, u32, &'static str) -> ();
        serialize_tuple_variant(&'static str, u32, &'static str, usize) -> Impossible<(), Fault>;
        serialize_struct_variant(&'static str, u32, &'static str, usize) -> Impossible<(), Fault>;
    }
}

fn not_a_row() -> Fault {
    Fault::new("a row must be a struct, a map, a tuple or a sequence")
}

macro_rules! by_position {
    ($($trait:ident $method:ident),*) => {$(
        impl ser::$trait for &mut Staged {
            type Ok = ();
            type Error = Fault;

            fn $method<T: Serialize + ?Sized>(&mut self, value: &T) -> Result<(), Fault> {
                self.field(value)
            }

            fn end(self) -> Result<(), Fault> {
                Ok(())
            }
        }
    )*};
}

by_position!(SerializeSeq serialize_element, SerializeTuple serialize_element, SerializeTupleStruct serialize_field);

impl ser::SerializeStruct for &mut Staged {
    type Ok = ();
    type Error = Fault;

    fn serialize_field<T: Serialize + ?Sized>(&mut self, key: &'static str, value: &T) -> Result<(), Fault> {
        self.key(key);
        self.field(value)
    }

    /// A field that the first row skips needs its column all the same.
    fn skip_field(&mut self, key: &'static str) -> Result<(), Fault> {
        self.serialize_field(key, &())
    }

    fn end(self) -> Result<(), Fault> {
        Ok(())
    }
}

impl ser::SerializeMap for &mut Staged {
    type Ok = ();
    type Error = Fault;

    fn serialize_key<T: Serialize + ?Sized>(&mut self, key: &T) -> Result<(), Fault> {
        match CellSerializer::field(key, &mut self.text)? {
            Field::Text(range) => self.keys.push(range),
            Field::Plain(value) | Field::Zoned(value) => self.key(&value.to_string()),
        }
        Ok(())
    }

    fn serialize_value<T: Serialize + ?Sized>(&mut self, value: &T) -> Result<(), Fault> {
        self.field(value)
    }

    fn end(self) -> Result<(), Fault> {
        Ok(())
    }
}
