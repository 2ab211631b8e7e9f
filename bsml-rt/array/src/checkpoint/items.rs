//! Values of any type, which are saved as a sequence of CBOR items, in chunks.

use std::any::type_name;
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::ops::Range;

use bsml_core::Message;
use cbor4ii::core::utils::SliceReader;
use cbor4ii::serde::{DecodeError, Deserializer};

use super::digest::digest;
use super::manifest::{Chunk, damaged};

/// A chunk ends with the item that takes it to this size.
const CHUNK: usize = 2 << 20;

/// Encodes `items` a chunk at a time, and gives each chunk to `write`. `check` sees each item with
/// its bytes.
pub(super) fn encode<'a, T: Message>(
    items: impl Iterator<Item = &'a T>,
    check: impl Fn(&T, &[u8]) -> io::Result<()>,
    mut write: impl FnMut(&[u8]) -> io::Result<()>,
) -> io::Result<Vec<Chunk>> {
    let (mut chunks, mut bytes, mut count) = (Vec::new(), Vec::new(), 0);
    let mut items = items.peekable();
    while let Some(item) = items.next() {
        let start = bytes.len();
        bytes = cbor4ii::serde::to_vec(bytes, item).map_err(|error| {
            io::Error::other(format!("a `{}` cannot be serialised: {error}", type_name::<T>()))
        })?;
        check(item, &bytes[start..])?;
        count += 1;
        if bytes.len() >= CHUNK || items.peek().is_none() {
            write(&bytes)?;
            chunks.push(Chunk { items: count, bytes: bytes.len(), crc32: crc32fast::hash(&bytes) });
            bytes.clear();
            count = 0;
        }
    }
    Ok(chunks)
}

/// Refuses an item that its `bytes` would not give back.
pub(super) fn comes_back<T: Message>(item: &T, bytes: &[u8]) -> io::Result<()> {
    let why = match cbor4ii::serde::from_slice::<T>(bytes) {
        Ok(back) if digest(&back) == digest(item) => return Ok(()),
        Ok(_) => {
            "would come back as another value, as `Some(None)` and some untagged variants do".into()
        }
        Err(error) => format!("could not be read back: {}", reason(error)),
    };
    Err(io::Error::other(format!("a `{}` {why}", type_name::<T>())))
}

fn reason<E: std::fmt::Debug>(error: DecodeError<E>) -> String {
    use cbor4ii::core::error::DecodeError::{CastOverflow, DepthOverflow, Mismatch};
    match error {
        DecodeError::Custom(text) => text.into(),
        DecodeError::Core(Mismatch { name, .. }) => {
            format!("expected {name}, and found something else")
        }
        DecodeError::Core(CastOverflow { name }) => format!("a number is too large for {name}"),
        DecodeError::Core(DepthOverflow { .. }) => "it is nested more than 256 levels deep".into(),
        DecodeError::Core(error) => format!("{error:?}"),
    }
}

/// The bytes of the chunk at `offset`, if they have its checksum.
pub(super) fn read_chunk(mut file: &File, offset: u64, chunk: Chunk) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::with_capacity(chunk.bytes.min(2 * CHUNK));
    file.seek(SeekFrom::Start(offset))?;
    file.take(chunk.bytes as u64).read_to_end(&mut bytes)?;
    if bytes.len() != chunk.bytes || crc32fast::hash(&bytes) != chunk.crc32 {
        let end = offset + chunk.bytes as u64;
        return Err(damaged(format!(
            "bytes {offset} to {end} of this file do not have their checksum"
        )));
    }
    Ok(bytes)
}

/// The items in a chunk, or why one is no `T`. The caller knows how many there are.
pub(super) fn decode<T: Message>(bytes: &[u8]) -> impl FnMut() -> Result<T, String> {
    let mut deserializer = Deserializer::new(SliceReader::new(bytes));
    move || T::deserialize(&mut deserializer).map_err(reason)
}

/// Gives `take` the `wanted` items of a file, in order. `mismatch` makes the error for one that is no `T`.
pub(super) fn read<T: Message>(
    file: &File,
    chunks: &[Chunk],
    wanted: Range<usize>,
    mismatch: impl Fn(String) -> io::Error,
    mut take: impl FnMut(T),
) -> io::Result<()> {
    let (mut first, mut offset) = (0, 0);
    for &chunk in chunks {
        let end = wanted.end.min(first + chunk.items);
        if wanted.start.max(first) < end {
            let bytes = read_chunk(file, offset, chunk)?;
            let mut next = decode(&bytes);
            for index in first..end {
                let item = next().map_err(&mismatch)?;
                if index >= wanted.start {
                    take(item);
                }
            }
        }
        (first, offset) = (first + chunk.items, offset + chunk.bytes as u64);
    }
    if wanted.end <= first { Ok(()) } else { Err(damaged("its manifest lists too few elements")) }
}
