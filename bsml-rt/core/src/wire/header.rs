//! The layout of a frame's header.
//!
//! It is a [`Stamp`], then an entry per message: a word with the number of its communication and its
//! [`Mode`], and what that mode needs, padded to whole words. Primitives of consecutive communications
//! share one entry.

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
pub(super) enum Mode {
    /// A primitive, next in the header.
    Scalar,
    /// The elements of a vector. The header has their size, and the bytes too if they are few or
    /// memory is shared. If not, they are the frame's next payload.
    Raw,
    /// The size that the message counts as, and then a document, placed in the same way.
    Document,
    /// A vector of flat records: the size of one, the records, and the rest of their document.
    Records,
    /// In the frame's next parcel.
    Parcel,
}

/// The word that starts an entry: from the top, its part, its count and its mode.
#[derive(Clone, Copy)]
pub(super) struct Entry(pub u64);

impl Entry {
    const ONE_PART: u64 = 1 << 32;
    const ONE_MESSAGE: u64 = 1 << 3;

    #[inline]
    pub fn new(part: usize, count: usize, mode: Mode) -> Self {
        Self(part as u64 * Self::ONE_PART + count as u64 * Self::ONE_MESSAGE + mode as u64)
    }

    /// The number of its first communication.
    #[inline]
    pub fn part(self) -> usize {
        (self.0 / Self::ONE_PART) as usize
    }

    /// How many messages it has. None says that an expected one is absent.
    #[inline]
    pub fn count(self) -> usize {
        (self.0 % Self::ONE_PART / Self::ONE_MESSAGE) as usize
    }

    #[inline]
    pub fn mode(self) -> Mode {
        match self.0 % Self::ONE_MESSAGE {
            0 => Mode::Scalar,
            1 => Mode::Raw,
            2 => Mode::Document,
            3 => Mode::Records,
            _ => Mode::Parcel,
        }
    }

    #[inline]
    pub fn with_one_more(self) -> Self {
        Self(self.0 + Self::ONE_MESSAGE)
    }

    #[inline]
    pub fn without_first(self) -> Self {
        Self(self.0 + Self::ONE_PART - Self::ONE_MESSAGE)
    }
}
