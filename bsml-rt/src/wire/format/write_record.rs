//! Writing the records of a run.
//!
//! Every element goes through its own `Serialize`, and its shape is compared with the first one's.
//! All state is passed by value, so for a derived impl the optimiser knows the outcome, and leaves
//! a copy of the fields, or nothing at all where they are only located.

use std::fmt::{self, Display};
use std::mem::MaybeUninit;
use std::ops::Range;

use serde::ser::{self, Impossible, Serialize, Serializer};

use super::{each_number, mix, tag};
use crate::wire::raw;

/// How deep the tuples and structs of a record may be.
const DEPTH: u32 = 16;

/// Appends the records of `first` and `rest`, at most `len` of `stride` bytes each, for as long as
/// they have one shape. Returns how many, and the element that had another; or nothing, if `first`
/// is no record.
#[inline]
pub(super) fn append<I: Iterator<Item: Serialize>>(
    records: &mut Vec<u8>,
    first: &I::Item,
    rest: &mut I,
    stride: usize,
    len: usize,
) -> Option<(usize, Option<I::Item>)> {
    records.reserve(stride * len);
    let mut room = &mut records.spare_capacity_mut()[..stride * len];
    let write = |item: &I::Item, room: &mut [MaybeUninit<u8>]| {
        item.serialize(Record { room: Some(room), depth: 0 }).map(|shape| (shape.hash, shape.len))
    };
    // The same number, but one that the optimiser knows.
    let shape @ (_, stride) = write(first, room).ok().filter(|shape| shape.1 == stride)?;
    let (mut count, mut odd) = (1, None);
    while count < len {
        let Some(item) = rest.next() else { break };
        room = &mut room[stride..];
        if write(&item, &mut room[..stride]) != Ok(shape) {
            odd = Some(item);
            break;
        }
        count += 1;
    }
    // SAFETY: only this module makes a `Shape`, once it has written `len` bytes of the one room
    // that the `Serialize` was given; and there has been one of `stride` bytes for each record.
    unsafe { records.set_len(records.len() + count * stride) };
    Some((count, odd))
}

/// The addresses of the records of `first` and `rest`, if they have one shape of `stride` bytes,
/// and memory holds just those bytes, end to end.
#[inline]
pub(super) fn lying<I: Iterator<Item: Serialize>>(
    first: &I::Item,
    rest: &mut I,
    stride: usize,
) -> Option<Range<usize>> {
    let locate = |item: &I::Item| item.serialize(Record { room: None, depth: 0 }).ok();
    let shape = locate(first).filter(|shape| shape.len == stride)?;
    let start = shape.address?;
    let mut end = start + shape.len;
    for item in rest {
        same(locate(&item)?, Shape { address: Some(end), ..shape }).ok()?;
        end += shape.len;
    }
    Some(start..end)
}

#[inline]
fn same<T: PartialEq>(a: T, b: T) -> Result<()> {
    if a == b { Ok(()) } else { Err(NoRecord) }
}

/// What has been written.
#[derive(Clone, Copy, PartialEq)]
struct Shape {
    /// Of the tags and the names.
    hash: u64,
    len: usize,
    /// Where the same bytes are in the value itself.
    address: Option<usize>,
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

struct Record<'a> {
    /// Where to write, if at all.
    room: Option<&'a mut [MaybeUninit<u8>]>,
    depth: u32,
}

struct Fields<'a> {
    record: Record<'a>,
    shape: Shape,
}

impl<'a> Record<'a> {
    #[inline]
    fn scalar<const N: usize>(self, tag: u8, bytes: [u8; N]) -> Result<Shape> {
        if let Some(room) = self.room {
            *room.first_chunk_mut().ok_or(NoRecord)? = bytes.map(MaybeUninit::new);
        }
        Ok(Shape { hash: tag.into(), len: N, address: None })
    }

    #[inline]
    fn fields(self, tag: u8) -> Result<Fields<'a>> {
        same(self.depth < DEPTH, true)?;
        Ok(Fields { record: self, shape: Shape { hash: tag.into(), len: 0, address: None } })
    }
}

impl Fields<'_> {
    #[inline(always)]
    fn add<T: ?Sized + Serialize>(&mut self, value: &T) -> Result<()> {
        let Shape { hash, len, address } = self.shape;
        let room = self.record.room.as_mut().map(|room| &mut room[len..]);
        let locates = room.is_none();
        let mut field = value.serialize(Record { room, depth: self.record.depth + 1 })?;
        if locates && raw::is_primitive::<T>() {
            field.address = Some(std::ptr::from_ref(value).addr());
        }
        let address = match (len, field.len) {
            (0, _) => field.address,
            (_, 0) => address,
            _ => address.filter(|start| field.address == Some(start + len)),
        };
        self.shape = Shape { hash: mix(mix(hash, field.hash), 0), len: len + field.len, address };
        Ok(())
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
    ($($method:ident $(<$value:ident>)? ($($argument:ty),*) -> $made:ty;)*) => {$(
        #[inline]
        fn $method$(<$value: ?Sized + Serialize>)?(self, $(_: $argument),*) -> Result<$made> {
            Err(NoRecord)
        }
    )*};
}

type Text = &'static str;
type Never = Impossible<Shape, NoRecord>;

impl<'a> Serializer for Record<'a> {
    type Ok = Shape;
    type Error = NoRecord;
    type SerializeSeq = Never;
    type SerializeTuple = Fields<'a>;
    type SerializeTupleStruct = Fields<'a>;
    type SerializeTupleVariant = Never;
    type SerializeMap = Never;
    type SerializeStruct = Fields<'a>;
    type SerializeStructVariant = Never;

    each_number!(numbers);

    refused! {
        serialize_str(&str) -> Shape;
        serialize_bytes(&[u8]) -> Shape;
        serialize_none() -> Shape;
        serialize_some<T>(&T) -> Shape;
        serialize_unit_variant(Text, u32, Text) -> Shape;
        serialize_newtype_variant<T>(Text, u32, Text, &T) -> Shape;
        serialize_seq(Option<usize>) -> Never;
        serialize_map(Option<usize>) -> Never;
        serialize_tuple_variant(Text, u32, Text, usize) -> Never;
        serialize_struct_variant(Text, u32, Text, usize) -> Never;
    }

    #[inline]
    fn is_human_readable(&self) -> bool {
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
        let mut fields = self.fields(tag::END)?;
        fields.add(value).map(|()| fields.shape)
    }

    #[inline]
    fn serialize_tuple(self, _: usize) -> Result<Fields<'a>> {
        self.fields(tag::TUPLE)
    }

    #[inline]
    fn serialize_tuple_struct(self, _: Text, _: usize) -> Result<Fields<'a>> {
        self.fields(tag::TUPLE)
    }

    #[inline]
    fn serialize_struct(self, _: Text, _: usize) -> Result<Fields<'a>> {
        self.fields(tag::STRUCT)
    }
}

macro_rules! fields {
    ($($kind:ident $method:ident($($name:ident)?),)*) => {$(
        impl ser::$kind for Fields<'_> {
            type Ok = Shape;
            type Error = NoRecord;

            #[inline(always)]
            fn $method<T: ?Sized + Serialize>(&mut self, $($name: Text,)? value: &T) -> Result<()> {
                $(self.shape.hash =
                    mix(mix(self.shape.hash, $name.as_ptr().addr() as u64), $name.len() as u64);)?
                self.add(value)
            }

            #[inline]
            fn end(self) -> Result<Shape> {
                Ok(self.shape)
            }
        }
    )*};
}

fields! {
    SerializeTuple serialize_element(),
    SerializeTupleStruct serialize_field(),
    SerializeStruct serialize_field(name),
}
