//! Serde's side of a reader. Asked for what was written, it is quick; all else goes through `show`.

use std::marker::PhantomData;

use serde::de::value::{BorrowedStrDeserializer, U32Deserializer};
use serde::de::{self, Deserialize, DeserializeSeed, Deserializer, Visitor};

use super::error::{Error, Result};
use super::names::Expected;
use super::read_records::{self, Pattern};
use super::reader::{Identifier, Reader, Reading, Shown, Want};
use super::stack::Stack;
use super::token::{Run, Token, skip, take_array, take_bytes, take_count, take_counted, text};
use crate::wire::raw::Numbers;
use crate::wire::tag::{self, each_number};

/// Only a value that owns memory can, or one that is read into the state `S` of its seed.
const fn can_be_deep<S, T>() -> bool {
    std::mem::needs_drop::<T>() || size_of::<S>() > 0
}

impl<'de> Reader<'de> {
    /// Reads a value that lies inside another.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn inside<S, T>(
        &mut self,
        state: S,
        read: impl FnOnce(S, &mut Self) -> Result<T>,
    ) -> Result<T> {
        if const { can_be_deep::<S, T>() } && self.stack.is_low() {
            let (mut work, mut outcome) = (Some((state, read)), None);
            Stack::grow(self, |reader| &mut reader.stack, &mut |reader| {
                outcome = work.take().map(|(state, read)| read(state, reader));
            })?;
            return outcome.expect("the work has run");
        }
        read(state, self)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Result<S::Value> {
        if const { can_be_deep::<S, S::Value>() } {
            self.inside(seed, |seed, reader| seed.deserialize(reader))
        } else {
            seed.deserialize(self)
        }
    }

    #[inline]
    fn some<V: Visitor<'de>>(&mut self, visitor: V) -> Result<V::Value> {
        self.inside(visitor, |visitor, reader| visitor.visit_some(reader))
    }

    /// Shows `len` values, and leaves in `left` how many were not read.
    #[inline]
    fn values<V: Visitor<'de>>(&mut self, left: &mut usize, visitor: V) -> Result<V::Value> {
        let value = visitor.visit_seq(Values { reader: self, left })?;
        if *left == 0 || self.reading == Reading::Compact {
            Ok(value)
        } else {
            Err(Error::mismatch())
        }
    }

    #[inline]
    fn entries<V: Visitor<'de>>(
        &mut self,
        mut left: usize,
        names: Option<&'de [&'de str]>,
        visitor: V,
    ) -> Result<V::Value> {
        let value = visitor.visit_map(Entries { reader: self, left: &mut left, names })?;
        if left == 0 { Ok(value) } else { Err(Error::mismatch()) }
    }

    #[cold]
    #[inline(never)]
    fn show<V: Visitor<'de>>(&mut self, want: Want, visitor: V) -> Result<V::Value> {
        let (shown, resume) = self.next(want)?;
        let value = match shown {
            Shown::Unsigned(number) => visitor.visit_u64(number),
            Shown::Signed(number) => visitor.visit_i64(number),
            Shown::U128(number) => visitor.visit_u128(number),
            Shown::I128(number) => visitor.visit_i128(number),
            Shown::F32(number) => visitor.visit_f32(number),
            Shown::F64(number) => visitor.visit_f64(number),
            Shown::Bool(value) => visitor.visit_bool(value),
            Shown::Char(value) => visitor.visit_char(value),
            Shown::Text(text) => visitor.visit_borrowed_str(text),
            Shown::Bytes(bytes) => visitor.visit_borrowed_bytes(bytes),
            Shown::Unit => visitor.visit_unit(),
            Shown::None => visitor.visit_none(),
            Shown::Some => self.some(visitor),
            Shown::Values(mut len) => self.values(&mut len, visitor),
            Shown::Entries(len) => self.entries(len, None, visitor),
            Shown::Fields(names) => self.entries(names.len(), Some(names), visitor),
        };
        if let Some(resume) = resume {
            (self.bytes, self.is_readable) = resume;
        }
        value
    }

    #[inline(never)]
    fn records<V: Visitor<'de>>(&mut self, visitor: V) -> Result<V::Value> {
        let Token::Run(run) = self.token()? else { unreachable!("that is the tag") };
        let (after, mut left) = (std::mem::replace(&mut self.bytes, run.shape.sample), run.len());
        let value =
            visitor.visit_seq(Records { reader: self, run, left: &mut left, pattern: None });
        self.bytes = after;
        if left == 0 { value } else { value.and_then(|_| Err(Error::mismatch())) }
    }
}

/// Methods that read one tag, given the reader and the visitor.
macro_rules! methods {
    ($($method:ident($($argument:ty),*): $tag:ident or $want:ident = |$it:pat_param, $visitor:ident| $read:expr;)*) => {$(
        #[inline]
        fn $method<V: Visitor<'de>>(self, $(_: $argument,)* $visitor: V) -> Result<V::Value> {
            if !self.find(tag::$tag) {
                return self.show(Want::$want, $visitor);
            }
            let $it = self;
            $read
        }
    )*};
}

macro_rules! numbers {
    ($($tag:ident $ty:ident $_serialize:ident $deserialize:ident $visit:ident,)*) => {
        $(#[inline]
        fn $deserialize<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
            match self.scalar(tag::$tag) {
                Some(bytes) => visitor.$visit($ty::from_ne_bytes(bytes)),
                None => self.show(Want::Number, visitor),
            }
        })*
    };
}

type Text = &'static str;

impl<'de> Deserializer<'de> for &mut Reader<'de> {
    type Error = Error;

    each_number!(numbers);

    methods! {
        deserialize_bool(): BOOL or Bool = |it, v| v.visit_bool(take_array(&mut it.bytes)? != [0]);
        deserialize_char(): CHAR or Text = |it, v| {
            v.visit_char(char::from_u32(u32::from_ne_bytes(take_array(&mut it.bytes)?)).ok_or_else(Error::mismatch)?)
        };
        deserialize_str(): TEXT or Text = |it, v| v.visit_borrowed_str(text(take_counted(&mut it.bytes)?)?);
        deserialize_string(): TEXT or Text = |it, v| v.visit_borrowed_str(text(take_counted(&mut it.bytes)?)?);
        deserialize_identifier(): TEXT or Text = |it, v| v.visit_borrowed_str(text(take_counted(&mut it.bytes)?)?);
        deserialize_bytes(): BYTES or Bytes = |it, v| v.visit_borrowed_bytes(take_counted(&mut it.bytes)?);
        deserialize_byte_buf(): BYTES or Bytes = |it, v| v.visit_borrowed_bytes(take_counted(&mut it.bytes)?);
        deserialize_unit(): UNIT or Unit = |_, v| v.visit_unit();
        deserialize_unit_struct(Text): UNIT or Unit = |_, v| v.visit_unit();
        deserialize_map(): MAP or Map = |it, v| take_count(&mut it.bytes).and_then(|len| it.entries(len, None, v));
    }

    #[inline]
    fn is_human_readable(&self) -> bool {
        self.asked_at.set(self.bytes.as_ptr());
        self.is_readable
    }

    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        self.show(Want::Any, visitor)
    }

    fn deserialize_ignored_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        skip(&mut self.bytes, self.names).and_then(|()| visitor.visit_unit())
    }

    #[inline]
    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        let is_some = self.eat(tag::SOME) || (!self.eat(tag::NONE) && self.is_some()?);
        if is_some { self.some(visitor) } else { visitor.visit_none() }
    }

    #[inline]
    fn deserialize_newtype_struct<V: Visitor<'de>>(
        self,
        name: Text,
        visitor: V,
    ) -> Result<V::Value> {
        // serde_json's `RawValue` asks for a newtype with a private name, and wants a struct.
        if name.starts_with('$') && self.bytes.first() == Some(&tag::STRUCT) {
            return self.show(Want::Map, visitor);
        }
        self.inside(visitor, |visitor, reader| visitor.visit_newtype_struct(reader))
    }

    #[inline]
    fn deserialize_seq<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        match *self.bytes {
            [tag::NUMBERS, tag, ref rest @ ..] => {
                if let Some(numbers) =
                    Numbers::wanted_by::<V>().filter(|numbers| numbers.tag == tag)
                {
                    self.bytes = rest;
                    let len = take_count(&mut self.bytes)?.saturating_mul(numbers.width());
                    return Ok(numbers.copy(take_bytes(&mut self.bytes, len)?, self.spare));
                }
            }
            [tag::SEQ, ref rest @ ..] => {
                self.bytes = rest;
                let mut len = take_count(&mut self.bytes)?;
                return self.values(&mut len, visitor);
            }
            [tag::RECORDS, ..] if self.reading == Reading::Usual => return self.records(visitor),
            _ => {}
        }
        self.show(Want::Seq, visitor)
    }

    #[inline]
    fn deserialize_tuple<V: Visitor<'de>>(self, len: usize, visitor: V) -> Result<V::Value> {
        if !self.find(tag::TUPLE) {
            return self.show(Want::Tuple(len), visitor);
        }
        let mut len = take_count(&mut self.bytes)?;
        self.values(&mut len, visitor)
    }

    #[inline]
    fn deserialize_tuple_struct<V: Visitor<'de>>(
        self,
        _: Text,
        len: usize,
        visitor: V,
    ) -> Result<V::Value> {
        self.deserialize_tuple(len, visitor)
    }

    #[inline]
    fn deserialize_struct<V: Visitor<'de>>(
        self,
        _: Text,
        fields: Expected,
        visitor: V,
    ) -> Result<V::Value> {
        if !self.is_in_order(fields)? {
            return self.show(Want::Struct(fields), visitor);
        }
        let mut left = fields.len();
        // A visitor that fails before it has read anything takes no sequence.
        self.values(&mut left, visitor).inspect_err(|_| self.needs_names |= left == fields.len())
    }

    #[inline]
    fn deserialize_enum<V: Visitor<'de>>(
        self,
        _: Text,
        variants: Expected,
        visitor: V,
    ) -> Result<V::Value> {
        let (identifier, has_value) = self.variant(variants)?;
        visitor.visit_enum(Variant { reader: self, identifier, has_value })
    }
}

struct Values<'r, 'de> {
    reader: &'r mut Reader<'de>,
    left: &'r mut usize,
}

impl<'de> de::SeqAccess<'de> for Values<'_, 'de> {
    type Error = Error;

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn next_element<T: Deserialize<'de>>(&mut self) -> Result<Option<T>> {
        self.next_element_seed(PhantomData)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn next_element_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Result<Option<S::Value>> {
        let Some(left) = self.left.checked_sub(1) else { return Ok(None) };
        *self.left = left;
        self.reader.seed(seed).map(Some)
    }

    #[inline]
    fn size_hint(&self) -> Option<usize> {
        Some(*self.left)
    }
}

/// The elements of a sequence of records. The first is read from the sample, the next without their
/// tags for as long as that succeeds, and the rest as values.
struct Records<'r, 'de> {
    reader: &'r mut Reader<'de>,
    run: Run<'de>,
    left: &'r mut usize,
    pattern: Option<Pattern>,
}

impl<'de> Records<'_, 'de> {
    #[inline]
    fn rest(&self) -> &'de [u8] {
        &self.run.records[self.run.records.len() - *self.left * self.run.shape.stride..]
    }
}

impl<'de> de::SeqAccess<'de> for Records<'_, 'de> {
    type Error = Error;

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn next_element<T: Deserialize<'de>>(&mut self) -> Result<Option<T>> {
        if let Some(pattern) = &self.pattern
            && *self.left > 0
            // SAFETY: the pattern is that of the run, which has a record left.
            && let Some(value) = unsafe { read_records::read(pattern.words(), self.rest().as_ptr(), PhantomData) }
        {
            *self.left -= 1;
            return Ok(Some(value));
        }
        self.next_element_seed(PhantomData)
    }

    #[inline(never)]
    fn next_element_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Result<Option<S::Value>> {
        let is_first = self.rest().len() == self.run.records.len();
        if *self.left > 0 && self.reader.bytes.is_empty() {
            self.pattern = None;
            self.reader.bytes = self.reader.expand(Run { records: self.rest(), ..self.run });
        }
        let value = Values { reader: self.reader, left: self.left }.next_element_seed(seed)?;
        if is_first && self.reader.bytes.is_empty() {
            self.pattern = Pattern::of(self.run.shape, self.reader.names);
        }
        Ok(value)
    }

    #[inline]
    fn size_hint(&self) -> Option<usize> {
        Some(*self.left)
    }
}

/// A map; or with `names`, the fields of a struct or the value of a variant.
struct Entries<'r, 'de> {
    reader: &'r mut Reader<'de>,
    left: &'r mut usize,
    names: Option<&'de [&'de str]>,
}

impl<'de> de::MapAccess<'de> for Entries<'_, 'de> {
    type Error = Error;

    #[inline]
    fn next_key_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Result<Option<S::Value>> {
        while let Some(left) = self.left.checked_sub(1) {
            *self.left = left;
            let Some(names) = self.names else { return self.reader.seed(seed).map(Some) };
            if !self.reader.eat(tag::SKIPPED) {
                return seed
                    .deserialize(BorrowedStrDeserializer::new(names[names.len() - 1 - left]))
                    .map(Some);
            }
        }
        Ok(None)
    }

    #[inline]
    fn next_value_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Result<S::Value> {
        let value = self.reader.seed(seed)?;
        // A visitor that has all it wants need not ask again.
        while self.names.is_some() && *self.left > 0 && self.reader.eat(tag::SKIPPED) {
            *self.left -= 1;
        }
        Ok(value)
    }

    #[inline]
    fn size_hint(&self) -> Option<usize> {
        Some(*self.left)
    }
}

struct Variant<'r, 'de> {
    reader: &'r mut Reader<'de>,
    identifier: Identifier<'de>,
    has_value: bool,
}

impl<'r, 'de> Variant<'r, 'de> {
    #[inline]
    fn value(self) -> Result<&'r mut Reader<'de>> {
        if self.has_value { Ok(self.reader) } else { Err(Error::mismatch()) }
    }
}

impl<'de> de::EnumAccess<'de> for Variant<'_, 'de> {
    type Error = Error;
    type Variant = Self;

    #[inline]
    fn variant_seed<S: DeserializeSeed<'de>>(self, seed: S) -> Result<(S::Value, Self)> {
        let identifier = match self.identifier {
            Identifier::Name(name) => {
                seed.deserialize(BorrowedStrDeserializer::<Error>::new(name))?
            }
            Identifier::Index(index) => seed.deserialize(U32Deserializer::<Error>::new(index))?,
        };
        Ok((identifier, self))
    }
}

impl<'de> de::VariantAccess<'de> for Variant<'_, 'de> {
    type Error = Error;

    #[inline]
    fn unit_variant(self) -> Result<()> {
        if self.has_value { Deserialize::deserialize(self.reader) } else { Ok(()) }
    }

    #[inline]
    fn newtype_variant_seed<S: DeserializeSeed<'de>>(self, seed: S) -> Result<S::Value> {
        self.value()?.seed(seed)
    }

    #[inline]
    fn tuple_variant<V: Visitor<'de>>(self, len: usize, visitor: V) -> Result<V::Value> {
        self.value()?.deserialize_tuple(len, visitor)
    }

    #[inline]
    fn struct_variant<V: Visitor<'de>>(self, fields: Expected, visitor: V) -> Result<V::Value> {
        self.value()?.deserialize_struct("", fields, visitor)
    }
}
