//! Writing the values inside a sequence, a tuple, a map or a struct.

use serde::ser::{self, Serialize};

use super::names::ROOT;
use super::write::Writer;
use super::{Error, Result, tag};

pub(super) struct Compound<'w, 'a> {
    writer: &'w mut Writer<'a>,
    /// Where the tags of the values start. A struct has the number of its last field before that.
    start: usize,
    last_field: u32,
}

impl<'w, 'a> Compound<'w, 'a> {
    #[inline]
    pub fn new(writer: &'w mut Writer<'a>) -> Self {
        Self { start: writer.streams.tags.len(), writer, last_field: ROOT }
    }
}

macro_rules! unnamed {
    ($($kind:ident $($method:ident)*,)*) => {$(
        impl ser::$kind for Compound<'_, '_> {
            type Ok = ();
            type Error = Error;

            $(#[inline]
            fn $method<T: ?Sized + Serialize>(&mut self, value: &T) -> Result<()> {
                self.writer.inner(value)
            })*

            #[inline]
            fn end(self) -> Result<()> {
                self.writer.streams.tags.push(tag::END);
                Ok(())
            }
        }
    )*};
}

unnamed! {
    SerializeSeq serialize_element,
    SerializeTuple serialize_element,
    SerializeTupleStruct serialize_field,
    SerializeTupleVariant serialize_field,
    SerializeMap serialize_key serialize_value,
}

macro_rules! named {
    ($($kind:ident)*) => {$(
        impl ser::$kind for Compound<'_, '_> {
            type Ok = ();
            type Error = Error;

            #[cfg_attr(not(debug_assertions), inline(always))]
            fn serialize_field<T: ?Sized + Serialize>(
                &mut self,
                name: &'static str,
                value: &T,
            ) -> Result<()> {
                self.last_field = self.writer.streams.names.child(self.last_field, name, 0);
                self.writer.inner(value)
            }

            #[inline]
            fn end(self) -> Result<()> {
                let tags = &mut self.writer.streams.tags;
                tags[self.start - 4..self.start].copy_from_slice(&self.last_field.to_ne_bytes());
                tags.push(tag::END);
                Ok(())
            }
        }
    )*};
}

named!(SerializeStruct SerializeStructVariant);
