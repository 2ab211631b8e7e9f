//! The serializer.

use std::cell::RefCell;

use serde::ser::{Serialize, Serializer};

use super::compound::Compound;
use super::encode::Piece;
use super::names::{ROOT, Tree};
use super::{Error, Problem, Result, each_number, list, push_varint, tag, write_record};
use crate::wire::raw;
use crate::wire::spare::Spare;

/// A run of this many bytes is worth a message of its own.
const PIECE: usize = 64 << 10;

#[derive(Default)]
pub(super) struct Streams {
    pub tags: Vec<u8>,
    pub data: Vec<u8>,
    pub names: Tree,
}

/// How to write.
#[derive(Clone, Copy)]
pub(super) struct Style {
    /// The most levels.
    pub limit: usize,
    /// Whether long runs become pieces.
    pub pieces: bool,
    /// What `is_human_readable` says.
    pub readable: bool,
    /// The memory of the elements, if the value is a vector that may leave as it lies.
    pub lendable: Option<*const [u8]>,
}

pub(super) struct Writer<'a> {
    pub streams: Streams,
    pub pieces: Vec<Piece>,
    /// The greatest depth so far.
    pub deepest: usize,
    pub too_deep: bool,
    /// Where in the tags `is_human_readable` was asked.
    pub asked: RefCell<Vec<usize>>,
    style: Style,
    spare: &'a Spare,
    depth: usize,
    /// Cleared by whatever a run's record cannot hold.
    plain: bool,
}

impl<'a> Writer<'a> {
    pub fn new(mut streams: Streams, style: Style, spare: &'a Spare) -> Self {
        streams.tags.clear();
        streams.data.clear();
        streams.names.reset();
        let (pieces, asked) = (Vec::new(), RefCell::default());
        Self {
            streams,
            pieces,
            deepest: 0,
            too_deep: false,
            asked,
            style,
            spare,
            depth: 0,
            plain: false,
        }
    }

    /// Writes a value that is inside another.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn inner<T: ?Sized + Serialize>(&mut self, value: &T) -> Result<()> {
        if raw::is_primitive::<T>() {
            return value.serialize(self);
        } else if self.depth == self.deepest {
            self.deepen()?;
        }
        self.depth += 1;
        let outcome = value.serialize(&mut *self);
        self.depth -= 1;
        outcome
    }

    #[cold]
    fn deepen(&mut self) -> Result<()> {
        if self.deepest == self.style.limit {
            self.too_deep = true;
            return Err(Error::new(Problem::TooDeep));
        }
        self.deepest += 1;
        Ok(())
    }

    #[inline]
    fn scalar(&mut self, tag: u8, bytes: &[u8]) -> Result<()> {
        self.streams.tags.push(tag);
        self.streams.data.extend_from_slice(bytes);
        Ok(())
    }

    /// Writes a tag that no run's record has.
    #[inline]
    fn varied(&mut self, tag: u8) {
        self.plain = false;
        self.streams.tags.push(tag);
    }

    #[inline]
    fn counted(&mut self, tag: u8, bytes: &[u8]) -> Result<()> {
        self.varied(tag);
        push_varint(&mut self.streams.data, bytes.len());
        self.streams.data.extend_from_slice(bytes);
        Ok(())
    }

    #[inline]
    fn collection(&mut self, tag: u8, len: Option<usize>) {
        self.varied(tag);
        push_varint(&mut self.streams.data, len.map_or(0, |len| len.wrapping_add(1)));
    }

    #[inline]
    fn variant(&mut self, tag: u8, index: u32, name: &'static str) {
        self.varied(tag);
        let number = self.streams.names.child(ROOT, name, index.wrapping_add(1));
        push_varint(&mut self.streams.tags, number as usize);
    }

    /// Room for the records of a run, if they are to be a piece.
    #[inline]
    fn room_for_piece(&self, bytes: usize) -> Option<Vec<u8>> {
        (self.style.pieces && bytes >= PIECE).then(|| self.spare.bytes(bytes + write_record::REACH))
    }

    /// Writes a vector of numbers, which is a run as it lies.
    #[inline]
    fn numbers(&mut self, number: u8, bytes: &[u8]) {
        let len = Some(bytes.len() / tag::WIDTHS[usize::from(number)]);
        if let Some(mut piece) = self.room_for_piece(bytes.len()) {
            piece.extend_from_slice(bytes);
            self.pieces.push(Piece::owned(piece, tag::WIDTHS[usize::from(number)]));
            self.collection(tag::PIECE, len);
        } else {
            self.collection(tag::RUN, len);
            self.streams.data.extend_from_slice(bytes);
        }
        self.streams.tags.push(number);
    }

    /// Writes `first` and as many of `rest` as have its shape, and returns whether all `len` had,
    /// so that the sequence whose tag was written last is now a run.
    #[inline]
    fn run<I>(&mut self, first: I::Item, rest: &mut I, len: usize) -> Result<bool>
    where
        I: Iterator<Item: Serialize>,
    {
        let (start, data) = (self.streams.tags.len(), self.streams.data.len());
        let lendable = self.style.lendable.take();
        self.plain = true;
        self.inner(&first)?;
        let stride = self.streams.data.len() - data;
        let bytes = stride.checked_mul(len).filter(|_| std::mem::take(&mut self.plain));
        let Some(bytes) = bytes else { return Ok(false) };

        if let Some(memory) = lendable.filter(|memory| memory.len() == bytes) {
            if write_record::lying(&first, rest, stride)
                != Some(memory.addr()..memory.addr() + bytes)
            {
                return Err(Error::new(Problem::Scattered));
            }
            self.streams.data.truncate(data);
            self.streams.tags[start - 1] = tag::PIECE;
            self.pieces.push(Piece::Lent(memory, stride));
            return Ok(true);
        }

        self.streams.data.truncate(data);
        let mut piece = self.room_for_piece(bytes);
        let records = piece.as_mut().unwrap_or(&mut self.streams.data);
        let Some((count, odd)) = write_record::append(records, &first, rest, stride, len) else {
            self.streams.tags.truncate(start);
            return self.inner(&first).map(|()| false);
        };
        let odd = odd.or_else(|| rest.next());
        if count == len && odd.is_none() {
            self.streams.tags[start - 1] = if piece.is_some() { tag::PIECE } else { tag::RUN };
            self.pieces.extend(piece.map(|piece| Piece::owned(piece, stride)));
            return Ok(true);
        }
        self.streams.data.extend_from_slice(&piece.unwrap_or_default());
        let shape = start..self.streams.tags.len();
        (1..count).for_each(|_| self.streams.tags.extend_from_within(shape.clone()));
        odd.map_or(Ok(()), |odd| self.inner(&odd)).map(|()| false)
    }
}

macro_rules! numbers {
    ($($tag:ident $ty:ident $serialize:ident $_deserialize:ident $_visit:ident,)*) => {$(
        #[inline]
        fn $serialize(self, number: $ty) -> Result<()> {
            self.scalar(tag::$tag, &number.to_ne_bytes())
        }
    )*};
}

impl<'w, 'a> Serializer for &'w mut Writer<'a> {
    type Ok = ();
    type Error = Error;
    type SerializeSeq = Compound<'w, 'a>;
    type SerializeTuple = Compound<'w, 'a>;
    type SerializeTupleStruct = Compound<'w, 'a>;
    type SerializeTupleVariant = Compound<'w, 'a>;
    type SerializeMap = Compound<'w, 'a>;
    type SerializeStruct = Compound<'w, 'a>;
    type SerializeStructVariant = Compound<'w, 'a>;

    each_number!(numbers);

    fn is_human_readable(&self) -> bool {
        self.asked.borrow_mut().push(self.streams.tags.len());
        self.style.readable
    }

    #[inline]
    fn serialize_bool(self, value: bool) -> Result<()> {
        self.scalar(tag::BOOL, &[value.into()])
    }

    #[inline]
    fn serialize_char(self, value: char) -> Result<()> {
        self.scalar(tag::CHAR, &u32::from(value).to_ne_bytes())
    }

    #[inline]
    fn serialize_str(self, text: &str) -> Result<()> {
        self.counted(tag::STR, text.as_bytes())
    }

    #[inline]
    fn serialize_bytes(self, bytes: &[u8]) -> Result<()> {
        self.counted(tag::BYTES, bytes)
    }

    #[inline]
    fn serialize_none(self) -> Result<()> {
        self.varied(tag::NONE);
        Ok(())
    }

    #[inline]
    fn serialize_some<T: ?Sized + Serialize>(self, value: &T) -> Result<()> {
        self.varied(tag::SOME);
        self.inner(value)
    }

    #[inline]
    fn serialize_unit(self) -> Result<()> {
        self.scalar(tag::UNIT, &[])
    }

    #[inline]
    fn serialize_unit_struct(self, _: &'static str) -> Result<()> {
        self.serialize_unit()
    }

    #[inline]
    fn serialize_unit_variant(self, _: &'static str, index: u32, name: &'static str) -> Result<()> {
        self.variant(tag::UNIT_VARIANT, index, name);
        Ok(())
    }

    #[inline]
    fn serialize_newtype_struct<T: ?Sized + Serialize>(
        self,
        _: &'static str,
        value: &T,
    ) -> Result<()> {
        self.inner(value)
    }

    #[inline]
    fn serialize_newtype_variant<T: ?Sized + Serialize>(
        self,
        _: &'static str,
        index: u32,
        name: &'static str,
        value: &T,
    ) -> Result<()> {
        self.variant(tag::VARIANT, index, name);
        self.inner(value)
    }

    #[inline]
    fn serialize_seq(self, len: Option<usize>) -> Result<Compound<'w, 'a>> {
        self.collection(tag::SEQ, len);
        Ok(Compound::new(self))
    }

    #[inline]
    fn serialize_tuple(self, _: usize) -> Result<Compound<'w, 'a>> {
        self.streams.tags.push(tag::TUPLE);
        Ok(Compound::new(self))
    }

    #[inline]
    fn serialize_tuple_struct(self, _: &'static str, len: usize) -> Result<Compound<'w, 'a>> {
        self.serialize_tuple(len)
    }

    #[inline]
    fn serialize_tuple_variant(
        self,
        _: &'static str,
        index: u32,
        name: &'static str,
        len: usize,
    ) -> Result<Compound<'w, 'a>> {
        self.variant(tag::VARIANT, index, name);
        self.serialize_tuple(len)
    }

    #[inline]
    fn serialize_map(self, len: Option<usize>) -> Result<Compound<'w, 'a>> {
        self.collection(tag::MAP, len);
        Ok(Compound::new(self))
    }

    #[inline]
    fn serialize_struct(self, _: &'static str, _: usize) -> Result<Compound<'w, 'a>> {
        self.streams.tags.extend_from_slice(&[tag::STRUCT, 0, 0, 0, 0]);
        Ok(Compound::new(self))
    }

    #[inline]
    fn serialize_struct_variant(
        self,
        of: &'static str,
        index: u32,
        name: &'static str,
        len: usize,
    ) -> Result<Compound<'w, 'a>> {
        self.variant(tag::VARIANT, index, name);
        self.serialize_struct(of, len)
    }

    fn collect_seq<I: IntoIterator<Item: Serialize>>(self, items: I) -> Result<()> {
        if let Some((number, bytes)) = raw::numbers(&items) {
            self.numbers(number, bytes);
            return Ok(());
        }
        let mut items = items.into_iter();
        let (least, most) = items.size_hint();
        let len = most.filter(|&most| most == least);
        let opening = self.streams.tags.len();
        self.collection(tag::SEQ, len);
        let compact_len = len.filter(|_| !self.style.readable).unwrap_or(0);
        if compact_len >= 4
            && let Some(first) = items.next()
            && self.run(first, &mut items, compact_len)?
        {
            return Ok(());
        }
        self.style.lendable = None;
        if compact_len >= list::LEAST && list::write(self, &mut items)? {
            self.streams.tags[opening] = tag::LIST;
        }
        items.try_for_each(|item| self.inner(&item))?;
        self.varied(tag::END);
        Ok(())
    }
}
