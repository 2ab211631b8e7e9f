//! How messages are written into frames and read back.
//!
//! A head is a [`Stamp`], then an entry per message: a word with the number of its
//! communication and its [`Mode`], and what that mode needs, padded to whole words. Primitives of
//! consecutive communications share one entry. All processors run one build, so
//! numbers are in the machine's own byte order.
#![allow(unsafe_code)]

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
    pub fn of(head: &[u8]) -> Self {
        let [chain, rest]: [u64; 2] = bytemuck::pod_read_unaligned(&head[..Self::LEN]);
        Self { chain, step: (rest >> 32) as u32, line: rest as u32 }
    }
}

/// Where a message is.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Mode {
    /// A primitive, next in the head.
    Scalar,
    /// Next in the head, after its length.
    Inline,
    /// In the frame's next body; the head has its length.
    Body,
    /// In the frame's next parcel.
    Parcel,
}

/// The word that starts an entry.
#[derive(Clone, Copy)]
struct Entry {
    /// The number of its first communication.
    part: usize,
    /// How many messages it has.
    count: usize,
    mode: Mode,
}

impl Entry {
    #[inline]
    fn to_bytes(self) -> [u8; 8] {
        ((self.part as u64) << 32 | (self.count as u64) << 2 | self.mode as u64).to_ne_bytes()
    }

    #[inline]
    fn of(word: [u8; 8]) -> Self {
        let word = u64::from_ne_bytes(word);
        let mode = match word & 3 {
            0 => Mode::Scalar,
            1 => Mode::Inline,
            2 => Mode::Body,
            _ => Mode::Parcel,
        };
        Self { part: (word >> 32) as usize, count: (word as u32 >> 2) as usize, mode }
    }
}

/// What decides how one processor writes and reads messages.
#[derive(Default)]
pub(crate) struct Format {
    pub elements: Elements,
    pub spare: spare::Spare,
    pub shares_memory: bool,
    /// Serialise even where a value could move, as MPI would have to.
    pub round_trip: bool,
    /// Count the bytes that a moved value would take on the wire.
    pub measure: bool,
}
