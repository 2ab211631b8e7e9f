//! A message that is a vector of flat records, which have been received at the end of its memory.
//!
//! Each record becomes an element there. Where the two are the same bytes, the optimiser leaves
//! nothing to do. From the first record that is not read as it was written, the rest are a document.

use serde::Serialize;
use serde::de::{DeserializeOwned, DeserializeSeed};

use super::decode::decode;
use super::error::{Error, Result};
use super::names::Names;
use super::read_records::{Pattern, read};
use super::reader::{Arena, Reader, Reading};
use super::token::{Run, Shape, close, open, push_count, take_count};
use crate::wire::buffer::Received;
use crate::wire::element::{self, Element, WithElement};
use crate::wire::spare::Spare;
use crate::wire::tag;

/// `outline` is the document without its records.
pub fn decode_in_place<M>(
    outline: &[u8],
    records: Received,
    element: Element,
    spare: &Spare,
) -> Result<M>
where
    M: DeserializeOwned + Serialize + 'static,
{
    let (value, names) = open(outline)?;
    let (shape, len) = shape_of(value, &names, &records, element).ok_or_else(Error::mismatch)?;
    let start = records.buffer().room(0..len * element.size).cast();
    let arena = Arena::default();
    let reader = Reader::new(shape.sample, &names, Reading::Usual, &arena, spare);
    let convert = Convert { shape, reader, start, len };
    let done = element::with::<M, _>(convert).ok_or_else(Error::mismatch)?;
    let rest = (done < len).then(|| {
        let first = records.range().start + done * shape.stride;
        // SAFETY: these records have been received, and no element reaches into them.
        let records = unsafe { &*records.buffer().room(first..records.range().end) };
        document(Run { shape, records }, &names)
    });
    // SAFETY: the buffer now starts with so many elements.
    let vector = unsafe { element.vector(records.into_buffer(), done * element.size) };
    let Some(rest) = rest else { return Ok(vector) };
    Ok(element.append(vector, decode(&rest, spare)?))
}

/// The shape and the number of the records, if they are where [`Convert`] needs them.
fn shape_of<'a>(
    value: &'a [u8],
    names: &'a Names<'a>,
    records: &Received,
    element: Element,
) -> Option<(Shape<'a>, usize)> {
    let mut value = value.strip_prefix(&[tag::RECORDS])?;
    let (len, shape) = (take_count(&mut value).ok()?, Shape::take(&mut value, names)?);
    let end = len.checked_mul(element.size)?;
    let fits = len > 0 && shape.stride <= element.size && element.fits(records.buffer());
    (fits && records.range() == (end - len * shape.stride..end)).then_some((shape, len))
}

fn document(run: Run<'_>, names: &Names<'_>) -> Vec<u8> {
    let mut bytes = vec![tag::SEQ];
    push_count(&mut bytes, run.len());
    run.expand(names, &mut bytes);
    close(&mut bytes, names);
    bytes
}

/// Turns the `len` records that end where `len` elements would into those elements.
struct Convert<'a> {
    shape: Shape<'a>,
    /// Of the sample.
    reader: Reader<'a>,
    start: *mut u8,
    len: usize,
}

impl<'a> WithElement<'a> for Convert<'a> {
    /// How many it has turned.
    type Output = usize;

    fn call<S: DeserializeSeed<'a>>(mut self, seed: impl Fn() -> S) -> usize {
        // Reading the sample compares its names with the expected ones.
        let Self { shape, ref mut reader, start, len } = self;
        let is_read = reader.seed(seed()).is_ok() && reader.bytes.is_empty();
        let Some(pattern) = Pattern::of(shape, reader.names).filter(|_| is_read) else { return 0 };
        let (words, elements) = (pattern.words(), start.cast::<S::Value>());
        // SAFETY: the pattern is that of the records, and `shape_of` has found them there.
        unsafe {
            if shape.stride == size_of::<S::Value>() {
                convert::<S, true>(words, elements, len, shape.stride, seed)
            } else {
                convert::<S, false>(words, elements, len, shape.stride, seed)
            }
        }
    }
}

/// # Safety
///
/// There must be room for `len` elements, at least one, which ends with `len` records of the pattern.
/// A record is no longer than an element, so the elements before it end before it starts.
#[inline(never)]
unsafe fn convert<'de, S: DeserializeSeed<'de>, const SAME_SIZE: bool>(
    words: &[usize],
    elements: *mut S::Value,
    len: usize,
    stride: usize,
    seed: impl Fn() -> S,
) -> usize {
    let first = len * (size_of::<S::Value>() - stride);
    let record = move |index: usize| match SAME_SIZE {
        true => elements.wrapping_add(index).cast::<u8>(),
        false => elements.cast::<u8>().wrapping_add(first + index * stride),
    };
    // SAFETY: the caller's promise, and `read` keeps no pointer.
    unsafe {
        // The first apart, as in `write_records.rs`.
        let Some(element) = read(words, record(0), seed()) else { return 0 };
        elements.write(element);
        for index in 1..len {
            let Some(element) = read(words, record(index), seed()) else { return index };
            elements.wrapping_add(index).write(element);
        }
    }
    len
}
