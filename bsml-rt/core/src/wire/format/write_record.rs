//! Writing the records of a run or a list.
//!
//! Every element goes through its own `Serialize`, and its shape is compared with the first one's.
//! A derived impl is not inlined unless it is tiny. So each tuple or struct starts its own shape from
//! constants, and checks no bound but a constant one: alone, it compiles to a copy of its fields, or
//! to its address where they are only located. The loops are functions of their own, because the
//! optimiser inlines little after a long row of branches.

use std::cell::Cell;
use std::fmt::{self, Display};
use std::num::NonZeroU64;
use std::ops::Range;

use serde::ser::{self, Impossible, Serialize, Serializer};

use super::{each_number, mix, tag};
use crate::wire::raw;

/// How deep the tuples and structs of a record may be, and how many bytes each may have.
const DEPTH: u32 = 8;
const WIDTH: usize = 1 << 10;

/// How far from its start a record may write before it is found too wide: each open tuple has at
/// most `WIDTH` bytes before the one inside it, and the last has a number.
pub(super) const REACH: usize = DEPTH as usize * WIDTH + 16;

/// Appends the records of `first` and `rest`, at most `len` of `stride` bytes each, for as long as
/// they have one shape. Returns how many, and the element that had another; or nothing, if `first`
/// is no record.
#[inline(never)]
pub(super) fn append<I: Iterator<Item: Serialize>>(
    records: &mut Vec<u8>,
    first: &I::Item,
    rest: &mut I,
    stride: usize,
    len: usize,
) -> Option<(usize, Option<I::Item>)> {
    records.reserve(stride.checked_mul(len)?.checked_add(REACH)?);
    let mut room = records.spare_capacity_mut().as_mut_ptr().cast::<u8>();
    let write = |item: &I::Item, room| item.serialize(Record::<true>::new(room, 0)).ok();
    let shape = write(first, room).filter(|shape| shape.len() == stride)?;
    let (mut count, mut odd) = (1, None);
    while count < len {
        let Some(item) = rest.next() else { break };
        room = room.wrapping_add(shape.len());
        if write(&item, room) != Some(shape) {
            odd = Some(item);
            break;
        }
        count += 1;
    }
    // SAFETY: only this module makes a `Shape`, once it has written that many bytes of the one room
    // that the `Serialize` was given; and there has been one of `stride` bytes for each record.
    unsafe { records.set_len(records.len() + count * stride) };
    Some((count, odd))
}

/// A record that has been written after the end of a vector.
pub(super) struct Draft<'a>(&'a mut Vec<u8>, Shape);

/// Nothing, if `item` is no record.
#[inline(always)]
pub(super) fn draft<'a>(records: &'a mut Vec<u8>, item: &impl Serialize) -> Option<Draft<'a>> {
    records.reserve(REACH);
    let room = records.spare_capacity_mut().as_mut_ptr().cast::<u8>();
    let shape = item.serialize(Record::<true>::new(room, 0)).ok()?;
    Some(Draft(records, shape))
}

impl Draft<'_> {
    /// A hash of its tags and names, which is not 0.
    #[inline(always)]
    pub fn shape(&self) -> u64 {
        self.1.bits.get()
    }

    /// Makes it part of the vector.
    #[inline(always)]
    pub fn keep(self) {
        // SAFETY: as in `append`, the shape says how many bytes have been written there.
        unsafe { self.0.set_len(self.0.len() + self.1.len()) };
    }
}

/// The addresses of the records of `first` and `rest`, if they have one shape of `stride` bytes,
/// and memory holds just those bytes, end to end.
#[inline(never)]
pub(super) fn lying<I: Iterator<Item: Serialize>>(
    first: &I::Item,
    rest: &mut I,
    stride: usize,
) -> Option<Range<usize>> {
    let nowhere = || Record::<false>::new(std::ptr::null_mut(), 0);
    let shape = first.serialize(nowhere()).ok()?;
    if shape.len() != stride || shape.address == NOWHERE {
        return None;
    }
    let mut bytes = shape.len();
    // No way out and a difference that is the same each time: so the loop can vanish.
    let mut differences = 0;
    for item in rest {
        let found = item.serialize(nowhere()).ok().filter(|found| found.bits == shape.bits)?;
        differences |= found.address.wrapping_sub(bytes) ^ shape.address;
        bytes += shape.len();
    }
    (differences == 0).then_some(shape.address..shape.address + bytes)
}

/// What has been written. It fits two registers.
#[derive(Clone, Copy, PartialEq)]
struct Shape {
    /// A hash of the tags and the names, above the number of bytes.
    bits: NonZeroU64,
    /// Where the same bytes are in the value itself.
    address: usize,
}

const NOWHERE: usize = 0;

/// Any bits, for the hash of a value that has asked `is_human_readable`.
const ASKED: u64 = 0x0005_bd1e_9953_c2b7;

impl Shape {
    #[inline(always)]
    fn new(hash: u64, len: usize, address: usize) -> Self {
        Self {
            bits: const { NonZeroU64::new(1 << 12).unwrap() } | (hash << 13 | len as u64),
            address,
        }
    }

    #[inline(always)]
    fn len(self) -> usize {
        self.bits.get() as usize % (1 << 12)
    }
}

/// A hash that the optimiser can compute for a short name, as it cannot for an address.
#[inline(always)]
fn hash_of(name: &'static str) -> u64 {
    let mut words = [[0; 8]; 4];
    match words.as_flattened_mut().get_mut(..name.len()) {
        Some(start) => start.copy_from_slice(name.as_bytes()),
        None => words[0] = (name.as_ptr().addr() as u64).to_ne_bytes(),
    }
    let [a, b, c, d] = words;
    let add = |hash, word| mix(hash, u64::from_ne_bytes(word));
    add(add(add(add(name.len() as u64, a), b), c), d)
}

/// The value is no record. If its `Serialize` has failed, it will again when it is written in full.
#[derive(Debug, PartialEq)]
struct NoRecord;

type Result<T> = std::result::Result<T, NoRecord>;

impl Display for NoRecord {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("not a record")
    }
}

impl std::error::Error for NoRecord {}

impl ser::Error for NoRecord {
    fn custom<T: Display>(_: T) -> Self {
        Self
    }
}

/// A serializer that `WRITES` a record, or only finds where it lies.
struct Record<const WRITES: bool> {
    /// If it writes, there is room here for `REACH` bytes, less `WIDTH` for each level of `depth`.
    room: *mut u8,
    /// Twice the depth, and one more once `is_human_readable` has been asked: two registers in all.
    state: Cell<u32>,
}

struct Fields<const WRITES: bool> {
    record: Record<WRITES>,
    hash: u64,
    /// At most `WIDTH`.
    len: usize,
    address: usize,
}

impl<const WRITES: bool> Record<WRITES> {
    #[inline(always)]
    fn new(room: *mut u8, depth: u32) -> Self {
        Self { room, state: Cell::new(2 * depth) }
    }

    #[inline(always)]
    fn depth(&self) -> u32 {
        self.state.get() / 2
    }

    /// A value that has asked must not pass for one that has not: it may have to be written as for a
    /// human.
    #[inline(always)]
    fn shape(self, hash: u64, len: usize, address: usize) -> Shape {
        Shape::new(hash ^ if self.state.get() % 2 == 1 { ASKED } else { 0 }, len, address)
    }

    #[inline(always)]
    fn scalar<const N: usize>(self, tag: u8, bytes: [u8; N]) -> Result<Shape> {
        if WRITES {
            // SAFETY: the depth is at most `DEPTH`, which leaves room for the widest number.
            unsafe { self.room.cast::<[u8; N]>().write(bytes) };
        }
        Ok(self.shape(tag.into(), N, NOWHERE))
    }

    #[inline(always)]
    fn fields(self, tag: u8) -> Result<Fields<WRITES>> {
        let fields = Fields { record: self, hash: tag.into(), len: 0, address: NOWHERE };
        if fields.record.depth() < DEPTH { Ok(fields) } else { Err(NoRecord) }
    }

    /// `kind` is the tag of the variant's content, or its own if it has none.
    #[inline(always)]
    fn variant(self, kind: u8, index: u32, name: Text) -> Result<Fields<WRITES>> {
        let fields = self.fields(kind)?;
        let named = mix(mix(tag::VARIANT.into(), index.into()), name.as_ptr().addr() as u64);
        Ok(Fields { hash: mix(mix(named, name.len() as u64), fields.hash), ..fields })
    }
}

impl<const WRITES: bool> Fields<WRITES> {
    #[inline(always)]
    fn add<T: ?Sized + Serialize>(&mut self, value: &T) -> Result<()> {
        let (room, depth) = (self.record.room.wrapping_add(self.len), self.record.depth() + 1);
        let mut field = value.serialize(Record::<WRITES>::new(room, depth))?;
        if self.len + field.len() > WIDTH {
            return Err(NoRecord);
        }
        if !WRITES && field.len() > 0 {
            if raw::is_primitive::<T>() && size_of_val(value) == field.len() {
                field.address = std::ptr::from_ref(value).addr();
            }
            if self.len == 0 {
                self.address = field.address;
            } else if field.address != self.address.wrapping_add(self.len) {
                self.address = NOWHERE;
            }
        }
        (self.hash, self.len) = (mix(self.hash, field.bits.get()), self.len + field.len());
        Ok(())
    }

    #[inline(always)]
    fn only<T: ?Sized + Serialize>(mut self, value: &T) -> Result<Shape> {
        self.add(value)?;
        self.shape()
    }

    #[inline(always)]
    fn shape(self) -> Result<Shape> {
        Ok(self.record.shape(self.hash >> 13, self.len, self.address))
    }
}

macro_rules! numbers {
    ($($tag:ident $ty:ident $serialize:ident $_deserialize:ident $_visit:ident,)*) => {$(
        #[inline]
        fn $serialize(self, number: $ty) -> Result<Shape> {
            self.scalar(tag::$tag, number.to_ne_bytes())
        }
    )*};
}

macro_rules! refused {
    ($($method:ident($argument:ty) -> $made:ty;)*) => {$(
        #[inline]
        fn $method(self, _: $argument) -> Result<$made> {
            Err(NoRecord)
        }
    )*};
}

type Text = &'static str;
type Never = Impossible<Shape, NoRecord>;

impl<const WRITES: bool> Serializer for Record<WRITES> {
    type Ok = Shape;
    type Error = NoRecord;
    type SerializeSeq = Never;
    type SerializeTuple = Fields<WRITES>;
    type SerializeTupleStruct = Fields<WRITES>;
    type SerializeTupleVariant = Fields<WRITES>;
    type SerializeMap = Never;
    type SerializeStruct = Fields<WRITES>;
    type SerializeStructVariant = Fields<WRITES>;

    each_number!(numbers);

    refused! {
        serialize_str(&str) -> Shape;
        serialize_bytes(&[u8]) -> Shape;
        serialize_seq(Option<usize>) -> Never;
        serialize_map(Option<usize>) -> Never;
    }

    #[inline]
    fn is_human_readable(&self) -> bool {
        self.state.set(self.state.get() | 1);
        false
    }

    #[inline]
    fn serialize_bool(self, value: bool) -> Result<Shape> {
        self.scalar(tag::BOOL, [value.into()])
    }

    #[inline]
    fn serialize_char(self, value: char) -> Result<Shape> {
        self.scalar(tag::CHAR, u32::from(value).to_ne_bytes())
    }

    #[inline]
    fn serialize_unit(self) -> Result<Shape> {
        self.scalar(tag::UNIT, [])
    }

    #[inline]
    fn serialize_unit_struct(self, _: Text) -> Result<Shape> {
        self.serialize_unit()
    }

    #[inline]
    fn serialize_newtype_struct<T: ?Sized + Serialize>(self, _: Text, value: &T) -> Result<Shape> {
        self.fields(tag::END)?.only(value)
    }

    #[inline]
    fn serialize_none(self) -> Result<Shape> {
        self.fields(tag::NONE)?.shape()
    }

    #[inline]
    fn serialize_some<T: ?Sized + Serialize>(self, value: &T) -> Result<Shape> {
        self.fields(tag::SOME)?.only(value)
    }

    #[inline]
    fn serialize_unit_variant(self, _: Text, index: u32, name: Text) -> Result<Shape> {
        self.variant(tag::UNIT_VARIANT, index, name)?.shape()
    }

    #[inline]
    fn serialize_newtype_variant<T: ?Sized + Serialize>(
        self,
        _: Text,
        index: u32,
        name: Text,
        value: &T,
    ) -> Result<Shape> {
        self.variant(tag::END, index, name)?.only(value)
    }

    #[inline]
    fn serialize_tuple_variant(
        self,
        _: Text,
        index: u32,
        name: Text,
        _: usize,
    ) -> Result<Fields<WRITES>> {
        self.variant(tag::TUPLE, index, name)
    }

    #[inline]
    fn serialize_struct_variant(
        self,
        _: Text,
        index: u32,
        name: Text,
        _: usize,
    ) -> Result<Fields<WRITES>> {
        self.variant(tag::STRUCT, index, name)
    }

    #[inline]
    fn serialize_tuple(self, _: usize) -> Result<Fields<WRITES>> {
        self.fields(tag::TUPLE)
    }

    #[inline]
    fn serialize_tuple_struct(self, _: Text, _: usize) -> Result<Fields<WRITES>> {
        self.fields(tag::TUPLE)
    }

    #[inline]
    fn serialize_struct(self, _: Text, _: usize) -> Result<Fields<WRITES>> {
        self.fields(tag::STRUCT)
    }
}

macro_rules! fields {
    ($($kind:ident $method:ident($($name:ident)?),)*) => {$(
        impl<const WRITES: bool> ser::$kind for Fields<WRITES> {
            type Ok = Shape;
            type Error = NoRecord;

            #[inline(always)]
            fn $method<T: ?Sized + Serialize>(&mut self, $($name: Text,)? value: &T) -> Result<()> {
                $(self.hash = mix(self.hash, hash_of($name));)?
                self.add(value)
            }

            #[inline]
            fn end(self) -> Result<Shape> {
                self.shape()
            }
        }
    )*};
}

fields! {
    SerializeTuple serialize_element(),
    SerializeTupleStruct serialize_field(),
    SerializeTupleVariant serialize_field(),
    SerializeStruct serialize_field(name),
    SerializeStructVariant serialize_field(name),
}
