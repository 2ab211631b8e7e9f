//! Reading flat records without their tags.
//!
//! A `Deserialize` that asks for just what was written gets what it would with the tags. If it asks
//! for anything else, or fails, the record is read like any other value. As in `write_records.rs`, a
//! scalar costs one comparison, so that a derived impl stays small enough to be inlined.

use std::marker::PhantomData;

use serde::de::{self, DeserializeSeed, Deserializer, SeqAccess, Visitor};

use super::error::OtherShape;
use super::names::{Expected, Names};
use super::token::{Shape, Token};
use crate::wire::tag::{self, each_number};

type Result<T> = std::result::Result<T, OtherShape>;

/// The last word of a pattern, which no request matches.
const STOP: usize = usize::MAX;

/// Where a record is sent that has been asked for something else, in case the error is ignored.
static FAILED: usize = STOP - 1;

#[inline(always)]
fn word(tag: u8, len: usize) -> usize {
    len.saturating_mul(256) & !0xff | usize::from(tag)
}

/// A word for each request: a tag, with the length of a tuple or a struct. After a struct's comes the
/// address of the expected fields that its names were found to equal.
pub struct Pattern(Vec<usize>);

impl Pattern {
    /// Nothing, unless the names of the sample's structs have been found to fit exactly.
    pub fn of(shape: Shape<'_>, names: &Names<'_>) -> Option<Self> {
        let mut words = Vec::with_capacity(32);
        for (token, bytes) in shape.tokens(names) {
            words.push(word(bytes[0], token.inside()));
            if let Token::Struct { number, .. } = token {
                words.push(names.exact(number)?.as_ptr().addr());
            }
        }
        words.push(STOP);
        Some(Self(words))
    }

    #[inline]
    pub fn words(&self) -> &[usize] {
        &self.0
    }
}

/// The value of a record, if it is read as it was written.
///
/// # Safety
///
/// `words` must be a [`Pattern`]'s, and `record` point to a record of its shape.
#[inline(always)]
pub unsafe fn read<'de, S: DeserializeSeed<'de>>(
    words: &[usize],
    record: *const u8,
    seed: S,
) -> Option<S::Value> {
    let mut record = Record { word: words.as_ptr(), place: record, words: PhantomData };
    seed.deserialize(&mut record).ok().filter(|_| record.peek() == STOP)
}

/// The next word, and the bytes of the scalars that are left from there on.
#[derive(Clone, Copy)]
struct Record<'a> {
    word: *const usize,
    place: *const u8,
    words: PhantomData<&'a [usize]>,
}

impl Record<'_> {
    #[inline(always)]
    fn peek(&self) -> usize {
        // SAFETY: a pattern ends with `STOP`, and only a word that a request matches is passed.
        unsafe { self.word.read() }
    }

    #[inline(always)]
    fn fail<T>(&mut self) -> Result<T> {
        self.word = &FAILED;
        Err(OtherShape)
    }

    /// The word after a struct's is passed or failed at once, so it is never taken for a tag.
    #[inline(always)]
    fn pass(&mut self, word: usize) -> Result<()> {
        if self.peek() != word {
            return self.fail();
        }
        self.word = self.word.wrapping_add(1);
        Ok(())
    }

    #[inline(always)]
    fn scalar<const N: usize>(&mut self, tag: u8) -> Result<[u8; N]> {
        self.pass(tag.into())?;
        // SAFETY: the record has this scalar next.
        let bytes = unsafe { self.place.cast::<[u8; N]>().read() };
        self.place = self.place.wrapping_add(N);
        Ok(bytes)
    }

    /// Shows `len` values after one word or two.
    #[inline(always)]
    fn values<'de, V: Visitor<'de>>(
        &mut self,
        first: usize,
        second: Option<usize>,
        len: usize,
        visitor: V,
    ) -> Result<V::Value> {
        // A copy that stays in registers, and is written back once.
        let (mut record, mut left) = (*self, len);
        self.word = &FAILED;
        record.pass(first)?;
        second.map_or(Ok(()), |word| record.pass(word))?;
        let value = visitor.visit_seq(Values(&mut record, &mut left))?;
        if left > 0 {
            return Err(OtherShape);
        }
        *self = record;
        Ok(value)
    }
}

macro_rules! methods {
    ($($method:ident($($name:tt: $ty:ty),*) = |$it:ident, $visitor:pat_param| $read:expr;)*) => {$(
        #[inline(always)]
        fn $method<V: Visitor<'de>>(self, $($name: $ty,)* $visitor: V) -> Result<V::Value> {
            let $it = self;
            $read
        }
    )*};
}

macro_rules! numbers {
    ($($tag:ident $ty:ident $_serialize:ident $deserialize:ident $visit:ident,)*) => {
        methods!($($deserialize() = |it, v| v.$visit($ty::from_ne_bytes(it.scalar(tag::$tag)?));)*);
    };
}

type Text = &'static str;

impl<'de> Deserializer<'de> for &mut Record<'_> {
    type Error = OtherShape;

    each_number!(numbers);

    methods! {
        deserialize_any() = |it, _| it.fail();
        deserialize_bool() = |it, v| v.visit_bool(it.scalar(tag::BOOL)? != [0]);
        deserialize_char() = |it, v| {
            v.visit_char(char::from_u32(u32::from_ne_bytes(it.scalar(tag::CHAR)?)).ok_or(OtherShape)?)
        };
        deserialize_unit() = |it, v| it.pass(tag::UNIT.into()).and_then(|()| v.visit_unit());
        deserialize_unit_struct(_: Text) = |it, v| it.deserialize_unit(v);
        deserialize_newtype_struct(name: Text) = |it, v| {
            if name.starts_with('$') { it.fail() } else { v.visit_newtype_struct(it) }
        };
        deserialize_tuple(len: usize) = |it, v| it.values(word(tag::TUPLE, len), None, len, v);
        deserialize_tuple_struct(_: Text, len: usize) = |it, v| it.deserialize_tuple(len, v);
        deserialize_struct(_: Text, fields: Expected) = |it, v| {
            it.values(word(tag::STRUCT, fields.len()), Some(fields.as_ptr().addr()), fields.len(), v)
        };
    }

    serde::forward_to_deserialize_any! {
        str string bytes byte_buf option seq map enum identifier ignored_any
    }

    #[inline]
    fn is_human_readable(&self) -> bool {
        false
    }
}

/// A record, and how many values of its innermost tuple or struct are left.
struct Values<'r, 'a>(&'r mut Record<'a>, &'r mut usize);

impl<'de> SeqAccess<'de> for Values<'_, '_> {
    type Error = OtherShape;

    #[inline(always)]
    fn next_element_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Result<Option<S::Value>> {
        let Some(left) = self.1.checked_sub(1) else { return Ok(None) };
        *self.1 = left;
        seed.deserialize(&mut *self.0).map(Some)
    }

    #[inline(always)]
    fn next_element<T: de::Deserialize<'de>>(&mut self) -> Result<Option<T>> {
        self.next_element_seed(PhantomData)
    }

    #[inline(always)]
    fn size_hint(&self) -> Option<usize> {
        Some(*self.1)
    }
}
