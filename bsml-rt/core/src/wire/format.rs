//! What decides how one processor writes and reads messages.

use std::cell::RefCell;

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::document::{self, Error, Lendable, Scratch};
use super::element::Element;
use super::raw::Elements;
use super::spare::{LARGE, Spare};

/// A message up to this size is copied into the header, which is cheaper than a message of its own.
pub(super) const INLINE: usize = 3 << 10;

#[derive(Default)]
pub(crate) struct Format {
    pub elements: Elements,
    pub spare: Spare,
    pub scratch: RefCell<Box<Scratch>>,
    pub shares_memory: bool,
    /// Serialise even where a value could move, as MPI would have to.
    pub round_trip: bool,
    /// Count the bytes that a moved value would take on the wire.
    pub measure: bool,
}

impl Format {
    #[inline]
    pub(super) fn is_inline(&self, bytes: usize) -> bool {
        bytes <= INLINE || self.shares_memory
    }

    #[inline]
    pub(super) fn encode(
        &self,
        value: &(impl Serialize + ?Sized),
        lendable: Option<Lendable>,
    ) -> Result<document::Encoded, Error> {
        document::encode(value, lendable, &mut self.scratch.borrow_mut(), &self.spare)
    }

    /// The size that `value` would count as.
    #[cold]
    pub fn size_of(&self, value: &(impl Serialize + ?Sized)) -> Option<usize> {
        let encoded = self.encode(value, None).ok()?;
        let size = encoded.size();
        self.reuse(encoded.document);
        Some(size)
    }

    /// Takes back the memory of a document that has been copied.
    #[inline]
    pub(super) fn reuse(&self, document: Vec<u8>) {
        if document.capacity() < LARGE {
            self.scratch.borrow_mut().bytes = document;
        } else {
            self.spare.offer(document.into());
        }
    }

    /// Keeps the memory of a vector that has been sent, if large ones keep arriving. Gives the
    /// message back otherwise.
    #[inline]
    pub fn recycle<M: DeserializeOwned + 'static>(&mut self, message: M) -> Option<M> {
        match self.elements.of::<M>().or_else(Element::of::<M>) {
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
