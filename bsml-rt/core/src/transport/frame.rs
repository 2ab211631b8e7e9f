//! What travels.
// Only MPI has payloads.
#![cfg_attr(not(feature = "mpi"), allow(dead_code))]

use std::any::Any;
use std::ops::Range;
use std::ptr::slice_from_raw_parts_mut;
use std::rc::Rc;

/// MPI counts are 32-bit, so longer payloads go in pieces.
pub(crate) const LONGEST_PIECE: usize = 1 << 30;

/// A value that changes hands in shared memory.
pub(crate) type Parcel = Box<dyn Any + Send>;

/// All that one processor sends to another in one phase.
#[derive(Default)]
pub(crate) struct Frame {
    /// Whole 8-byte words, and at least two, so that a transport can tell it from a bare length.
    pub header: Vec<u8>,
    /// Only where memory is shared.
    pub parcels: Vec<Parcel>,
    /// Only where it is not.
    pub payloads: Vec<Payload>,
    /// Where the payloads of a frame that has come are to be put, in order.
    pub buffers: Vec<ReceiveBuffer>,
}

fn pieces(bytes: *mut [u8], size: usize) -> impl Iterator<Item = *mut [u8]> {
    let size = size.min(LONGEST_PIECE);
    (0..bytes.len()).step_by(size).map(move |at| {
        slice_from_raw_parts_mut(bytes.cast::<u8>().wrapping_add(at), size.min(bytes.len() - at))
    })
}

/// Bytes that travel behind a header, without being copied into it. They are only ever read.
#[derive(Clone)]
pub(crate) struct Payload {
    pub(super) bytes: *const [u8],
    owner: Option<Rc<Vec<u8>>>,
}

impl Payload {
    /// # Safety
    ///
    /// `bytes` must stay in place, unchanged, until the phase or the process ends.
    #[inline]
    pub unsafe fn lent(bytes: &[u8]) -> Self {
        Self { bytes, owner: None }
    }

    pub fn owned(owner: Rc<Vec<u8>>) -> Self {
        Self { bytes: owner.as_slice(), owner: Some(owner) }
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.bytes.len()
    }

    #[inline]
    pub fn bytes(&self) -> &[u8] {
        // SAFETY: it owns them, or their lender's promise holds.
        unsafe { &*self.bytes }
    }

    pub fn part(self, range: Range<usize>) -> Self {
        Self { bytes: &self.bytes()[range], ..self }
    }

    /// Cuts it into payloads of at most `size` bytes.
    pub fn pieces(self, size: usize) -> impl Iterator<Item = Self> {
        pieces(self.bytes.cast_mut(), size)
            .map(move |bytes| Self { bytes, owner: self.owner.clone() })
    }
}

/// Memory that a payload is received into.
pub(crate) struct ReceiveBuffer(pub(super) *mut [u8]);

impl ReceiveBuffer {
    /// # Safety
    ///
    /// `bytes` must be writable, and untouched until the phase or the process ends.
    pub unsafe fn new(bytes: *mut [u8]) -> Self {
        Self(bytes)
    }

    pub fn len(&self) -> usize {
        self.0.len()
    }

    /// Cuts it as [`Payload::pieces`] cuts its payload.
    pub fn pieces(self, size: usize) -> impl Iterator<Item = Self> {
        pieces(self.0, size).map(Self)
    }
}
