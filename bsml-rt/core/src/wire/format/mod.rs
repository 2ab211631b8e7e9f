//! The serde format of messages. It describes itself, and says the shape of a plain list once.
//!
//! A value is written as three streams. **Tags** say what comes next, a byte each. **Data** holds
//! numbers at their own width, lengths, and text. **Names** has each field and variant once.
//!
//! A sequence whose elements are all numbers in the same tuples and structs is a **run**: one
//! element's tags, then a **record** of data per element. A long run is a **piece**, which travels
//! apart from the streams. Records with an `Option` or an enum in them have several shapes, and
//! form a **list**. `encode.rs` and `decode.rs` say what is tried, and in which
//! order, so that a type arrives whether it was written for JSON or for a compact format.

mod access;
mod compact;
mod compound;
mod decode;
mod encode;
mod familiar;
mod list;
mod names;
mod read;
mod read_record;
mod token;
mod write;
mod write_record;

use std::fmt::{self, Display};

pub(super) use decode::decode;
pub(super) use encode::{Encoding, Piece, encode, size};
use serde::{de, ser};

use super::Format;

/// How many values may lie one inside the other.
pub(super) const DEPTH: usize = 100_000;

/// The depth that any stack is taken to have room for.
const SHALLOW: usize = 128;

const MISMATCH: &str = "its `Deserialize` does not read what its `Serialize` writes";

/// Calls `$visit!` with each number's tag, type, and methods.
macro_rules! each_number {
    ($visit:ident) => {
        $visit! {
            U8 u8 serialize_u8 deserialize_u8 visit_u8,
            U16 u16 serialize_u16 deserialize_u16 visit_u16,
            U32 u32 serialize_u32 deserialize_u32 visit_u32,
            U64 u64 serialize_u64 deserialize_u64 visit_u64,
            U128 u128 serialize_u128 deserialize_u128 visit_u128,
            I8 i8 serialize_i8 deserialize_i8 visit_i8,
            I16 i16 serialize_i16 deserialize_i16 visit_i16,
            I32 i32 serialize_i32 deserialize_i32 visit_i32,
            I64 i64 serialize_i64 deserialize_i64 visit_i64,
            I128 i128 serialize_i128 deserialize_i128 visit_i128,
            F32 f32 serialize_f32 deserialize_f32 visit_f32,
            F64 f64 serialize_f64 deserialize_f64 visit_f64,
        }
    };
}
use each_number;

/// The tags. A newtype has none: it is written as its content.
pub(super) mod tag {
    pub const U8: u8 = 0;
    pub const U16: u8 = 1;
    pub const U32: u8 = 2;
    pub const U64: u8 = 3;
    pub const U128: u8 = 4;
    pub const I8: u8 = 5;
    pub const I16: u8 = 6;
    pub const I32: u8 = 7;
    pub const I64: u8 = 8;
    pub const I128: u8 = 9;
    pub const F32: u8 = 10;
    pub const F64: u8 = 11;
    pub const BOOL: u8 = 12;
    pub const CHAR: u8 = 13;
    /// The bytes of data that each of the tags above stands for.
    pub const WIDTHS: [usize; 14] = [1, 2, 4, 8, 16, 1, 2, 4, 8, 16, 4, 8, 1, 4];

    pub const UNIT: u8 = 14;
    /// The data has a length and the bytes.
    pub const STR: u8 = 15;
    pub const BYTES: u8 = 16;
    pub const NONE: u8 = 17;
    /// A value follows.
    pub const SOME: u8 = 18;
    /// Values follow, up to an `END`.
    pub const TUPLE: u8 = 19;
    /// The number of the last field's name follows in four bytes, then values up to an `END`.
    pub const STRUCT: u8 = 20;
    /// The data has the stated length plus one, or 0. Values follow, up to an `END`.
    pub const SEQ: u8 = 21;
    pub const MAP: u8 = 22;
    pub const END: u8 = 23;
    /// As `SEQ`, but one element's tags stand for all, and there is no `END`.
    pub const RUN: u8 = 24;
    /// As `RUN`, with the records in the next piece.
    pub const PIECE: u8 = 25;
    /// The number of its name follows.
    pub const UNIT_VARIANT: u8 = 26;
    /// The number of its name follows, then a value.
    pub const VARIANT: u8 = 27;
    /// As `SEQ`, and the next two may stand among its values.
    pub const LIST: u8 = 28;
    /// A record follows, whose shape gets the list's next number.
    pub const FORM: u8 = 29;
    /// This plus `n` stands for the tags of the list's shape `n`.
    pub const AGAIN: u8 = 128;
}

/// What one processor keeps from message to message.
#[derive(Default)]
pub(crate) struct Memory {
    streams: std::cell::Cell<write::Streams>,
    document: std::cell::Cell<Vec<u8>>,
    proven: decode::Proven,
    written: familiar::Familiar<familiar::Written>,
    read: familiar::Familiar<familiar::Read>,
}

/// Why a value cannot be written or read.
#[derive(Debug)]
pub(crate) struct Error(Box<Problem>);

#[derive(Debug)]
enum Problem {
    TooDeep,
    /// The elements of a vector do not lie as their records would.
    Scattered,
    Other(String),
}

type Result<T> = std::result::Result<T, Error>;

impl Error {
    #[cold]
    fn new(problem: Problem) -> Self {
        Self(Box::new(problem))
    }

    #[cold]
    fn other(text: impl Display) -> Self {
        Self::new(Problem::Other(text.to_string()))
    }

    #[cold]
    #[inline(never)]
    fn mismatch() -> Self {
        Self::other(MISMATCH)
    }

    pub fn is_too_deep(&self) -> bool {
        matches!(*self.0, Problem::TooDeep)
    }
}

impl Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &*self.0 {
            Problem::TooDeep => write!(
                f,
                "it is nested more than {DEPTH} levels deep\n  \
                 help: send a long chain as a `Vec`, and a deep tree as a `Vec` of nodes with indices"
            ),
            Problem::Scattered => f.write_str("its elements are scattered"),
            Problem::Other(text) => f.write_str(text),
        }
    }
}

impl std::error::Error for Error {}

impl ser::Error for Error {
    fn custom<T: Display>(text: T) -> Self {
        Self::other(text)
    }
}

impl de::Error for Error {
    fn custom<T: Display>(text: T) -> Self {
        Self::other(text)
    }
}

pub(super) fn is_deep(depth: usize) -> bool {
    depth > SHALLOW
}

/// Whether the whole message is a sequence whose records are a piece.
pub(super) fn is_one_piece(document: &[u8]) -> bool {
    Document::open(document).tags.first() == Some(&tag::PIECE)
}

/// The size that a document counts as, without its pieces. Only `()` is nothing.
pub(super) fn counted(document: &[u8]) -> usize {
    /// So many tags count as part of a frame's header, as the names do.
    const HEADER_TAGS: usize = 16;
    let Document { data, tags, .. } = Document::open(document);
    (data.len() + tags.len().saturating_sub(HEADER_TAGS)).max(usize::from(tags != [tag::UNIT]))
}

/// Runs `work` on a stack with room for `depth` levels of serde's recursion.
#[inline]
pub(super) fn with_stack_for<R>(depth: usize, work: impl FnOnce() -> R) -> R {
    if !is_deep(depth) {
        return work();
    }
    let (mut work, mut result) = (Some(work), None);
    on_deep_stack(depth, &mut || result = work.take().map(|work| work()));
    result.expect("the work has run")
}

fn on_deep_stack(depth: usize, work: &mut dyn FnMut()) {
    // Only the pages that are reached take memory.
    let bytes = (8 << 20) + depth * (16 << 10);
    let stack = corosensei::stack::DefaultStack::new(bytes).unwrap_or_else(|error| {
        panic!("no room for the stack of {bytes} bytes that a deeply nested message needs: {error}")
    });
    corosensei::on_stack(stack, work)
}

/// A step of the hashes that tell shapes apart. On constants, the compiler computes it.
#[inline]
fn mix(hash: u64, word: u64) -> u64 {
    (hash.rotate_left(26) ^ word).wrapping_add(1).wrapping_mul(0xf135_7aea_2e62_a9c5)
}

/// Appends `number`, seven bits to a byte.
#[inline]
fn push_varint(bytes: &mut Vec<u8>, mut number: usize) {
    while number >= 0x80 {
        bytes.push(number as u8 | 0x80);
        number >>= 7;
    }
    bytes.push(number as u8);
}

#[inline]
fn take_varint(bytes: &mut &[u8]) -> Result<usize> {
    if let [byte @ ..0x80, rest @ ..] = *bytes {
        *bytes = rest;
        return Ok(usize::from(*byte));
    }
    take_long_varint(bytes)
}

#[inline(never)]
fn take_long_varint(bytes: &mut &[u8]) -> Result<usize> {
    let mut number = 0;
    for shift in (0..usize::BITS).step_by(7) {
        let [byte] = take_array(bytes)?;
        number |= usize::from(byte & 0x7f) << shift;
        if byte < 0x80 {
            break;
        }
    }
    Ok(number)
}

#[inline]
fn take_array<const N: usize>(bytes: &mut &[u8]) -> Result<[u8; N]> {
    let (first, rest) = bytes.split_first_chunk().ok_or_else(Error::mismatch)?;
    *bytes = rest;
    Ok(*first)
}

#[inline]
fn take_bytes<'a>(bytes: &mut &'a [u8], len: usize) -> Result<&'a [u8]> {
    bytes.split_off(..len).ok_or_else(Error::mismatch)
}

/// The next tag, and the number of the name that comes with it, or else 0.
#[inline]
fn take_tag(tags: &mut &[u8]) -> Result<(u8, usize)> {
    let [tag] = take_array(tags)?;
    let name = match tag {
        tag::STRUCT => u32::from_ne_bytes(take_array(tags)?) as usize,
        tag::VARIANT | tag::UNIT_VARIANT => take_varint(tags)?,
        _ => 0,
    };
    Ok((tag, name))
}

/// Bytes that come after their length.
#[inline]
fn take_counted<'a>(bytes: &mut &'a [u8]) -> Result<&'a [u8]> {
    let len = take_varint(bytes)?;
    take_bytes(bytes, len)
}

#[inline]
fn take_char(bytes: &mut &[u8]) -> Result<char> {
    char::from_u32(u32::from_ne_bytes(take_array(bytes)?)).ok_or_else(Error::mismatch)
}

/// A message without its pieces, as it travels: data, tags, names, and a footer with the rest.
#[derive(Clone, Copy)]
struct Document<'a> {
    data: &'a [u8],
    tags: &'a [u8],
    names: &'a [u8],
    depth: usize,
    /// What `is_human_readable` said.
    readable: bool,
}

impl<'a> Document<'a> {
    /// The data comes first because it is the longest, and so is not copied.
    fn close(bytes: &mut Vec<u8>, tags: usize, names: usize, depth: usize, readable: bool) {
        let footer = bytes.len();
        for number in [tags, names, depth << 1 | usize::from(readable)] {
            push_varint(bytes, number);
        }
        bytes.push((bytes.len() - footer) as u8);
    }

    fn open(bytes: &'a [u8]) -> Self {
        let (&footer, rest) = bytes.split_last().expect("a document has a footer");
        let (rest, mut footer) = rest.split_at(rest.len() - usize::from(footer));
        let mut number = || take_varint(&mut footer).expect("it is whole");
        let (tags, names, last) = (number(), number(), number());
        let (rest, names) = rest.split_at(rest.len() - names);
        let (data, tags) = rest.split_at(rest.len() - tags);
        Self { data, tags, names, depth: last >> 1, readable: last & 1 == 1 }
    }
}
