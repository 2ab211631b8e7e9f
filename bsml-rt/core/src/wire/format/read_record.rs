//! Reading the records of a run or a list without their tags, once one has been read with them.
//!
//! A derived impl is not inlined unless it is tiny, so this does the least that it can for a number.

use std::cell::Cell;
use std::fmt::{self, Display};

use serde::de::{self, DeserializeSeed, Deserializer, SeqAccess, Visitor};

use super::access::Variant;
use super::names::{Expected, Names};
use super::{Error, each_number, mix, tag, take_bytes, take_tag};

/// What the elements of a run have in common, or some of a list's.
#[derive(Clone, Copy)]
pub(super) struct Shape<'a> {
    pub tags: &'a [u8],
    /// The size of a record.
    pub stride: usize,
    /// The sum of the weights of a record's numbers.
    types: u32,
}

/// Which way an `Option` or an enum of a shape goes.
#[derive(Clone, Copy)]
pub(super) enum Choice<Name> {
    None,
    Some,
    Variant { name: Name, has_value: bool },
}

impl<Name> Choice<Name> {
    #[inline]
    pub fn map<'a, Other>(&'a self, convert: impl FnOnce(&'a Name) -> Other) -> Choice<Other> {
        match *self {
            Self::None => Choice::None,
            Self::Some => Choice::Some,
            Self::Variant { ref name, has_value } => {
                Choice::Variant { name: convert(name), has_value }
            }
        }
    }
}

impl<'a> Shape<'a> {
    /// Takes the tags of one element.
    #[inline]
    pub fn take(tags: &mut &'a [u8]) -> super::Result<Self> {
        let (mut rest, mut open, mut stride, mut types) = (*tags, 0_usize, 0, 0_u32);
        loop {
            match take_tag(&mut rest)?.0 {
                tag @ ..=tag::CHAR => {
                    stride += tag::WIDTHS[usize::from(tag)];
                    types = types.wrapping_add(weight(tag));
                }
                tag::UNIT | tag::NONE | tag::UNIT_VARIANT => {}
                tag::SOME | tag::VARIANT => continue,
                tag::TUPLE | tag::STRUCT => open += 1,
                tag::END if open > 0 => open -= 1,
                _ => return Err(Error::mismatch()),
            }
            if open == 0 {
                let tags = take_bytes(tags, tags.len() - rest.len())?;
                return Ok(Self { tags, stride, types });
            }
        }
    }

    /// All that [`Self::read`] needs of it.
    pub fn without_tags(self) -> Shape<'static> {
        Shape { tags: &[], ..self }
    }

    /// In the order in which they are read.
    pub fn choices<'de>(&self, names: &Names<'de>) -> super::Result<Vec<Choice<&'de str>>> {
        let (mut tags, mut choices) = (self.tags, Vec::new());
        while !tags.is_empty() {
            choices.push(match take_tag(&mut tags)? {
                (tag::NONE, _) => Choice::None,
                (tag::SOME, _) => Choice::Some,
                (tag @ (tag::UNIT_VARIANT | tag::VARIANT), name) => {
                    Choice::Variant { name: names.get(name)?.text, has_value: tag == tag::VARIANT }
                }
                _ => continue,
            });
        }
        Ok(choices)
    }

    /// The value of a record, which must be read as the numbers and the `choices` that it has.
    #[inline(always)]
    pub fn read<'de, S: DeserializeSeed<'de>>(
        &self,
        bytes: &[u8],
        choices: &[Choice<&'de str>],
        seed: S,
    ) -> super::Result<S::Value> {
        let mut record = Record { bytes, types: 0, choices: &Cell::new(choices) };
        match seed.deserialize(&mut record) {
            Ok(value) if record.types == self.types && record.choices.get().is_empty() => Ok(value),
            Err(Stop(Some(error))) => Err(error),
            _ => Err(Error::mismatch()),
        }
    }
}

/// What a number of this type adds to a sum.
#[inline(always)]
fn weight(tag: u8) -> u32 {
    (mix(mix(0, tag.into()), 0) >> 32) as u32
}

/// The error of a `Deserialize`; or none, which costs no code, if it asks for what is not there.
#[derive(Debug)]
struct Stop(Option<Error>);

type Result<T> = std::result::Result<T, Stop>;

impl Display for Stop {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.as_ref().unwrap_or(&Error::mismatch()).fmt(f)
    }
}

impl std::error::Error for Stop {}

impl de::Error for Stop {
    fn custom<T: Display>(text: T) -> Self {
        Self(Some(Error::other(text)))
    }
}

struct Record<'a, 'de> {
    bytes: &'a [u8],
    /// Those that have been asked for.
    types: u32,
    choices: &'a Cell<&'a [Choice<&'de str>]>,
}

impl<'de> Record<'_, 'de> {
    #[inline(always)]
    fn next<const N: usize>(&mut self, tag: u8) -> Result<[u8; N]> {
        let Some((number, rest)) = self.bytes.split_first_chunk() else { return Err(short()) };
        (self.bytes, self.types) = (rest, self.types.wrapping_add(weight(tag)));
        Ok(*number)
    }

    #[inline(always)]
    fn fields<V: Visitor<'de>>(&mut self, visitor: V) -> Result<V::Value> {
        // A copy that stays in registers, and is written back once.
        let mut record = Record { bytes: self.bytes, types: 0, choices: self.choices };
        let value = visitor.visit_seq(Fields(&mut record))?;
        (self.bytes, self.types) = (record.bytes, self.types.wrapping_add(record.types));
        Ok(value)
    }

    #[inline(always)]
    fn choice(&self) -> Option<&Choice<&'de str>> {
        let (choice, rest) = self.choices.get().split_first()?;
        self.choices.set(rest);
        Some(choice)
    }

    #[inline(always)]
    fn option<V: Visitor<'de>>(&mut self, visitor: V) -> Result<V::Value> {
        match self.choice() {
            Some(Choice::None) => visitor.visit_none(),
            Some(Choice::Some) => visitor.visit_some(self),
            _ => Err(short()),
        }
    }

    #[inline(always)]
    fn variant<V: Visitor<'de>>(&mut self, visitor: V) -> Result<V::Value> {
        let Some(&Choice::Variant { name, has_value }) = self.choice() else { return Err(short()) };
        visitor.visit_enum(Variant { reader: self, name, has_value })
    }
}

#[cold]
#[inline]
fn short() -> Stop {
    Stop(None)
}

macro_rules! numbers {
    ($($tag:ident $ty:ident $_serialize:ident $deserialize:ident $visit:ident,)*) => {$(
        #[inline(always)]
        fn $deserialize<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
            visitor.$visit($ty::from_ne_bytes(self.next(tag::$tag)?))
        }
    )*};
}

macro_rules! methods {
    ($($method:ident($($argument:ty),*) => |$record:pat_param, $visitor:pat_param| $read:expr;)*) => {$(
        #[inline(always)]
        fn $method<V: Visitor<'de>>(self, $(_: $argument,)* $visitor: V) -> Result<V::Value> {
            let $record = self;
            $read
        }
    )*};
}

impl<'de> Deserializer<'de> for &mut Record<'_, 'de> {
    type Error = Stop;

    each_number!(numbers);

    methods! {
        deserialize_any() => |_, _| Err(Stop(None));
        deserialize_bool() => |r, v| v.visit_bool(r.next(tag::BOOL)? != [0]);
        deserialize_char() => |r, v| v.visit_char(char::from_u32(u32::from_ne_bytes(r.next(tag::CHAR)?)).ok_or(Stop(None))?);
        deserialize_unit() => |_, v| v.visit_unit();
        deserialize_unit_struct(&'static str) => |_, v| v.visit_unit();
        deserialize_newtype_struct(&'static str) => |r, v| v.visit_newtype_struct(r);
        deserialize_tuple(usize) => |r, v| r.fields(v);
        deserialize_tuple_struct(&'static str, usize) => |r, v| r.fields(v);
        deserialize_struct(&'static str, Expected) => |r, v| r.fields(v);
        deserialize_option() => |r, v| r.option(v);
        deserialize_enum(&'static str, Expected) => |r, v| r.variant(v);
    }

    serde::forward_to_deserialize_any! {
        str string bytes byte_buf seq map identifier ignored_any
    }

    #[inline]
    fn is_human_readable(&self) -> bool {
        false
    }
}

/// It has no end: a visitor that looks for one has been seen to on the first record.
struct Fields<'r, 'a, 'de>(&'r mut Record<'a, 'de>);

impl<'de> SeqAccess<'de> for Fields<'_, '_, 'de> {
    type Error = Stop;

    #[inline(always)]
    fn next_element_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Result<Option<S::Value>> {
        seed.deserialize(&mut *self.0).map(Some)
    }

    #[inline(always)]
    fn next_element<T: de::Deserialize<'de>>(&mut self) -> Result<Option<T>> {
        T::deserialize(&mut *self.0).map(Some)
    }
}
