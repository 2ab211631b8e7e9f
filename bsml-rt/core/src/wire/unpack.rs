//! Reading messages out of a frame.

use std::any::type_name;
use std::panic::Location;

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::buffer::{Buffer, Received};
use super::document::{Error, decode, decode_in_place};
use super::element::Element;
use super::format::Format;
use super::header::{Entry, Mode, Stamp};
use super::message::Arrival;
use super::raw;
use crate::transport::{Frame, ReceiveBuffer};

/// A message that has been read from a header.
pub(crate) enum Arriving<M> {
    Whole(M),
    Filling(Filling),
    Absent,
}

/// A message whose payloads are still arriving. It has to be kept until the phase ends.
pub(crate) enum Filling {
    Vector { element: Element, buffer: Buffer, bytes: usize },
    Document { document: Received, records: Option<Received>, at: &'static Location<'static> },
}

impl Filling {
    /// The message. An outbox, the only caller, asks after the phase has ended.
    pub fn complete<M: DeserializeOwned + Serialize + 'static>(self, format: &Format) -> M {
        match self {
            Self::Vector { element, buffer, bytes } => {
                // SAFETY: the phase has ended, so the elements that the sender packed have arrived.
                unsafe { element.vector(buffer, bytes) }
            }
            Self::Document { document, records, at } => {
                let message = match records.zip(Element::of::<M>()) {
                    Some((records, element)) => {
                        decode_in_place(document.bytes(), records, element, &format.spare)
                    }
                    None => decode(document.bytes(), &format.spare),
                };
                format.spare.offer(document.into_buffer());
                message.unwrap_or_else(|error| refuse(type_name::<M>(), at, &error))
            }
        }
    }
}

/// Reads a frame whose stamp has been found to be this phase's. The stamp covers the types of
/// the messages, and all processors run one build: that is why raw bytes can be trusted.
pub(crate) struct Unpacker<'a> {
    frame: &'a mut Frame,
    format: &'a mut Format,
    at: &'static Location<'static>,
    pub src: usize,
    read: usize,
    /// What is left of the current entry, the message to be read included.
    entry: Entry,
    /// The size of the messages read so far.
    pub bytes: usize,
}

impl<'a> Unpacker<'a> {
    #[inline]
    pub fn new(
        frame: &'a mut Frame,
        format: &'a mut Format,
        src: usize,
        at: &'static Location<'static>,
    ) -> Self {
        if frame.parcels.len() > 1 {
            frame.parcels.reverse();
        }
        Self { frame, format, at, src, read: Stamp::LEN, entry: Entry(0), bytes: 0 }
    }

    /// The number of the communication that the next message belongs to.
    #[inline]
    pub fn next_part(&mut self) -> Option<usize> {
        if self.entry.count() > 1 {
            self.entry = self.entry.without_first();
        } else {
            self.entry = Entry(u64::from_ne_bytes(*self.frame.header[self.read..].first_chunk()?));
            self.read += 8;
        }
        Some(self.entry.part())
    }

    #[inline]
    fn take(&mut self, len: usize) -> &[u8] {
        let start = self.read;
        self.read += len.next_multiple_of(8);
        &self.frame.header[start..][..len]
    }

    /// Reads the next message, and adds the buffers for its payloads to the frame.
    #[inline]
    pub fn unpack<T: ?Sized, M: Arrival<T>>(&mut self) -> Arriving<M> {
        if self.entry.count() == 0 {
            return Arriving::Absent;
        }
        if raw::is_primitive::<M>() {
            self.bytes += size_of::<M>();
            // SAFETY: the sender packed an `M`.
            return Arriving::Whole(unsafe { raw::scalar(self.take(size_of::<M>())) });
        }
        let bytes = self.word();
        self.bytes += bytes;
        let message = match self.entry.mode() {
            Mode::Parcel => {
                let parcel = self.frame.parcels.pop().and_then(|parcel| parcel.downcast().ok());
                *parcel.expect("the stamp covers the types of the messages")
            }
            Mode::Raw => {
                let element =
                    self.format.elements.of::<M>().expect("the stamp covers `send_as_bytes`");
                let mut buffer = self.format.spare.take(bytes, element.size, element.align);
                if !self.fetch(&mut buffer, 0, bytes) {
                    return Arriving::Filling(Filling::Vector { element, buffer, bytes });
                }
                // SAFETY: these are the elements that the sender packed.
                unsafe { element.vector(buffer, bytes) }
            }
            Mode::Records => {
                let records = self.records(Element::of::<M>().expect("the stamp covers the types"));
                let len = self.word();
                let filling = self.filling(len, Some(records));
                if !self.format.shares_memory {
                    return Arriving::Filling(filling);
                }
                filling.complete(self.format)
            }
            Mode::Document | Mode::Scalar => {
                let len = self.word();
                if !self.format.is_inline(len) {
                    return Arriving::Filling(self.filling(len, None));
                }
                let document = &self.frame.header[self.read..][..len];
                self.read += len.next_multiple_of(8);
                decode(document, &self.format.spare)
                    .unwrap_or_else(|error| refuse(type_name::<M>(), self.at, &error))
            }
        };
        Arriving::Whole(message)
    }

    /// If the next message is as many raw elements as `vector` has, has them put there.
    ///
    /// # Safety
    ///
    /// The message must be a `Vec<E>`. If this returns true, `vector` must stay untouched until the
    /// phase ends.
    pub unsafe fn overwrite<E>(&mut self, vector: &mut [E]) -> bool {
        let (start, bytes) = (self.read, size_of_val(vector));
        if self.entry.mode() != Mode::Raw || self.word() != bytes {
            self.read = start;
            return false;
        }
        self.bytes += bytes;
        let place = std::ptr::slice_from_raw_parts_mut(vector.as_mut_ptr().cast::<u8>(), bytes);
        // SAFETY: raw elements have no padding and own nothing; and the caller's promise.
        unsafe {
            if self.format.is_inline(bytes) {
                (*place).copy_from_slice(self.take(bytes));
            } else {
                self.frame.buffers.push(ReceiveBuffer::new(place));
            }
        }
        true
    }

    #[inline]
    fn word(&mut self) -> usize {
        bytemuck::pod_read_unaligned::<u64>(self.take(8)) as usize
    }

    /// Has the next `bytes` put into `buffer` at `start`, and returns whether they are there yet.
    #[inline]
    fn fetch(&mut self, buffer: &mut Buffer, start: usize, bytes: usize) -> bool {
        let inline = self.format.is_inline(bytes);
        if inline {
            buffer.write(start, self.take(bytes));
        } else {
            // SAFETY: the buffer goes into a `Filling`, which is kept until the phase ends.
            self.frame
                .buffers
                .push(unsafe { ReceiveBuffer::new(buffer.room(start..start + bytes)) });
        }
        inline
    }

    /// The next records, at the end of the memory that their elements will have.
    fn records(&mut self, element: Element) -> Received {
        let (stride, bytes) = (self.word(), self.word());
        self.receive(bytes, bytes / stride * element.size, element.size, element.align)
    }

    /// A message whose document has `len` bytes.
    fn filling(&mut self, len: usize, records: Option<Received>) -> Filling {
        Filling::Document { document: self.receive(len, len, 1, 1), records, at: self.at }
    }

    /// The next `bytes`, up to `end` in a buffer for elements of this size and alignment.
    fn receive(&mut self, bytes: usize, end: usize, size: usize, align: usize) -> Received {
        let mut buffer = self.format.spare.take(end, size, align);
        self.fetch(&mut buffer, end - bytes, bytes);
        // SAFETY: a `Filling` is completed only once its payloads have come.
        unsafe { Received::new(buffer, end - bytes..end) }
    }
}

#[cold]
fn refuse(name: &str, at: &Location<'_>, error: &Error) -> ! {
    panic!(
        "the message of type `{name}` at {at} does not survive the wire format: {error}\n  \
         help: a message must be able to deserialise all that it serialises"
    )
}
