//! Reading the records of a run without their tags, once one has been read with them.

use serde::de::{DeserializeSeed, Deserializer, SeqAccess, Visitor};

use super::names::Expected;
use super::{Error, Result, each_number, mix, tag, take_array, take_bytes, take_char};

/// What the elements of a run have in common.
#[derive(Clone, Copy)]
pub(super) struct Shape<'a> {
    pub tags: &'a [u8],
    /// The size of a record.
    pub stride: usize,
    /// A hash of the types of a record's numbers.
    numbers: u64,
}

impl<'a> Shape<'a> {
    /// Takes the tags of one element.
    pub fn take(tags: &mut &'a [u8]) -> Result<Self> {
        let (mut rest, mut open, mut stride, mut numbers) = (*tags, 0_usize, 0, 0);
        loop {
            match take_array(&mut rest)? {
                [tag @ ..=tag::CHAR] => {
                    stride += tag::WIDTHS[usize::from(tag)];
                    numbers = mix(numbers, tag.into());
                }
                [tag::UNIT] => {}
                [tag::TUPLE] => open += 1,
                [tag::STRUCT] => open += take_array::<4>(&mut rest).map(|_| 1)?,
                [tag::END] if open > 0 => open -= 1,
                _ => return Err(Error::mismatch()),
            }
            if open == 0 {
                let tags = take_bytes(tags, tags.len() - rest.len())?;
                return Ok(Self { tags, stride, numbers });
            }
        }
    }

    /// The value of a record, which must be read as the numbers that it has.
    #[inline(always)]
    pub fn read<'de, S: DeserializeSeed<'de>>(&self, bytes: &[u8], seed: S) -> Result<S::Value> {
        let mut record = Record { bytes, numbers: 0 };
        let value = seed.deserialize(&mut record)?;
        if record.numbers == self.numbers { Ok(value) } else { Err(Error::mismatch()) }
    }
}

struct Record<'a> {
    bytes: &'a [u8],
    /// A hash of the types that have been asked for.
    numbers: u64,
}

impl<'a> Record<'a> {
    #[inline(always)]
    fn next(&mut self, tag: u8) -> &mut &'a [u8] {
        self.numbers = mix(self.numbers, tag.into());
        &mut self.bytes
    }
}

macro_rules! numbers {
    ($($tag:ident $ty:ident $_serialize:ident $deserialize:ident $visit:ident,)*) => {$(
        #[inline(always)]
        fn $deserialize<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
            visitor.$visit($ty::from_ne_bytes(take_array(self.next(tag::$tag))?))
        }
    )*};
}

macro_rules! methods {
    ($($method:ident($($name:tt: $argument:ty),*) => |$record:pat_param, $visitor:pat_param| $read:expr;)*) => {$(
        #[inline(always)]
        fn $method<V: Visitor<'de>>(self, $($name: $argument,)* $visitor: V) -> Result<V::Value> {
            let $record = self;
            $read
        }
    )*};
}

impl<'de> Deserializer<'de> for &mut Record<'_> {
    type Error = Error;

    each_number!(numbers);

    methods! {
        deserialize_any() => |_, _| Err(Error::mismatch());
        deserialize_bool() => |r, v| v.visit_bool(take_array(r.next(tag::BOOL))? != [0]);
        deserialize_char() => |r, v| v.visit_char(take_char(r.next(tag::CHAR))?);
        deserialize_unit() => |_, v| v.visit_unit();
        deserialize_unit_struct(_: &'static str) => |_, v| v.visit_unit();
        deserialize_newtype_struct(_: &'static str) => |r, v| v.visit_newtype_struct(r);
        deserialize_tuple(len: usize) => |record, v| v.visit_seq(Fields { record, len });
        deserialize_tuple_struct(_: &'static str, len: usize) => |r, v| r.deserialize_tuple(len, v);
        deserialize_struct(_: &'static str, all: Expected) => |r, v| r.deserialize_tuple(all.len(), v);
    }

    serde::forward_to_deserialize_any! {
        str string bytes byte_buf option seq map enum identifier ignored_any
    }

    #[inline]
    fn is_human_readable(&self) -> bool {
        false
    }
}

struct Fields<'r, 'a> {
    record: &'r mut Record<'a>,
    len: usize,
}

impl<'de> SeqAccess<'de> for Fields<'_, '_> {
    type Error = Error;

    #[inline(always)]
    fn next_element_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Result<Option<S::Value>> {
        let Some(len) = self.len.checked_sub(1) else { return Ok(None) };
        self.len = len;
        seed.deserialize(&mut *self.record).map(Some)
    }

    #[inline]
    fn size_hint(&self) -> Option<usize> {
        Some(self.len)
    }
}
