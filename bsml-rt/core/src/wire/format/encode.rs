//! From a value to the bytes that travel.
//!
//! A value is written once, unless it is deeper than any stack has room for, or asks
//! `is_human_readable`. The answer to that is no. But serde buffers the content of `untagged`, `tag`
//! and `flatten`, and then tells its reader yes; so a value that asks is read back here, and written
//! as for a human if it asked in such a place.

use std::rc::Rc;

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::write::{Streams, Style, Writer};
use super::{DEPTH, Document, Format, Problem, Result, SHALLOW, decode, with_stack_for};

/// Streams up to this size are kept for the next message.
const KEPT: usize = 64 << 10;

/// The records of a long run, and the size of one.
pub(crate) enum Piece {
    Owned(Rc<Vec<u8>>, usize),
    /// The memory that [`encode`] was allowed to lend.
    Lent(*const [u8], usize),
}

impl Piece {
    pub(super) fn owned(records: Vec<u8>, stride: usize) -> Self {
        Self::Owned(Rc::new(records), stride)
    }

    /// The size of all records, and of one.
    pub fn sizes(&self) -> (usize, usize) {
        match self {
            Self::Owned(records, stride) => (records.len(), *stride),
            Self::Lent(records, stride) => (records.len(), *stride),
        }
    }
}

/// A message, ready to travel.
pub(crate) struct Encoding {
    pub document: Vec<u8>,
    pub pieces: Vec<Piece>,
    pub depth: usize,
    /// What counts as the size of the message.
    pub size: usize,
    /// Where in the tags `is_human_readable` was asked.
    asked: Vec<usize>,
}

impl Format {
    /// Takes back the memory of a document that has been copied.
    pub(in crate::wire) fn reuse(&self, document: Vec<u8>) {
        if document.capacity() > KEPT {
            return self.spare.offer(document.into());
        }
        self.memory.document.set(document);
    }
}

const USUAL: Style = Style { limit: SHALLOW, pieces: true, readable: false, lendable: None };

/// Writes a `value` that is to arrive as an `M`. If it is a vector, and its elements are at
/// `lendable`, the result may point there.
pub(crate) fn encode<M: DeserializeOwned + Serialize + 'static>(
    value: &(impl ?Sized + Serialize),
    lendable: Option<*const [u8]>,
    format: &Format,
) -> Result<Encoding> {
    let mut document = format.memory.document.take();
    document.clear();
    if let Some((size, depth)) = format.memory.written.write::<M>(value, &mut document) {
        return Ok(Encoding { document, pieces: Vec::new(), depth, size, asked: Vec::new() });
    }
    format.memory.document.set(document);
    let encoding = write(value, Style { lendable, ..USUAL }, format)?;
    if encoding.asked.is_empty() {
        let measures = (encoding.size, encoding.depth);
        format.memory.written.learn::<M>(value, &encoding.document, measures);
        return Ok(encoding);
    }
    let key = decode::key::<M>(Document::open(&encoding.document), &encoding.asked);
    if format.memory.proven.has(key) {
        return Ok(encoding);
    }
    let whole = |readable| write(value, Style { pieces: false, readable, ..USUAL }, format);
    let compact = whole(false)?;
    match decode::rehearse::<M>(&compact.document, &compact.asked, format) {
        Some(decode::Rehearsal::Direct) => format.memory.proven.add(key),
        Some(decode::Rehearsal::Indirect) => {}
        Some(decode::Rehearsal::Misled) | None => {
            if let Ok(readable) = whole(true)
                && decode::rehearse::<M>(&readable.document, &[], format).is_some()
            {
                return Ok(readable);
            }
        }
    }
    Ok(encoding)
}

/// The size that `value` would count as.
pub(crate) fn size(value: &(impl ?Sized + Serialize), format: &Format) -> Option<usize> {
    let encoding = write(value, Style { pieces: false, ..USUAL }, format).ok()?;
    format.reuse(encoding.document);
    Some(encoding.size)
}

/// The document of `value` alone.
pub(super) fn document(value: &impl Serialize, readable: bool, format: &Format) -> Result<Vec<u8>> {
    Ok(write(value, Style { pieces: false, readable, ..USUAL }, format)?.document)
}

fn write(value: &(impl ?Sized + Serialize), mut style: Style, format: &Format) -> Result<Encoding> {
    loop {
        let streams =
            Streams { data: format.memory.document.take(), ..format.memory.streams.take() };
        let mut writer = Writer::new(streams, style, &format.spare);
        let Err(error) = with_stack_for(style.limit, || value.serialize(&mut writer)) else {
            return Ok(finish(writer, style, format));
        };
        match *error.0 {
            Problem::Scattered => style.lendable = None,
            // An impl may pass an error on as its text, so the depth itself is the evidence.
            _ if writer.too_deep && style.limit < DEPTH => {
                style.limit = DEPTH.min(32 * style.limit)
            }
            _ => return Err(error),
        }
        format.memory.streams.set(writer.streams);
    }
}

fn finish(writer: Writer<'_>, style: Style, format: &Format) -> Encoding {
    let Writer { mut streams, pieces, deepest: depth, asked, .. } = writer;
    let mut document = std::mem::take(&mut streams.data);
    document.extend_from_slice(&streams.tags);
    let before_names = document.len();
    streams.names.write(&mut document);
    let names = document.len() - before_names;
    Document::close(&mut document, streams.tags.len(), names, depth, style.readable);
    if streams.tags.capacity() <= KEPT {
        format.memory.streams.set(streams);
    }
    let size =
        super::counted(&document) + pieces.iter().map(|piece| piece.sizes().0).sum::<usize>();
    Encoding { document, pieces, depth, size, asked: asked.into_inner() }
}
