//! Writing messages into a frame.

use std::any::type_name;
use std::panic::Location;
use std::rc::Rc;

use super::element::Element;
use super::format::{self, Encoding, Piece};
use super::{Arrival, Entry, Format, INLINE, Mode, Payload, Stamp, raw};
use crate::transport::{self, Frame};

/// The serialised form of a message, kept while it goes to further processors.
pub(crate) type Encoded = Option<Box<Serialised>>;

pub(crate) struct Serialised {
    document: Rc<Vec<u8>>,
    pieces: Vec<Piece>,
    size: usize,
}

pub(crate) struct Packer<'a> {
    frame: &'a mut Frame,
    format: &'a Format,
    /// Where the last entry for primitives starts in the header, and the communication that could join it.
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
        frame.header.clear();
        frame.header.extend_from_slice(&stamp.to_bytes());
        Self { frame, format, run: (0, usize::MAX), at, part: 0, bytes: 0 }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn scalar(&mut self, bytes: &[u8]) {
        let (header, part) = (&mut self.frame.header, self.part);
        let (mut words, len) = ([0; 24], 8 + bytes.len().next_multiple_of(8));
        words[8..][..bytes.len()].copy_from_slice(bytes);
        self.bytes += bytes.len();
        if std::mem::replace(&mut self.run.1, part + 1) == part {
            let word = header[self.run.0..].first_chunk_mut().expect("the entry is in the header");
            *word = Entry(u64::from_ne_bytes(*word)).with_one_more().0.to_ne_bytes();
            header.extend_from_slice(&words[8..len]);
        } else {
            self.run.0 = header.len();
            words[..8].copy_from_slice(&Entry::new(part, 1, Mode::Scalar).0.to_ne_bytes());
            header.extend_from_slice(&words[..len]);
        }
    }

    /// Adds the message in `slot`, or says that there is none. If this is its `last` use, it may be
    /// moved out. If it is to be packed again, its form is kept in `encoded`.
    ///
    /// The frame may point into the message, so what is left in `slot` has to stay there until
    /// the phase ends. `Pending`, the only caller, is borrowed for that long, and
    /// `Transport::abandon` covers a panic.
    #[inline]
    pub fn pack<T, M>(
        &mut self,
        slot: &mut Option<Payload<'_, T, M>>,
        last: bool,
        again: bool,
        encoded: &mut Encoded,
    ) where
        T: ?Sized + 'static,
        M: Arrival<T>,
    {
        let Some(view) = slot.as_ref().map(Payload::view) else {
            return self.absent();
        };
        if let Some(bytes) = raw::scalar_bytes(view) {
            return self.scalar(bytes);
        }
        let raw = self.format.elements.of::<M>().map(|element| element.memory(view));
        match raw {
            Some(bytes) if !self.format.shares_memory => {
                self.entry(Mode::Raw, bytes.len());
                // SAFETY: the elements have no padding, and stay in `slot` until the phase ends.
                unsafe { self.place(&*bytes, || transport::Payload::lent(&*bytes)) };
            }
            None if !self.format.shares_memory || self.format.round_trip => {
                self.serialise(slot, last, again, encoded);
            }
            _ => {
                let measured =
                    || self.format.measure.then(|| format::size(M::serial(view), self.format));
                let memory = raw.or_else(|| Some(Element::of::<M>()?.memory(view)));
                let size = match raw {
                    Some(bytes) => bytes.len(),
                    None => measured().flatten().unwrap_or(size_of_val(view)),
                };
                let message = match slot {
                    Some(Payload::Owned(_)) if last => {
                        slot.take().map(|owned| owned.into_owned(M::copy))
                    }
                    _ => {
                        self.format.spare.note(memory.map_or(0, |bytes| bytes.len()));
                        slot.as_ref().map(|payload| M::copy(payload.view()))
                    }
                };
                self.entry(Mode::Parcel, size);
                self.word(size);
                self.frame.parcels.push(Box::new(message.expect("the slot was full")));
            }
        }
    }

    #[inline]
    fn entry(&mut self, mode: Mode, size: usize) {
        self.bytes += size;
        self.frame.header.extend_from_slice(&Entry::new(self.part, 1, mode).0.to_ne_bytes());
    }

    #[inline(never)]
    fn absent(&mut self) {
        self.frame
            .header
            .extend_from_slice(&Entry::new(self.part, 0, Mode::Scalar).0.to_ne_bytes());
    }

    #[inline]
    fn word(&mut self, number: usize) {
        self.frame.header.extend_from_slice(&(number as u64).to_ne_bytes());
    }

    #[inline]
    fn place(&mut self, bytes: &[u8], payload: impl FnOnce() -> transport::Payload) {
        self.word(bytes.len());
        if self.format.is_inline(bytes.len()) {
            self.frame.header.extend_from_slice(bytes);
            self.frame.header.resize(self.frame.header.len().next_multiple_of(8), 0);
        } else {
            self.frame.payloads.push(payload());
        }
    }

    fn serialise<T: ?Sized, M: Arrival<T>>(
        &mut self,
        slot: &mut Option<Payload<'_, T, M>>,
        last: bool,
        again: bool,
        encoded: &mut Encoded,
    ) {
        if let Some(serialised) = encoded {
            return self.add(serialised);
        }
        let payload = slot.as_ref().expect("the slot is full");
        let outcome =
            format::encode::<M>(M::serial(payload.view()), self.lendable(payload), self.format);
        let encoding = outcome.unwrap_or_else(|error| {
            if error.is_too_deep() {
                // Dropping it would overflow the stack before the report is out.
                std::mem::forget(slot.take());
            }
            panic!(
                "the message of type `{}` at {} cannot be sent: {error}",
                type_name::<T>(),
                self.at
            )
        });
        let lends = || encoding.pieces.iter().any(|piece| matches!(piece, Piece::Lent(..)));
        if last && format::is_deep(encoding.depth) && !lends() {
            format::with_stack_for(encoding.depth, || *slot = None);
        }
        *encoded = self.add_first(encoding, again);
    }

    /// Where the elements of a long vector are, if nothing can change them until the phase ends:
    /// either no other thread can reach them, or no cell is among their types, which have no path.
    fn lendable<T: ?Sized, M: Arrival<T>>(
        &self,
        payload: &Payload<'_, T, M>,
    ) -> Option<*const [u8]> {
        let memory = Element::of::<M>()?.memory(payload.view());
        let is_built_in =
            || type_name::<M>().matches("::").count() == "alloc::vec::Vec".matches("::").count();
        (!self.format.is_inline(memory.len())
            && (matches!(payload, Payload::Owned(_)) || is_built_in()))
        .then_some(memory)
    }

    /// Adds a message for its first destination, and returns what the others need.
    fn add_first(&mut self, encoding: Encoding, again: bool) -> Encoded {
        let Encoding { document, pieces, size, .. } = encoding;
        if !again && pieces.is_empty() && document.len() <= INLINE {
            self.entry(Mode::Short, size);
            self.place(&document, || unreachable!("it is inline"));
            self.format.reuse(document);
            return None;
        }
        let serialised = Serialised { document: Rc::new(document), pieces, size };
        self.add(&serialised);
        for piece in &serialised.pieces {
            if let Piece::Owned(records, _) = piece {
                self.format.spare.expect_back(records);
            }
        }
        again.then(|| Box::new(serialised))
    }

    fn add(&mut self, Serialised { document, pieces, size }: &Serialised) {
        let is_short = pieces.is_empty() && document.len() <= INLINE;
        self.entry(if is_short { Mode::Short } else { Mode::Long }, *size);
        if !is_short {
            self.word(*size);
            self.word(pieces.len() << 1 | usize::from(format::is_one_piece(document)));
        }
        for piece in pieces {
            self.word(piece.sizes().1);
            match piece {
                Piece::Owned(records, _) => {
                    self.place(records, || transport::Payload::owned(Rc::clone(records)))
                }
                // SAFETY: each byte was seen to belong to a primitive. The elements are those of the
                // message itself, which stays in its slot, and `lendable` says why they do not change.
                Piece::Lent(records, _) => unsafe {
                    self.place(&**records, || transport::Payload::lent(&**records))
                },
            }
        }
        self.place(document, || transport::Payload::owned(Rc::clone(document)));
    }
}
