//! From the bytes that have travelled to a value.
//!
//! A visitor does not say whether it takes a struct as a sequence or as a map, nor a variant by its
//! name or by its number. A derived one takes all, and is done at the first of three attempts:
//!
//! 1. A struct whose fields are the expected ones is a sequence, and a variant goes by its name.
//! 2. Postcard reads the message.
//! 3. The message is shown as JSON would show it.
//!
//! The first counts unless it has met something doubtful. Otherwise the value is written again, and
//! the first attempt whose value gives the same document counts. If none does, the type loses
//! something on the way, as with `skip_deserializing`; then names decide, and never postcard.

use std::any::TypeId;
use std::cell::Cell;
use std::hash::{DefaultHasher, Hash, Hasher};

use serde::Serialize;
use serde::de::{DeserializeOwned, DeserializeSeed};

use super::names::Names;
use super::read::Reader;
use super::read_record::Shape;
use super::{Document, Error, Format, Result, compact, encode, list, tag, with_stack_for};
use super::{mix, push_varint, take_tag};
use crate::wire::buffer::{Buffer, Received};
use crate::wire::element::{self, Element, WithElement};

/// Some of the descriptions that the first attempt has read.
#[derive(Default)]
pub(super) struct Proven([Cell<u64>; 32]);

impl Proven {
    pub fn has(&self, key: u64) -> bool {
        self.0[key as usize % 32].get() == key
    }

    pub fn add(&self, key: u64) {
        self.0[key as usize % 32].set(key);
    }
}

/// A hash of all that a document says but its data, and of where its writer was `asked`.
pub(super) fn key<M: 'static>(document: Document<'_>, asked: &[usize]) -> u64 {
    let mut hasher = DefaultHasher::new();
    (TypeId::of::<M>(), document.tags, document.names, document.readable, asked).hash(&mut hasher);
    hasher.finish()
}

/// The message. What is left of its pieces is spare.
pub(crate) fn decode<M: DeserializeOwned + Serialize + 'static>(
    bytes: &[u8],
    pieces: &mut [Received],
    format: &Format,
) -> Result<M> {
    if let Some(message) = format.memory.read.read(bytes) {
        return Ok(message);
    }
    let document = Document::open(bytes);
    let names = Names::read(document.names)?;
    if let ([piece], [tag::PIECE, ..]) = (&mut *pieces, document.tags)
        && let Some(vector) = in_place(document, &names, piece, format)
    {
        return vector;
    }
    let attempts = Attempts { bytes, document, names: &names, asked: &[], format };
    with_stack_for(document.depth, || attempts.make(pieces)).map(|(message, _)| message)
}

/// How a document would be read.
pub(super) enum Rehearsal {
    /// At the first attempt.
    Direct,
    /// At a later one.
    Indirect,
    /// By buffering a place where `is_human_readable` was asked.
    Misled,
}

/// Reads a document without pieces, whose writer was `asked` at these tags.
pub(super) fn rehearse<M: DeserializeOwned + Serialize + 'static>(
    bytes: &[u8],
    asked: &[usize],
    format: &Format,
) -> Option<Rehearsal> {
    let document = Document::open(bytes);
    let names = &Names::read(document.names).ok()?;
    let attempts = Attempts { bytes, document, names, asked, format };
    with_stack_for(document.depth, || attempts.make::<M>(&mut []).ok().map(|(_, how)| how))
}

struct Attempts<'a> {
    bytes: &'a [u8],
    document: Document<'a>,
    names: &'a Names<'a>,
    asked: &'a [usize],
    format: &'a Format,
}

impl Attempts<'_> {
    fn make<M>(&self, pieces: &mut [Received]) -> Result<(M, Rehearsal)>
    where
        M: DeserializeOwned + Serialize + 'static,
    {
        // A piece that has become a vector is lost to later attempts, so that waits for evidence
        // that none will be needed.
        let key = (!pieces.is_empty()).then(|| key::<M>(self.document, &[]));
        let consumes = key.is_some_and(|key| self.format.memory.proven.has(key));
        let first = match self.read::<M>(pieces, false, consumes) {
            Ok((message, how, false)) => {
                key.inspect(|&key| self.format.memory.proven.add(key));
                return Ok((message, how));
            }
            first => first.map(|(message, how, _)| (message, how)),
        };
        self.try_others(first, pieces)
    }

    #[cold]
    fn try_others<M: DeserializeOwned + Serialize + 'static>(
        &self,
        first: Result<(M, Rehearsal)>,
        pieces: &mut [Received],
    ) -> Result<(M, Rehearsal)> {
        let digest = digest(self.document, pieces).ok();
        let is_same = |message: &M| {
            let again = encode::document(message, self.document.readable, self.format);
            again
                .and_then(|again| self::digest(Document::open(&again), &[]))
                .is_ok_and(|again| Some(again) == digest)
        };
        let indirect = |(message, how)| match how {
            Rehearsal::Misled => (message, how),
            _ => (message, Rehearsal::Indirect),
        };
        if first.as_ref().is_ok_and(|(message, _)| is_same(message)) {
            return first.map(indirect);
        }
        if let Ok(bytes) = compact::rewrite(self.document, self.names, pieces)
            && let Ok((message, [])) = postcard::take_from_bytes(&bytes)
            && is_same(&message)
        {
            return Ok((message, Rehearsal::Indirect));
        }
        match self.read(pieces, true, false) {
            Ok((message, how, _)) if first.is_err() || is_same(&message) => Ok((message, how)),
            _ => first,
        }
        .map(indirect)
    }

    /// The message, how it was read, and whether there is doubt about it.
    fn read<M: DeserializeOwned + 'static>(
        &self,
        pieces: &mut [Received],
        as_json: bool,
        consumes: bool,
    ) -> Result<(M, Rehearsal, bool)> {
        let mut reader = Reader::new(self.document, self.names, pieces, &self.format.spare);
        (reader.as_json, reader.consumes, reader.asked.0) = (as_json, consumes, self.asked);
        let message = M::deserialize(&mut reader)?;
        let how = if reader.misled { Rehearsal::Misled } else { Rehearsal::Direct };
        if !reader.tags.is_empty() {
            return Err(Error::mismatch());
        }
        if reader.detours == 0 && !(as_json || reader.doubtful) {
            self.format.memory.read.learn::<M>(self.bytes, self.names);
        }
        Ok((message, how, reader.doubtful))
    }
}

/// A hash of what a document holds, in whatever order: that of a `HashMap` does not last.
fn digest(document: Document<'_>, pieces: &[Received]) -> Result<u64> {
    let (names, tags) = (Names::read(document.names)?, list::spelt_out(document.tags)?);
    let mut tags = tags.as_slice();
    let scatter = |number: u64| mix(mix(number, 0), 0).rotate_left(32);
    let data = pieces.iter().flat_map(Received::records).chain(document.data);
    let mut sum = data.fold(0_u64, |sum, &byte| sum.wrapping_add(scatter(byte.into())));
    while !tags.is_empty() {
        let (tag, name) = take_tag(&mut tags)?;
        let tag = if tag == tag::PIECE { tag::RUN } else { tag };
        sum = sum.wrapping_add(scatter(mix(names.hash(name), tag.into())));
    }
    Ok(sum)
}

/// If the message is a vector, and its one piece is at the end of room for it, turns each record
/// into an element there. Where the two are the same bytes, the optimiser leaves nothing to do.
fn in_place<M: DeserializeOwned + 'static>(
    document: Document<'_>,
    names: &Names<'_>,
    piece: &mut Received,
    format: &Format,
) -> Option<Result<M>> {
    let element = Element::of::<M>()?;
    let (shape, len, data) = first_record(document, piece, element)?;
    let tags = [&[tag::RUN], shape.tags].concat();
    let first = Document { tags: &tags, data: &data, ..document };
    let mut reader = Reader::new(first, names, &mut [], &format.spare);
    M::deserialize(&mut reader).ok().filter(|_| reader.detours == 0)?;

    let buffer = std::mem::take(piece).into_buffer();
    let converted = element::with::<M, _>(Convert { shape, buffer: &buffer, len })?;
    // SAFETY: the buffer now starts with `len` elements.
    Some(converted.map(|()| unsafe { element.vector(buffer, len * element.size) }))
}

/// The shape and the number of the records, if they are where [`Convert`] needs them; and the data
/// of a run that has only the first, which is to be read with its tags.
fn first_record<'a>(
    document: Document<'a>,
    piece: &Received,
    element: Element,
) -> Option<(Shape<'a>, usize, Vec<u8>)> {
    let shape = Shape::take(&mut &document.tags[1..]).ok()?;
    let len = piece.range().len().checked_div(shape.stride)?;
    let fits = element.fits(piece.buffer()) && shape.stride <= element.size;
    len.checked_mul(element.size).filter(|&end| fits && end == piece.range().end)?;
    let mut data = Vec::new();
    push_varint(&mut data, 1 + 1);
    data.extend_from_slice(piece.records().get(..shape.stride)?);
    Some((shape, len, data))
}

/// Turns the `len` records that end where `len` elements would into those elements.
struct Convert<'a> {
    shape: Shape<'a>,
    buffer: &'a Buffer,
    len: usize,
}

impl WithElement for Convert<'_> {
    type Output = Result<()>;

    #[inline(never)]
    fn call<'de, S: DeserializeSeed<'de>>(self, seed: impl Fn() -> S) -> Result<()> {
        let (size, stride) = (size_of::<S::Value>(), self.shape.stride);
        let elements = self.buffer.room(0..self.len * size).cast::<S::Value>();
        macro_rules! convert {
            ($stride:expr, |$index:ident| $record:expr) => {
                for $index in 0..self.len {
                    // SAFETY: the record is in the buffer and is written. A record is no longer than
                    // an element, so the elements before it end before it starts. `read` keeps no
                    // borrow, and the buffer is aligned for elements.
                    unsafe {
                        let record = std::slice::from_raw_parts($record, $stride);
                        elements.add($index).write(self.shape.read(record, &[], seed())?);
                    }
                }
            };
        }
        if stride == size {
            convert!(size, |index| elements.add(index).cast::<u8>());
        } else {
            let start = self.len * (size - stride);
            convert!(stride, |index| elements.cast::<u8>().add(start + index * stride));
        }
        Ok(())
    }
}
