//! The deserializer. Asked for what was written, it is quick; asked for anything else, it shows
//! the visitor what there is, as JSON would.

use std::mem::replace;

use serde::de::value::{BorrowedStrDeserializer, SeqDeserializer};
use serde::de::{DeserializeSeed, Deserializer, Visitor};

use super::access::{Fields, Run, Values, Variant};
use super::list::List;
use super::names::{Expected, Name, Names, Verdict};
use super::read_record::Shape;
use super::token::Token;
use super::{Document, Error, Result, each_number, tag};
use super::{take_array, take_bytes, take_char, take_counted, take_varint};
use crate::wire::buffer::Received;
use crate::wire::raw::{Filled, Numbers};
use crate::wire::spare::Spare;

pub(super) struct Reader<'de> {
    pub tags: &'de [u8],
    pub data: &'de [u8],
    pub names: &'de Names<'de>,
    pieces: std::slice::IterMut<'de, Received>,
    spare: &'de Spare,
    readable: bool,
    /// Show a struct as a map and bytes as a sequence, and pass on variants that are not expected.
    pub as_json: bool,
    /// Whether a visitor was shown something that it may have taken for something else.
    pub doubtful: bool,
    /// Whether a piece may become a vector, after which it cannot be read again.
    pub consumes: bool,
    /// How often a value was asked for in a way that a record without its tags would not answer.
    pub detours: usize,
    /// Where in the tags the writer was asked `is_human_readable`, and the address of the tags.
    pub asked: (&'de [usize], usize),
    /// Whether one of those places was read by `deserialize_any`.
    pub misled: bool,
}

impl<'de> Reader<'de> {
    pub fn new(
        document: Document<'de>,
        names: &'de Names<'de>,
        pieces: &'de mut [Received],
        spare: &'de Spare,
    ) -> Self {
        let Document { tags, data, readable, .. } = document;
        Self {
            tags,
            data,
            names,
            pieces: pieces.iter_mut(),
            spare,
            readable,
            as_json: false,
            doubtful: false,
            consumes: false,
            detours: 0,
            asked: (&[], tags.as_ptr().addr()),
            misled: false,
        }
    }

    /// Takes the next tag if it is this one.
    #[inline]
    pub fn eat(&mut self, tag: u8) -> bool {
        let found = self.tags.first() == Some(&tag);
        if found {
            self.tags = &self.tags[1..];
        }
        found
    }

    #[inline]
    pub fn end<T>(&mut self, value: T) -> Result<T> {
        if self.eat(tag::END) { Ok(value) } else { Err(Error::mismatch()) }
    }

    #[inline]
    pub fn text(&mut self) -> Result<&'de str> {
        str::from_utf8(take_counted(&mut self.data)?).map_err(Error::other)
    }

    #[inline]
    pub fn stated_len(&mut self) -> Result<Option<usize>> {
        Ok(take_varint(&mut self.data)?.checked_sub(1))
    }

    #[inline]
    pub fn variant(&mut self) -> Result<&'de Name<'de>> {
        self.names.get(take_varint(&mut self.tags)?)
    }

    #[inline]
    pub fn last_field(&mut self) -> Result<usize> {
        Ok(u32::from_ne_bytes(take_array(&mut self.tags)?) as usize)
    }

    #[inline]
    fn values<V: Visitor<'de>>(&mut self, len: Option<usize>, visitor: V) -> Result<V::Value> {
        let value = visitor.visit_seq(Values { reader: self, len })?;
        self.end(value)
    }

    #[inline]
    fn map<V: Visitor<'de>>(&mut self, visitor: V) -> Result<V::Value> {
        let len = self.stated_len()?;
        let value = visitor.visit_map(Values { reader: self, len })?;
        self.end(value)
    }

    fn fields<V: Visitor<'de>>(&mut self, last: usize, visitor: V) -> Result<V::Value> {
        self.detours += 1;
        let names = self.names.fields(last);
        let value = visitor.visit_map(Fields { reader: self, names })?;
        self.end(value)
    }

    /// Reads a record with its tags, and finds whether the next of its shape can be read `direct`.
    #[inline(never)]
    pub fn record<S: DeserializeSeed<'de>>(
        &mut self,
        shape: Shape<'de>,
        record: &'de [u8],
        seed: S,
        direct: &mut bool,
    ) -> Result<S::Value> {
        let after = (replace(&mut self.tags, shape.tags), replace(&mut self.data, record));
        let detours = self.detours;
        let value = seed.deserialize(&mut *self);
        let whole = self.tags.is_empty();
        *direct = self.detours == detours && !self.as_json;
        (self.tags, self.data) = after;
        value.and_then(|value| if whole { Ok(value) } else { Err(Error::mismatch()) })
    }

    fn list<V: Visitor<'de>>(&mut self, visitor: V) -> Result<V::Value> {
        let value = visitor.visit_seq(List::open(self)?)?;
        self.end(value)
    }

    #[inline]
    fn run<V: Visitor<'de>>(&mut self, apart: bool, visitor: V) -> Result<V::Value> {
        let len = self.stated_len()?.ok_or_else(Error::mismatch)?;
        match Numbers::wanted_by::<V>().filter(|numbers| self.eat(numbers.tag)) {
            Some(numbers) => Ok(self.numbers(apart, numbers, len)?.into_vector()),
            None => self.records(apart, len, visitor),
        }
    }

    fn records<V: Visitor<'de>>(
        &mut self,
        apart: bool,
        len: usize,
        visitor: V,
    ) -> Result<V::Value> {
        let shape = Shape::take(&mut self.tags)?;
        let records = if apart {
            Received::records(self.pieces.next().ok_or_else(Error::mismatch)?)
        } else {
            take_bytes(&mut self.data, shape.stride.saturating_mul(len))?
        };
        let mut run = Run { reader: self, shape, records, left: len, direct: false };
        let value = visitor.visit_seq(&mut run)?;
        if run.left == 0 { Ok(value) } else { Err(Error::mismatch()) }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn numbers(&mut self, apart: bool, numbers: Numbers, len: usize) -> Result<Filled> {
        if apart {
            return self.piece_of(numbers);
        }
        let bytes = tag::WIDTHS[usize::from(numbers.tag)].saturating_mul(len);
        Ok(numbers.copy(take_bytes(&mut self.data, bytes)?, self.spare))
    }

    fn piece_of(&mut self, numbers: Numbers) -> Result<Filled> {
        let piece = self.pieces.next().ok_or_else(Error::mismatch)?;
        let adopted = if self.consumes { numbers.adopt(piece) } else { None };
        Ok(adopted.unwrap_or_else(|| numbers.copy(piece.records(), self.spare)))
    }

    /// Shows a visitor that asked for something else the next value, without any `Some` around it.
    #[cold]
    fn instead<V: Visitor<'de>>(&mut self, visitor: V) -> Result<V::Value> {
        while self.eat(tag::SOME) {}
        self.show(visitor)
    }

    fn show<V: Visitor<'de>>(&mut self, visitor: V) -> Result<V::Value> {
        self.detours += 1;
        match self.token()? {
            Token::Unsigned(number) => visitor.visit_u64(number),
            Token::Signed(number) => visitor.visit_i64(number),
            Token::U128(number) => visitor.visit_u128(number),
            Token::I128(number) => visitor.visit_i128(number),
            Token::F32(number) => visitor.visit_f32(number),
            Token::F64(number) => visitor.visit_f64(number),
            Token::Bool(value) => visitor.visit_bool(value),
            Token::Char(value) => visitor.visit_char(value),
            Token::Text(text) => visitor.visit_borrowed_str(text),
            Token::Bytes(bytes) if self.as_json => sequence(bytes, visitor),
            Token::Bytes(bytes) => {
                self.doubtful = true;
                visitor.visit_borrowed_bytes(bytes)
            }
            Token::Unit => visitor.visit_unit(),
            Token::None => visitor.visit_none(),
            Token::Some => visitor.visit_some(self),
            Token::Values(len) => self.values(len, visitor),
            Token::Run { apart } => self.run(apart, visitor),
            Token::List => self.list(visitor),
            Token::Map => self.map(visitor),
            Token::Struct(last) => self.fields(last, visitor),
            Token::Variant(names) => visitor.visit_map(Fields { reader: self, names }),
        }
    }
}

fn sequence<'de, V: Visitor<'de>>(bytes: &[u8], visitor: V) -> Result<V::Value> {
    SeqDeserializer::new(bytes.iter().copied()).deserialize_any(visitor)
}

/// Methods that read one tag, given the reader and the visitor.
macro_rules! expecting {
    ($($($method:ident($($argument:ty),*))|+: $tag:ident => $read:expr;)*) => {$($(
        #[inline]
        fn $method<V: Visitor<'de>>(self, $(_: $argument,)* visitor: V) -> Result<V::Value> {
            let read: fn(Self, V) -> Result<V::Value> = $read;
            if self.eat(tag::$tag) { read(self, visitor) } else { self.instead(visitor) }
        }
    )+)*};
}

macro_rules! numbers {
    ($($tag:ident $ty:ident $_serialize:ident $deserialize:ident $visit:ident,)*) => {
        expecting! {$(
            $deserialize(): $tag => |r, v| v.$visit($ty::from_ne_bytes(take_array(&mut r.data)?));
        )*}
    };
}

impl<'de> Deserializer<'de> for &mut Reader<'de> {
    type Error = Error;

    each_number!(numbers);

    expecting! {
        deserialize_bool(): BOOL => |r, v| v.visit_bool(take_array(&mut r.data)? != [0]);
        deserialize_char(): CHAR => |r, v| v.visit_char(take_char(&mut r.data)?);
        deserialize_str() | deserialize_string() | deserialize_identifier():
            STR => |r, v| v.visit_borrowed_str(r.text()?);
        deserialize_bytes() | deserialize_byte_buf():
            BYTES => |r, v| v.visit_borrowed_bytes(take_counted(&mut r.data)?);
        deserialize_unit() | deserialize_unit_struct(&'static str): UNIT => |_, v| v.visit_unit();
        deserialize_map(): MAP => |r, v| r.map(v);
    }

    fn is_human_readable(&self) -> bool {
        self.readable
    }

    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        let (asked, first) = self.asked;
        if asked.is_empty() {
            return self.show(visitor);
        }
        let start = self.tags.as_ptr().addr() - first;
        let value = self.show(visitor);
        let next = asked.get(asked.partition_point(|&at| at < start));
        self.misled |= next.is_some_and(|&at| at < self.tags.as_ptr().addr() - first);
        value
    }

    fn deserialize_ignored_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        self.show(visitor)
    }

    #[inline]
    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        if self.eat(tag::SOME) {
            return visitor.visit_some(self);
        } else if self.eat(tag::NONE) {
            return visitor.visit_none();
        }
        self.detours += 1;
        if self.eat(tag::UNIT) { visitor.visit_none() } else { visitor.visit_some(self) }
    }

    #[inline]
    fn deserialize_newtype_struct<V: Visitor<'de>>(
        self,
        name: &'static str,
        visitor: V,
    ) -> Result<V::Value> {
        // serde_json's `RawValue` asks for a newtype with a private name, and wants a struct.
        if self.as_json && name.starts_with('$') {
            return self.show(visitor);
        }
        visitor.visit_newtype_struct(self)
    }

    #[inline]
    fn deserialize_seq<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        if self.eat(tag::SEQ) {
            self.stated_len().and_then(|len| self.values(len, visitor))
        } else if self.eat(tag::RUN) {
            self.run(false, visitor)
        } else if self.eat(tag::LIST) {
            self.list(visitor)
        } else if self.eat(tag::BYTES) {
            sequence(take_counted(&mut self.data)?, visitor)
        } else {
            self.instead(visitor)
        }
    }

    #[inline]
    fn deserialize_tuple<V: Visitor<'de>>(self, len: usize, visitor: V) -> Result<V::Value> {
        if self.eat(tag::TUPLE) { self.values(Some(len), visitor) } else { self.instead(visitor) }
    }

    #[inline]
    fn deserialize_tuple_struct<V: Visitor<'de>>(
        self,
        _: &'static str,
        len: usize,
        visitor: V,
    ) -> Result<V::Value> {
        self.deserialize_tuple(len, visitor)
    }

    #[inline]
    fn deserialize_struct<V: Visitor<'de>>(
        self,
        _: &'static str,
        fields: Expected,
        visitor: V,
    ) -> Result<V::Value> {
        if !self.eat(tag::STRUCT) {
            return self.instead(visitor);
        }
        let last = self.last_field()?;
        let verdict = self.names.compare(last, fields);
        if verdict == Verdict::Same && !self.as_json {
            return self.values(Some(fields.len()), visitor);
        }
        self.doubtful |= verdict == Verdict::PerhapsRenamed;
        self.fields(last, visitor)
    }

    #[inline]
    fn deserialize_enum<V: Visitor<'de>>(
        self,
        _: &'static str,
        variants: Expected,
        visitor: V,
    ) -> Result<V::Value> {
        while self.eat(tag::SOME) {
            self.detours += 1;
        }
        let has_value = self.eat(tag::VARIANT);
        if has_value || self.eat(tag::UNIT_VARIANT) {
            let name = self.variant()?;
            if !self.as_json && !name.is_among(variants) {
                return Err(serde::de::Error::unknown_variant(name.text, variants));
            }
            return visitor.visit_enum(Variant { reader: self, name: name.text, has_value });
        }
        // What JSON would have made of a variant.
        self.detours += 1;
        if self.eat(tag::STR) {
            return visitor.visit_enum(BorrowedStrDeserializer::new(self.text()?));
        }
        let name = if self.eat(tag::STRUCT) {
            self.names.get(self.last_field()?)?.text
        } else if self.eat(tag::MAP) {
            self.stated_len()?;
            serde::Deserialize::deserialize(&mut *self)?
        } else {
            return self.show(visitor);
        };
        let value = visitor.visit_enum(Variant { reader: &mut *self, name, has_value: true })?;
        self.end(value)
    }
}
