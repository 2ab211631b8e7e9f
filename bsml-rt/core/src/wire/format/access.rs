//! What a visitor reads the values inside a sequence, a map, a struct or a variant through.

use std::marker::PhantomData;

use serde::de::value::BorrowedStrDeserializer;
use serde::de::{self, DeserializeSeed, Deserializer, Visitor};

use super::names::Expected;
use super::read::Reader;
use super::read_record::Shape;
use super::{Error, MISMATCH, Result, tag, take_bytes};

/// The values up to an `END`.
pub(super) struct Values<'r, 'de> {
    pub reader: &'r mut Reader<'de>,
    /// How many elements or entries are said to be left.
    pub len: Option<usize>,
}

impl<'de> de::SeqAccess<'de> for Values<'_, 'de> {
    type Error = Error;

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn next_element<T: de::Deserialize<'de>>(&mut self) -> Result<Option<T>> {
        self.next_element_seed(PhantomData)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn next_element_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Result<Option<S::Value>> {
        if self.reader.tags.first() == Some(&tag::END) {
            self.reader.detours += 1;
            return Ok(None);
        }
        self.len = self.len.map(|len| len.saturating_sub(1));
        seed.deserialize(&mut *self.reader).map(Some)
    }

    #[inline]
    fn size_hint(&self) -> Option<usize> {
        self.len
    }
}

impl<'de> de::MapAccess<'de> for Values<'_, 'de> {
    type Error = Error;

    #[inline]
    fn next_key_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Result<Option<S::Value>> {
        de::SeqAccess::next_element_seed(self, seed)
    }

    #[inline]
    fn next_value_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Result<S::Value> {
        seed.deserialize(&mut *self.reader)
    }

    #[inline]
    fn size_hint(&self) -> Option<usize> {
        self.len
    }
}

/// Values that have names, as a map.
pub(super) struct Fields<'r, 'de> {
    pub reader: &'r mut Reader<'de>,
    pub names: &'de [usize],
}

impl<'de> de::MapAccess<'de> for Fields<'_, 'de> {
    type Error = Error;

    fn next_key_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Result<Option<S::Value>> {
        let name = self.names.split_off_first().map(|&number| self.reader.names.text(number));
        name.map(|name| seed.deserialize(BorrowedStrDeserializer::new(name))).transpose()
    }

    fn next_value_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Result<S::Value> {
        seed.deserialize(&mut *self.reader)
    }

    fn size_hint(&self) -> Option<usize> {
        Some(self.names.len())
    }
}

/// The elements of a run.
pub(super) struct Run<'r, 'de> {
    pub reader: &'r mut Reader<'de>,
    pub shape: Shape<'de>,
    pub records: &'de [u8],
    pub left: usize,
    /// Whether an element has asked for just what was written, so that the rest need no tags.
    pub direct: bool,
}

impl<'de> de::SeqAccess<'de> for Run<'_, 'de> {
    type Error = Error;

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn next_element<T: de::Deserialize<'de>>(&mut self) -> Result<Option<T>> {
        self.next_element_seed(PhantomData)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn next_element_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Result<Option<S::Value>> {
        let Some(left) = self.left.checked_sub(1) else { return Ok(None) };
        self.left = left;
        let record = take_bytes(&mut self.records, self.shape.stride)?;
        if self.direct {
            return self.shape.read(record, &[], seed).map(Some);
        }
        self.reader.record(self.shape, record, seed, &mut self.direct).map(Some)
    }

    #[inline]
    fn size_hint(&self) -> Option<usize> {
        Some(self.left)
    }
}

/// A variant, and the `reader` of its value: with tags, or of a record.
pub(super) struct Variant<'de, R> {
    pub reader: R,
    pub name: &'de str,
    pub has_value: bool,
}

type Read<'de, R, T> = std::result::Result<T, <R as Deserializer<'de>>::Error>;

impl<'de, R: Deserializer<'de>> Variant<'de, R> {
    #[inline]
    fn value(self) -> Read<'de, R, R> {
        if self.has_value { Ok(self.reader) } else { Err(de::Error::custom(MISMATCH)) }
    }
}

impl<'de, R: Deserializer<'de>> de::EnumAccess<'de> for Variant<'de, R> {
    type Error = R::Error;
    type Variant = Self;

    #[inline]
    fn variant_seed<S: DeserializeSeed<'de>>(self, seed: S) -> Read<'de, R, (S::Value, Self)> {
        Ok((seed.deserialize(BorrowedStrDeserializer::<R::Error>::new(self.name))?, self))
    }
}

impl<'de, R: Deserializer<'de>> de::VariantAccess<'de> for Variant<'de, R> {
    type Error = R::Error;

    #[inline]
    fn unit_variant(self) -> Read<'de, R, ()> {
        if self.has_value { de::Deserialize::deserialize(self.reader) } else { Ok(()) }
    }

    #[inline]
    fn newtype_variant_seed<S: DeserializeSeed<'de>>(self, seed: S) -> Read<'de, R, S::Value> {
        seed.deserialize(self.value()?)
    }

    #[inline]
    fn tuple_variant<V: Visitor<'de>>(self, len: usize, visitor: V) -> Read<'de, R, V::Value> {
        self.value()?.deserialize_tuple(len, visitor)
    }

    #[inline]
    fn struct_variant<V: Visitor<'de>>(
        self,
        fields: Expected,
        visitor: V,
    ) -> Read<'de, R, V::Value> {
        self.value()?.deserialize_struct("", fields, visitor)
    }
}
