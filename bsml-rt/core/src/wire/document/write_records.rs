//! Writing flat records without their tags.
//!
//! Each element goes through its own `Serialize`, which has to make the calls that a [`Pattern`]
//! lists. A derived impl is inlined only if it is small, so a scalar field costs one comparison with
//! a constant. The loops handle their first element apart: the optimiser then knows how the
//! comparisons end, and leaves a plain copy, or nothing.

use std::cell::Cell;
use std::marker::PhantomData;
use std::ptr::{self, NonNull};

use serde::ser::{self, Impossible, Serialize, Serializer};

use super::error::OtherShape;
use super::names::Names;
use super::token::{Shape, Token};
use crate::wire::raw;
use crate::wire::tag::{self, each_number};

type Result<T> = std::result::Result<T, OtherShape>;

/// Kinds of word beside the tags: the end of a tuple or a struct, the start of a long name, and one
/// that nothing matches.
const END: u8 = 0xfd;
const MORE: u8 = 0xfe;
const STOP: u8 = 0xff;

/// A word for each call. Its low byte is a tag, and the rest are up to seven bytes of a field's name.
pub struct Pattern {
    words: Vec<u64>,
    stride: usize,
}

/// No text has the byte that pads a name.
#[inline(always)]
fn word(kind: u8, name: &[u8]) -> u64 {
    let mut bytes = [0xff; 8];
    bytes[0] = kind;
    bytes[1..][..name.len()].copy_from_slice(name);
    u64::from_le_bytes(bytes)
}

/// The parts of `name` that have words of their own, and the last.
#[inline(always)]
fn cut(name: &str) -> (&[[u8; 7]], &[u8]) {
    let (first, last) = name.as_bytes().split_at(name.len().saturating_sub(1) / 7 * 7);
    (first.as_chunks().0, last)
}

impl Pattern {
    pub fn of(shape: Shape<'_>, names: &Names<'_>) -> Self {
        fn add<'a>(
            words: &mut Vec<u64>,
            name: &str,
            tokens: &mut dyn Iterator<Item = (Token<'a>, &'a [u8])>,
        ) {
            let ((token, bytes), (first, last)) =
                (tokens.next().expect("the sample is whole"), cut(name));
            words.extend(first.iter().map(|part| word(MORE, part)).chain([word(bytes[0], last)]));
            match token {
                Token::Tuple(len) => (0..len).for_each(|_| add(words, "", tokens)),
                Token::Struct { names, .. } => {
                    names.iter().for_each(|name| add(words, name, tokens))
                }
                _ => return,
            }
            words.push(END.into());
        }
        let mut words = Vec::with_capacity(32);
        add(&mut words, "", &mut shape.tokens(names));
        words.push(STOP.into());
        Self { words, stride: shape.stride }
    }

    /// Appends the records of `first` and `rest`, at most `len`, for as long as they match. Returns the
    /// element that did not.
    #[inline]
    pub fn copy<I>(
        &self,
        bytes: &mut Vec<u8>,
        len: usize,
        first: I::Item,
        rest: &mut I,
    ) -> Option<I::Item>
    where
        I: Iterator<Item: Serialize>,
    {
        bytes.reserve(self.stride.saturating_mul(len));
        let start = bytes.spare_capacity_mut().as_mut_ptr().cast();
        // SAFETY: there is room for `len` records, and those up to `end` are written.
        unsafe {
            let (end, other) = copy(&self.words, start, len, first, rest);
            bytes.set_len(bytes.len() + end.offset_from_unsigned(start));
            other
        }
    }

    /// How many of `first` and `rest` lie at the start of `memory` as their records would, and the
    /// element after those.
    ///
    /// # Safety
    ///
    /// The elements must be references.
    #[inline]
    pub unsafe fn lying<I>(
        &self,
        memory: *const [u8],
        first: I::Item,
        rest: &mut I,
    ) -> (usize, Option<I::Item>)
    where
        I: Iterator<Item: Serialize>,
    {
        // SAFETY: the caller's promise.
        let (bytes, other) = unsafe { lying(&self.words, memory.addr(), first, rest) };
        assert!(bytes <= memory.len());
        (bytes / self.stride, other)
    }
}

/// Goes through all of `words` with `item`, whose record is at `place`, and returns where that ends.
#[inline(always)]
unsafe fn record<const COPIES: bool>(
    words: &[u64],
    place: *mut u8,
    item: &impl Serialize,
) -> Option<*mut u8> {
    let cursor = Cursor::<COPIES> { word: NonNull::from(words).cast(), place, words: PhantomData };
    let end = item.serialize(Record(Cell::new(cursor))).ok()?;
    (end.peek() as u8 == STOP).then_some(end.place)
}

#[inline(never)]
unsafe fn copy<I: Iterator<Item: Serialize>>(
    words: &[u64],
    start: *mut u8,
    len: usize,
    first: I::Item,
    rest: &mut I,
) -> (*mut u8, Option<I::Item>) {
    // SAFETY: the caller has room for `len` records.
    unsafe {
        let copied = if len > 0 { record::<true>(words, start, &first) } else { None };
        let Some(mut end) = copied else { return (start, Some(first)) };
        for _ in 1..len {
            let Some(item) = rest.next() else { break };
            let Some(next) = record::<true>(words, end, &item) else { return (end, Some(item)) };
            end = next;
        }
        (end, None)
    }
}

#[inline(never)]
unsafe fn lying<I: Iterator<Item: Serialize>>(
    words: &[u64],
    start: usize,
    first: I::Item,
    rest: &mut I,
) -> (usize, Option<I::Item>) {
    // SAFETY: an item is a reference.
    let place = |item: &I::Item| unsafe { std::mem::transmute_copy::<I::Item, *mut u8>(item) };
    // SAFETY: nothing is written.
    let Some(end) = (unsafe { record::<false>(words, place(&first), &first) }) else {
        return (0, Some(first));
    };
    let (mut bytes, mut astray, mut other) =
        (end.addr() - place(&first).addr(), place(&first).addr() ^ start, None);
    for item in rest {
        // SAFETY: nothing is written.
        let Some(end) = (unsafe { record::<false>(words, place(&item), &item) }) else {
            other = Some(item);
            break;
        };
        // No way out, and the same difference each time: so the loop can vanish.
        astray |= place(&item).addr().wrapping_sub(bytes) ^ start;
        bytes += end.addr() - place(&item).addr();
    }
    assert!(astray == 0, "serde goes through a vector in order");
    (bytes, other)
}

/// The next word of a pattern, and the next byte of a record. If it `COPIES`, there is room there for
/// the scalars of all words that are left. If not, it only finds out whether they are there already.
#[derive(Clone, Copy)]
struct Cursor<'a, const COPIES: bool> {
    word: NonNull<u64>,
    place: *mut u8,
    words: PhantomData<&'a [u64]>,
}

/// Where a cursor is sent that must match nothing more.
static STOPPED: u64 = STOP as u64;

impl<const COPIES: bool> Cursor<'_, COPIES> {
    #[inline(always)]
    fn peek(self) -> u64 {
        // SAFETY: a pattern ends with `STOP`, which no cursor passes.
        unsafe { self.word.read() }
    }

    /// Passes a word that `matches` something other than `STOP`.
    #[inline(always)]
    fn pass(self, matches: bool) -> Result<Self> {
        if !matches {
            return Err(OtherShape);
        }
        // SAFETY: it is not the last.
        let word = unsafe { self.word.add(1) };
        Ok(Self { word, ..self })
    }

    #[inline(always)]
    fn tag(self, tag: u8) -> Result<Self> {
        self.pass(self.peek() as u8 == tag)
    }

    /// Takes the `bytes` of the scalar whose word has just been passed.
    #[inline(always)]
    fn scalar(self, bytes: &[u8]) -> Result<Self> {
        if COPIES {
            // SAFETY: the word was that of a scalar of this size, which has room.
            unsafe { self.place.copy_from_nonoverlapping(bytes.as_ptr(), bytes.len()) };
        } else if !ptr::eq(bytes.as_ptr(), self.place) {
            return Err(OtherShape);
        }
        Ok(Self { place: self.place.wrapping_add(bytes.len()), ..self })
    }

    #[inline(always)]
    fn value<T: ?Sized + Serialize>(self, value: &T) -> Result<Self> {
        match raw::scalar_of(value) {
            Some((tag, bytes)) => self.tag(tag)?.scalar(bytes),
            None => value.serialize(Record(Cell::new(self))),
        }
    }

    #[inline(always)]
    fn field<T: ?Sized + Serialize>(mut self, name: &str, value: &T) -> Result<Self> {
        let (first, last) = cut(name);
        for part in first {
            self = self.pass(self.peek() == word(MORE, part))?;
        }
        match raw::scalar_of(value) {
            Some((tag, bytes)) => self.pass(self.peek() == word(tag, last))?.scalar(bytes),
            None if self.peek() >> 8 == word(0, last) >> 8 => {
                value.serialize(Record(Cell::new(self)))
            }
            None => Err(OtherShape),
        }
    }
}

struct Record<'a, const COPIES: bool>(Cell<Cursor<'a, COPIES>>);

impl<'a, const COPIES: bool> Record<'a, COPIES> {
    /// A scalar that was passed by value lies nowhere.
    #[inline(always)]
    fn scalar(self, tag: u8, bytes: &[u8]) -> Result<Cursor<'a, COPIES>> {
        if COPIES { self.0.get().tag(tag)?.scalar(bytes) } else { Err(OtherShape) }
    }
}

macro_rules! numbers {
    ($($tag:ident $ty:ident $serialize:ident $_deserialize:ident $_visit:ident,)*) => {$(
        #[inline]
        fn $serialize(self, number: $ty) -> Result<Self::Ok> {
            self.scalar(tag::$tag, &number.to_ne_bytes())
        }
    )*};
}

macro_rules! methods {
    ($($method:ident$(<$param:ident>)?($($name:tt: $ty:ty),*) -> $made:ident = |$this:pat_param| $body:expr;)*) => {$(
        #[inline(always)]
        fn $method$(<$param: ?Sized + Serialize>)?(self, $($name: $ty),*) -> Result<Self::$made> {
            let $this = self;
            $body
        }
    )*};
}

type Text = &'static str;

impl<'a, const COPIES: bool> Serializer for Record<'a, COPIES> {
    type Ok = Cursor<'a, COPIES>;
    type Error = OtherShape;
    type SerializeSeq = Impossible<Self::Ok, OtherShape>;
    type SerializeTuple = Self::Ok;
    type SerializeTupleStruct = Self::Ok;
    type SerializeTupleVariant = Self::SerializeSeq;
    type SerializeMap = Self::SerializeSeq;
    type SerializeStruct = Self::Ok;
    type SerializeStructVariant = Self::SerializeSeq;

    each_number!(numbers);

    methods! {
        serialize_bool(value: bool) -> Ok = |it| it.scalar(tag::BOOL, &[value.into()]);
        serialize_char(value: char) -> Ok = |it| it.scalar(tag::CHAR, &u32::from(value).to_ne_bytes());
        serialize_unit() -> Ok = |it| it.0.get().tag(tag::UNIT);
        serialize_unit_struct(_: Text) -> Ok = |it| it.serialize_unit();
        serialize_newtype_struct<T>(_: Text, value: &T) -> Ok = |it| it.0.get().value(value);
        serialize_tuple(_: usize) -> Ok = |it| it.0.get().tag(tag::TUPLE);
        serialize_tuple_struct(_: Text, len: usize) -> Ok = |it| it.serialize_tuple(len);
        serialize_struct(_: Text, _: usize) -> Ok = |it| it.0.get().tag(tag::STRUCT);

        serialize_str(_: &str) -> Ok = |_| Err(OtherShape);
        serialize_bytes(_: &[u8]) -> Ok = |_| Err(OtherShape);
        serialize_none() -> Ok = |_| Err(OtherShape);
        serialize_some<T>(_: &T) -> Ok = |_| Err(OtherShape);
        serialize_seq(_: Option<usize>) -> SerializeSeq = |_| Err(OtherShape);
        serialize_map(_: Option<usize>) -> SerializeSeq = |_| Err(OtherShape);
        serialize_unit_variant(_: Text, _: u32, _: Text) -> Ok = |_| Err(OtherShape);
        serialize_newtype_variant<T>(_: Text, _: u32, _: Text, _: &T) -> Ok = |_| Err(OtherShape);
        serialize_tuple_variant(_: Text, _: u32, _: Text, _: usize) -> SerializeSeq = |_| Err(OtherShape);
        serialize_struct_variant(_: Text, _: u32, _: Text, _: usize) -> SerializeSeq = |_| Err(OtherShape);
    }

    fn collect_seq<I: IntoIterator<Item: Serialize>>(self, _: I) -> Result<Self::Ok> {
        Err(OtherShape)
    }

    /// A value that asks has two forms, and is no record.
    #[inline]
    fn is_human_readable(&self) -> bool {
        self.0.set(Cursor { word: NonNull::from(&STOPPED), ..self.0.get() });
        false
    }
}

macro_rules! fields {
    ($($kind:ident $method:ident($($name:ident)?) $add:ident { $($more:item)* })*) => {$(
        impl<const COPIES: bool> ser::$kind for Cursor<'_, COPIES> {
            type Ok = Self;
            type Error = OtherShape;

            #[inline(always)]
            fn $method<T: ?Sized + Serialize>(&mut self, $($name: Text,)? value: &T) -> Result<()> {
                self.$add($($name,)? value).map(|next| *self = next)
            }

            #[inline(always)]
            fn end(self) -> Result<Self> {
                self.tag(END)
            }

            $($more)*
        }
    )*};
}

fields! {
    SerializeTuple serialize_element() value {}
    SerializeTupleStruct serialize_field() value {}
    SerializeStruct serialize_field(name) field {
        #[inline(always)]
        fn skip_field(&mut self, _: Text) -> Result<()> {
            Err(OtherShape)
        }
    }
}
