//! Writing messages into a frame.

use std::any::type_name;
use std::panic::Location;
use std::rc::Rc;

use serde::Serialize;

use super::{Entry, Format, Mode, Stamp, raw};
use crate::transport::{Body, Frame};
use crate::wire::{Arrival, Payload};

/// A message up to this size is copied into the head, which is cheaper than a message of its own.
const INLINE: usize = 3 << 10;

/// The serialised form of a message, kept while it goes to further processors.
pub(crate) type Encoded = Option<Rc<Vec<u8>>>;

pub(crate) struct Packer<'a> {
    frame: &'a mut Frame,
    format: &'a Format,
    /// Where the last entry for primitives starts in the head, and the communication that could join it.
    run: (usize, usize),
    at: &'static Location<'static>,
    /// The number of the communication that is being packed.
    pub part: usize,
    /// The size of the messages packed so far.
    pub bytes: usize,
}

impl<'a> Packer<'a> {
    /// Starts `frame` afresh.
    #[inline]
    pub fn new(
        frame: &'a mut Frame,
        format: &'a Format,
        stamp: Stamp,
        at: &'static Location<'static>,
    ) -> Self {
        frame.head.clear();
        frame.head.extend_from_slice(&stamp.to_bytes());
        Self { frame, format, run: (0, usize::MAX), at, part: 0, bytes: 0 }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn scalar(&mut self, bytes: &[u8]) {
        let (head, part) = (&mut self.frame.head, self.part);
        if self.run.1 == part {
            let word = head[self.run.0..].first_chunk_mut().expect("the entry is in the head");
            let entry = Entry::of(*word);
            *word = Entry { count: entry.count + 1, ..entry }.to_bytes();
        } else {
            self.run.0 = head.len();
            head.extend_from_slice(&Entry { part, count: 1, mode: Mode::Scalar }.to_bytes());
        }
        self.run.1 = part + 1;
        self.bytes += bytes.len();
        let mut words = [0; 16];
        words[..bytes.len()].copy_from_slice(bytes);
        head.extend_from_slice(&words[..bytes.len().next_multiple_of(8)]);
    }

    /// Adds the message in `slot`. If this is its `last` destination, it may be moved out.
    ///
    /// The frame may point into the message, so what is left in `slot` has to stay there until
    /// the phase ends. `Pending`, the only caller, is borrowed for that long, and
    /// `Transport::abandon` covers a panic.
    #[inline]
    pub fn pack<T, M>(
        &mut self,
        slot: &mut Option<Payload<'_, T, M>>,
        last: bool,
        encoded: &mut Encoded,
    ) where
        T: ?Sized + 'static,
        M: Arrival<T>,
    {
        let view = match slot.as_ref().expect("a message is moved only once") {
            Payload::Owned(message) => message.view(),
            Payload::Lent(view) => view,
        };
        if let Some(bytes) = raw::scalar_bytes(view) {
            return self.scalar(bytes);
        }
        let raw = self.format.elements.of::<M>().map(|element| element.bytes(view));
        match raw {
            Some(bytes) if !self.format.shares_memory => {
                // SAFETY: the message stays in `slot` until the phase ends.
                self.place(bytes, || unsafe { Body::lent(bytes) });
            }
            None if !self.format.shares_memory || self.format.round_trip => {
                let bytes =
                    encoded.take().unwrap_or_else(|| Rc::new(self.serialise(M::serial(view))));
                self.place(&bytes, || Body::owned(Rc::clone(&bytes)));
                *encoded = (!last).then_some(bytes);
            }
            _ => {
                let size = raw.map_or_else(|| self.estimate(M::serial(view)), <[u8]>::len);
                let message = match slot {
                    Some(Payload::Owned(_)) if last => {
                        slot.take().map(|owned| owned.into_owned(M::copy))
                    }
                    Some(Payload::Owned(message)) => Some(M::copy(message.view())),
                    Some(Payload::Lent(view)) => Some(M::copy(view)),
                    None => None,
                };
                self.entry(Mode::Parcel, size);
                self.frame.parcels.push(Box::new(message.expect("the slot was full")));
            }
        }
    }

    #[inline]
    fn entry(&mut self, mode: Mode, size: usize) {
        self.bytes += size;
        self.frame.head.extend_from_slice(&Entry { part: self.part, count: 1, mode }.to_bytes());
        self.frame.head.extend_from_slice(&(size as u64).to_ne_bytes());
    }

    #[inline]
    fn place(&mut self, bytes: &[u8], body: impl FnOnce() -> Body) {
        if bytes.len() <= INLINE || self.format.shares_memory {
            self.entry(Mode::Inline, bytes.len());
            self.frame.head.extend_from_slice(bytes);
            self.frame.head.resize(self.frame.head.len().next_multiple_of(8), 0);
        } else {
            self.entry(Mode::Body, bytes.len());
            self.frame.bodies.push(body());
        }
    }

    fn serialise<T: ?Sized + Serialize>(&self, value: &T) -> Vec<u8> {
        postcard::to_allocvec(value).unwrap_or_else(|error| {
            panic!(
                "the message of type `{}` at {} cannot be serialised: {error}",
                type_name::<T>(),
                self.at
            )
        })
    }

    fn estimate<T: ?Sized + Serialize>(&self, value: &T) -> usize {
        let measure =
            || postcard::serialize_with_flavor(value, postcard::ser_flavors::Size::default()).ok();
        self.format.measure.then(measure).flatten().unwrap_or(size_of_val(value))
    }
}
