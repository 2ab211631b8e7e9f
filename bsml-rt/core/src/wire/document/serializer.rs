//! Serde's side of a writer.

use std::cell::Cell;

use serde::ser::{self, Serialize, Serializer};

use super::error::{DEPTH, Error, Result};
use super::names::OpenList;
use super::writer::{Lendable, Records, Writer};
use crate::wire::raw;
use crate::wire::tag::{self, each_number};

/// A shorter sequence is quicker to write with its tags than to find a pattern for.
const SHORTEST_RUN: usize = 16;

type Text = &'static str;

/// The serializer of one value.
pub struct Value<'w, 'a> {
    writer: &'w mut Writer<'a>,
    /// Where the value starts, once it has asked `is_human_readable`.
    asked: &'w Cell<Option<usize>>,
}

impl Writer<'_> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn value<T: ?Sized + Serialize>(&mut self, value: &T) -> Result<()> {
        // Left to serde, the later fields of a struct would be calls: each `?` makes them look colder.
        if let Some((tag, bytes)) = raw::scalar_of(value) {
            self.scalar(tag, bytes);
            return Ok(());
        }
        let asked = &Cell::new(None);
        if raw::is_leaf::<T>() {
            return value.serialize(Value { writer: self, asked });
        }
        let again = |writer: &mut Writer<'_>| writer.value_apart(value);
        if self.depth > DEPTH || self.stack.is_low() {
            return self.deeper(&again);
        }
        self.depth += 1;
        value.serialize(Value { writer: self, asked })?;
        self.depth -= 1;
        if let Some(start) = asked.get() {
            self.add_readable(start, &again);
        }
        Ok(())
    }

    #[inline(never)]
    pub fn value_apart<T: ?Sized + Serialize>(&mut self, value: &T) -> Result<()> {
        self.value(value)
    }

    /// Writes the first elements of the sequence of `len` that was opened at `start`, as records if
    /// they all are, and returns how many.
    fn run<I>(
        &mut self,
        start: usize,
        len: usize,
        items: &mut I,
        lendable: Option<Lendable>,
    ) -> Result<usize>
    where
        I: Iterator<Item: Serialize>,
    {
        let (sample, Some(first)) = (self.bytes.len(), items.next()) else { return Ok(0) };
        self.value_apart(&first)?;
        let Some((pattern, mut records)) = self.pattern(sample) else { return Ok(1) };
        let (mut done, mut next) = (0, Some(first));
        let fits =
            |it: &Lendable| it.reference == typeid::of::<I::Item>() && it.size == records.stride;
        if let Some(Lendable { memory, .. }) = lendable.filter(fits)
            && let Some(first) = next.take()
        {
            // SAFETY: the items are references. The bytes that lie as records are all scalars'.
            unsafe {
                (done, next) = pattern.lying(memory, first, items);
                if done == len && done * records.stride == memory.len() {
                    records.lent = Some(memory);
                } else {
                    self.bytes.extend_from_slice(std::slice::from_raw_parts(
                        memory.cast(),
                        done * records.stride,
                    ));
                }
            }
        }
        if let Some(first) = next {
            self.expect(records.stride.saturating_mul(len));
            next = pattern
                .copy(&mut self.bytes, len.saturating_sub(done), first, items)
                .or_else(|| items.next());
        }
        let Records { stride, lent, .. } = records;
        if next.is_none() && (lent.is_some() || self.bytes.len() - records.start == len * stride) {
            (self.bytes[start], self.records) = (tag::RECORDS, Some(records));
            return Ok(len);
        }
        let done = self.expand(sample, records);
        next.map_or(Ok(done), |other| self.value_apart(&other).map(|()| done + 1))
    }
}

impl<'w, 'a> Value<'w, 'a> {
    #[inline]
    fn bytes(self, bytes: &[u8]) -> Result<()> {
        self.writer.bytes.extend_from_slice(bytes);
        Ok(())
    }

    #[inline]
    fn values(self, tag: u8, stated: usize) -> Result<Values<'w, 'a>> {
        Ok(Values { start: self.writer.open(tag, stated), writer: self.writer, stated, count: 0 })
    }

    #[inline]
    fn variant(self, index: u32, name: Text) -> Result<Self> {
        self.writer.variant(tag::VARIANT, index, name).map(|()| self)
    }
}

macro_rules! numbers {
    ($($tag:ident $ty:ident $serialize:ident $_deserialize:ident $_visit:ident,)*) => {$(
        #[inline]
        fn $serialize(self, number: $ty) -> Result<()> {
            self.writer.scalar(tag::$tag, &number.to_ne_bytes());
            Ok(())
        }
    )*};
}

macro_rules! methods {
    ($($method:ident$(<$param:ident>)?($($name:tt: $ty:ty),*) -> $made:ident = |$this:ident| $body:expr;)*) => {$(
        #[inline]
        fn $method$(<$param: ?Sized + Serialize>)?(self, $($name: $ty),*) -> Result<Self::$made> {
            let $this = self;
            $body
        }
    )*};
}

impl<'w, 'a> Serializer for Value<'w, 'a> {
    type Ok = ();
    type Error = Error;
    type SerializeSeq = Values<'w, 'a>;
    type SerializeTuple = Values<'w, 'a>;
    type SerializeTupleStruct = Values<'w, 'a>;
    type SerializeTupleVariant = Values<'w, 'a>;
    type SerializeMap = Values<'w, 'a>;
    type SerializeStruct = Fields<'w, 'a>;
    type SerializeStructVariant = Fields<'w, 'a>;

    each_number!(numbers);

    methods! {
        serialize_bool(value: bool) -> Ok = |it| it.bytes(&[tag::BOOL, value.into()]);
        serialize_char(value: char) -> Ok = |it| {
            it.writer.bytes.push(tag::CHAR);
            it.bytes(&u32::from(value).to_ne_bytes())
        };
        serialize_str(text: &str) -> Ok = |it| {
            it.writer.counted(tag::TEXT, text.as_bytes());
            Ok(())
        };
        serialize_bytes(bytes: &[u8]) -> Ok = |it| {
            it.writer.counted(tag::BYTES, bytes);
            Ok(())
        };
        serialize_unit() -> Ok = |it| it.bytes(&[tag::UNIT]);
        serialize_unit_struct(_: Text) -> Ok = |it| it.serialize_unit();
        serialize_none() -> Ok = |it| it.bytes(&[tag::NONE]);
        serialize_some<T>(value: &T) -> Ok = |it| {
            it.writer.bytes.push(tag::SOME);
            it.writer.value(value)
        };
        serialize_newtype_struct<T>(_: Text, value: &T) -> Ok = |it| it.writer.value(value);
        serialize_seq(len: Option<usize>) -> SerializeSeq = |it| it.values(tag::SEQ, len.unwrap_or(0));
        serialize_map(len: Option<usize>) -> SerializeMap = |it| it.values(tag::MAP, len.unwrap_or(0));
        serialize_tuple(len: usize) -> SerializeTuple = |it| it.values(tag::TUPLE, len);
        serialize_tuple_struct(_: Text, len: usize) -> SerializeTuple = |it| it.serialize_tuple(len);
        serialize_struct(name: Text, _: usize) -> SerializeStruct = |it| {
            let (start, names) = (it.writer.bytes.len(), it.writer.scratch.table.open(name));
            it.writer.bytes.extend_from_slice(&[tag::STRUCT, 0, 0]);
            Ok(Fields { writer: it.writer, start, names })
        };
        serialize_unit_variant(_: Text, index: u32, name: Text) -> Ok =
            |it| it.writer.variant(tag::UNIT_VARIANT, index, name);
        serialize_newtype_variant<T>(_: Text, index: u32, name: Text, value: &T) -> Ok =
            |it| it.variant(index, name)?.writer.value(value);
        serialize_tuple_variant(_: Text, index: u32, name: Text, len: usize) -> SerializeTuple =
            |it| it.variant(index, name)?.serialize_tuple(len);
        serialize_struct_variant(_: Text, index: u32, name: Text, len: usize) -> SerializeStruct =
            |it| it.variant(index, name)?.serialize_struct(name, len);
    }

    fn is_human_readable(&self) -> bool {
        self.asked.set((!self.writer.is_readable).then_some(self.writer.bytes.len()));
        self.writer.is_readable
    }

    #[inline]
    fn collect_seq<I: IntoIterator<Item: Serialize>>(self, items: I) -> Result<()> {
        if let Some((tag, bytes)) = raw::numbers(&items) {
            self.writer.numbers(tag, bytes);
            return Ok(());
        }
        let (lendable, mut items) = (self.writer.lendable.take(), items.into_iter());
        let (least, most) = items.size_hint();
        let mut values = self.values(tag::SEQ, if most == Some(least) { least } else { 0 })?;
        if values.stated >= SHORTEST_RUN && !values.writer.is_readable {
            values.count = values.writer.run(values.start, values.stated, &mut items, lendable)?;
            if values.writer.bytes[values.start] == tag::RECORDS {
                return Ok(());
            }
        }
        for item in items {
            values.add(&item)?;
        }
        values.close()
    }
}

/// A sequence, a tuple or a map that is open.
pub struct Values<'w, 'a> {
    writer: &'w mut Writer<'a>,
    start: usize,
    stated: usize,
    count: usize,
}

impl Values<'_, '_> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn add<T: ?Sized + Serialize>(&mut self, value: &T) -> Result<()> {
        self.count += 1;
        self.writer.value(value)
    }

    #[inline]
    fn close(self) -> Result<()> {
        if self.count != self.stated {
            self.writer.recount(self.start, self.count);
        }
        Ok(())
    }
}

macro_rules! values {
    ($($kind:ident $method:ident { $($more:item)* })*) => {$(
        impl ser::$kind for Values<'_, '_> {
            type Ok = ();
            type Error = Error;

            #[cfg_attr(not(debug_assertions), inline(always))]
            fn $method<T: ?Sized + Serialize>(&mut self, value: &T) -> Result<()> {
                self.add(value)
            }

            #[inline]
            fn end(self) -> Result<()> {
                self.close()
            }

            $($more)*
        }
    )*};
}

values! {
    SerializeSeq serialize_element {}
    SerializeTuple serialize_element {}
    SerializeTupleStruct serialize_field {}
    SerializeTupleVariant serialize_field {}
    SerializeMap serialize_key {
        #[inline]
        fn serialize_value<T: ?Sized + Serialize>(&mut self, value: &T) -> Result<()> {
            self.writer.value(value)
        }
    }
}

/// A struct that is open.
pub struct Fields<'w, 'a> {
    writer: &'w mut Writer<'a>,
    start: usize,
    names: OpenList,
}

macro_rules! fields {
    ($($kind:ident)*) => {$(
        impl ser::$kind for Fields<'_, '_> {
            type Ok = ();
            type Error = Error;

            #[cfg_attr(not(debug_assertions), inline(always))]
            fn serialize_field<T: ?Sized + Serialize>(&mut self, name: Text, value: &T) -> Result<()> {
                self.writer.scratch.table.add(&mut self.names, name);
                self.writer.value(value)
            }

            fn skip_field(&mut self, name: Text) -> Result<()> {
                self.writer.scratch.table.add(&mut self.names, name);
                self.writer.bytes.push(tag::SKIPPED);
                self.writer.bytes[self.start] = tag::SPARSE;
                Ok(())
            }

            #[cfg_attr(not(debug_assertions), inline(always))]
            fn end(self) -> Result<()> {
                let number = self.writer.scratch.table.close(self.names)?;
                self.writer.bytes[self.start + 1..][..2].copy_from_slice(&number.to_ne_bytes());
                Ok(())
            }
        }
    )*};
}

fields!(SerializeStruct SerializeStructVariant);
