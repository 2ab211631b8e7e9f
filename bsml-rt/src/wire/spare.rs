//! The memory of a large vector that has left, kept for the next one that arrives.
//!
//! The allocator returns large blocks to the system, and faulting fresh pages in takes longer than
//! receiving into them. A program that passes one size of vector round and round avoids both.

use std::any::Any;

use super::Format;
use super::raw::Element;

/// Allocators reuse smaller blocks themselves.
const LARGE: usize = 1 << 20;

/// How many phases a vector is kept for.
const PHASES: u32 = 8;

#[derive(Default)]
pub(crate) struct Spare {
    /// A vector, and its size in bytes.
    kept: Option<(Box<dyn Any>, usize)>,
    /// The size of the last large vector to arrive, and whether the one before had it too.
    last: (usize, bool),
    idle: u32,
}

impl Spare {
    /// Forgets a vector that has been kept for long enough.
    #[inline]
    pub fn end_phase(&mut self) {
        if self.kept.is_some() {
            self.idle += 1;
            self.kept.take_if(|_| self.idle > PHASES);
        }
    }

    /// An empty vector, and its room for `bytes` bytes.
    pub(super) fn allocate<M: 'static>(
        &mut self,
        element: Element,
        bytes: usize,
    ) -> (M, *mut [u8]) {
        if bytes < LARGE {
            return element.allocate(None, bytes);
        }
        self.last = (bytes, self.last.0 == bytes);
        let fitting = self.kept.take().filter(|(_, size)| *size == bytes);
        element.allocate(fitting.and_then(|(vector, _)| Some(*vector.downcast().ok()?)), bytes)
    }
}

impl Format {
    /// Keeps `message` if vectors of its size keep arriving, so a single exchange keeps nothing.
    /// Gives it back otherwise.
    #[inline]
    pub fn recycle<M: 'static>(&mut self, message: M) -> Option<M> {
        let (size, repeats) = self.spare.last;
        if !repeats
            || self.elements.of::<M>().is_none_or(|element| element.bytes(&message).len() != size)
        {
            return Some(message);
        }
        self.spare.kept = Some((Box::new(message), size));
        self.spare.idle = 0;
        None
    }
}
