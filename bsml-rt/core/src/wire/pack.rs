//! Writing messages into a frame.

use std::any::type_name;
use std::panic::Location;
use std::rc::Rc;

use super::document::{self, Error, Lendable, Records};
use super::element::Element;
use super::format::{Format, INLINE};
use super::header::{Entry, Mode, Stamp};
use super::message::{Arrival, Payload};
use super::raw;
use crate::transport::{self, Frame};

/// The serialised form of a message, kept while it goes to further processors.
pub(crate) type Encoded = Option<Box<Serialised>>;

pub(crate) struct Serialised {
    document: transport::Payload,
    /// What it counts as.
    size: usize,
    /// Those that go apart from the document, and the size of one.
    records: Option<(transport::Payload, usize)>,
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
                self.place(&unsafe { transport::Payload::lent(&*bytes) });
            }
            None if !self.format.shares_memory || self.format.round_trip => {
                self.serialise(slot, last, again, encoded);
            }
            _ => {
                let memory = raw.or_else(|| Some(Element::of::<M>()?.memory(view)));
                let size = match raw {
                    Some(bytes) => bytes.len(),
                    None if self.format.measure => {
                        self.format.size_of(M::serial(view)).unwrap_or(size_of_val(view))
                    }
                    None => size_of_val(view),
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
    fn inline(&mut self, bytes: &[u8]) {
        self.word(bytes.len());
        self.frame.header.extend_from_slice(bytes);
        self.frame.header.resize(self.frame.header.len().next_multiple_of(8), 0);
    }

    #[inline]
    fn place(&mut self, payload: &transport::Payload) {
        if self.format.is_inline(payload.len()) {
            return self.inline(payload.bytes());
        }
        self.word(payload.len());
        self.frame.payloads.push(payload.clone());
    }

    fn serialise<T: ?Sized, M: Arrival<T>>(
        &mut self,
        slot: &mut Option<Payload<'_, T, M>>,
        last: bool,
        again: bool,
        kept: &mut Encoded,
    ) {
        if let Some(serialised) = kept {
            return self.add(serialised);
        }
        let (payload, element) = (slot.as_ref().expect("the slot is full"), Element::of::<M>());
        let lendable = element.and_then(|element| lendable(payload, element));
        let encoded =
            self.format.encode(M::serial(payload.view()), lendable).unwrap_or_else(|error| {
                if error.is_too_deep() {
                    // Dropping it would overflow the stack before the report is out.
                    std::mem::forget(slot.take());
                }
                self.refuse(type_name::<T>(), &error)
            });
        if last && encoded.segments > 0 && encoded.records.is_none() {
            document::with_segments(encoded.segments, &mut || *slot = None);
        }
        *kept = self.add_first(encoded, element.map_or(0, |element| element.size), again);
    }

    #[cold]
    fn refuse(&self, name: &str, error: &Error) -> ! {
        panic!("the message of type `{name}` at {} cannot be sent: {error}", self.at)
    }

    /// Adds a message for its first destination, and returns what the others need. If it is a vector,
    /// an `element` has this size.
    fn add_first(&mut self, encoded: document::Encoded, element: usize, again: bool) -> Encoded {
        let (size, document::Encoded { document, end, records, .. }) = (encoded.size(), encoded);
        let records = records.filter(|records| size > INLINE && records.stride <= element);
        if !again && records.is_none() && document.len() <= INLINE {
            self.entry(Mode::Document, size);
            self.word(size);
            self.inline(&document);
            self.format.reuse(document);
            return None;
        }
        let document = Rc::new(document);
        self.format.spare.expect_back(&document);
        let whole = transport::Payload::owned(document);
        let serialised = match records {
            None => Serialised { document: whole, size, records: None },
            Some(Records { start, stride, lent }) => {
                let outline = [&whole.bytes()[..start], &whole.bytes()[end..]].concat();
                // SAFETY: each byte was seen to belong to a scalar. The elements are those of the
                // message itself, which stays in its slot, and `lendable` says why they do not change.
                let lent = lent.map(|memory| unsafe { transport::Payload::lent(&*memory) });
                let records = lent.unwrap_or_else(|| whole.part(start..end));
                Serialised {
                    document: transport::Payload::owned(Rc::new(outline)),
                    size,
                    records: Some((records, stride)),
                }
            }
        };
        self.add(&serialised);
        again.then(|| Box::new(serialised))
    }

    fn add(&mut self, Serialised { document, size, records }: &Serialised) {
        self.entry(if records.is_some() { Mode::Records } else { Mode::Document }, *size);
        self.word(*size);
        if let Some((records, stride)) = records {
            self.word(*stride);
            self.place(records);
        }
        self.place(document);
    }
}

/// The elements of a long vector, if nothing can change them until the phase ends: either no other
/// thread can reach them, or no cell is among their types, which have no path.
#[inline]
fn lendable<T: ?Sized, M: Arrival<T>>(
    payload: &Payload<'_, T, M>,
    element: Element,
) -> Option<Lendable> {
    let Element { reference, size, .. } = element;
    let memory = element.memory(payload.view());
    let is_built_in =
        || type_name::<M>().matches("::").count() == "alloc::vec::Vec".matches("::").count();
    (memory.len() > INLINE && (matches!(payload, Payload::Owned(_)) || is_built_in()))
        .then_some(Lendable { memory, reference, size })
}
