//! How messages are written into frames and read back.
//!
//! A header is a [`Stamp`], then an entry per message: a word with the number of its
//! communication and its [`Mode`], and what that mode needs, padded to whole words. Primitives of
//! consecutive communications share one entry. All processors run one build, so
//! numbers are in the machine's own byte order.
//!
//! Primitives, text and the vectors in `raw.rs` travel as they lie. All else is a document of
//! `format/`, the only code that runs a message's own `Serialize` and `Deserialize`. No soundness
//! rests on what those do: memory is lent only if it is the message's own, and a value is made from
//! bytes without its `Deserialize` only if `TypeId` shows that any bytes will do.
#![allow(unsafe_code)]

mod buffer;
mod element;
mod format;
mod message;
mod pack;
mod raw;
mod spare;
mod unpack;

pub use message::*;
pub(crate) use pack::{Encoded, Packer};
pub(crate) use raw::Elements;
pub(crate) use unpack::{Arriving, Filling, Unpacker};

/// Says which phase a frame belongs to.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Stamp {
    /// A hash of all the sender's phases, up to this one.
    pub chain: u64,
    /// The low bits of the step, and the source line. Only reports use them.
    pub step: u32,
    pub line: u32,
}

impl Stamp {
    pub const LEN: usize = 16;

    #[inline]
    pub fn to_bytes(self) -> [u8; Self::LEN] {
        bytemuck::cast([self.chain, u64::from(self.step) << 32 | u64::from(self.line)])
    }

    #[inline]
    pub fn of(header: &[u8]) -> Self {
        let [chain, rest]: [u64; 2] = bytemuck::pod_read_unaligned(&header[..Self::LEN]);
        Self { chain, step: (rest >> 32) as u32, line: rest as u32 }
    }
}

/// Where a message is.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Mode {
    /// A primitive, next in the header.
    Scalar,
    /// The elements of a vector. The header has their size, and the bytes too if they are few or
    /// memory is shared. If not, they are the frame's next payload.
    Raw,
    /// A short document, placed in the same way.
    Short,
    /// Any other document. The header has the size that it counts as, and the number of its pieces
    /// with a bit for whether the message is one piece. Each piece is placed after the size of its
    /// records, and then the document is.
    Long,
    /// In the frame's next parcel.
    Parcel,
}

/// The word that starts an entry: from the top, its part, its count and its mode.
#[derive(Clone, Copy)]
struct Entry(u64);

impl Entry {
    const ONE_PART: u64 = 1 << 32;
    const ONE_MESSAGE: u64 = 1 << 3;

    #[inline]
    fn new(part: usize, count: usize, mode: Mode) -> Self {
        Self(part as u64 * Self::ONE_PART + count as u64 * Self::ONE_MESSAGE + mode as u64)
    }

    /// The number of its first communication.
    #[inline]
    fn part(self) -> usize {
        (self.0 / Self::ONE_PART) as usize
    }

    /// How many messages it has. None says that an expected one is absent.
    #[inline]
    fn count(self) -> usize {
        (self.0 % Self::ONE_PART / Self::ONE_MESSAGE) as usize
    }

    #[inline]
    fn mode(self) -> Mode {
        match self.0 % Self::ONE_MESSAGE {
            0 => Mode::Scalar,
            1 => Mode::Raw,
            2 => Mode::Short,
            3 => Mode::Long,
            _ => Mode::Parcel,
        }
    }

    #[inline]
    fn with_one_more(self) -> Self {
        Self(self.0 + Self::ONE_MESSAGE)
    }

    #[inline]
    fn without_first(self) -> Self {
        Self(self.0 + Self::ONE_PART - Self::ONE_MESSAGE)
    }
}

/// What decides how one processor writes and reads messages.
#[derive(Default)]
pub(crate) struct Format {
    pub elements: Elements,
    pub spare: spare::Spare,
    pub memory: format::Memory,
    pub shares_memory: bool,
    /// Serialise even where a value could move, as MPI would have to.
    pub round_trip: bool,
    /// Count the bytes that a moved value would take on the wire.
    pub measure: bool,
}

/// A message up to this size is copied into the header, which is cheaper than a message of its own.
const INLINE: usize = 3 << 10;

impl Format {
    #[inline]
    fn is_inline(&self, bytes: usize) -> bool {
        bytes <= INLINE || self.shares_memory
    }

    /// Keeps the memory of a vector that has been sent, if large ones keep arriving. Gives the
    /// message back otherwise.
    #[inline]
    pub fn recycle<M: serde::de::DeserializeOwned + 'static>(&mut self, message: M) -> Option<M> {
        match self.elements.of::<M>().or_else(element::Element::of::<M>) {
            Some(element)
                if !element.needs_drop && self.spare.wants(element.memory(&message).len()) =>
            {
                self.spare.offer(element.dissolve(message));
                None
            }
            _ => Some(message),
        }
    }
}
