//! Reading messages out of a frame.

use std::any::type_name;
use std::panic::Location;

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::buffer::{Buffer, Received};
use super::element::Element;
use super::{Arrival, Entry, Format, Mode, Stamp, format, raw};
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
    Document { document: Received, pieces: Vec<Received>, at: &'static Location<'static> },
}

impl Filling {
    /// The message. An outbox, the only caller, asks after the phase has ended.
    pub fn complete<M: DeserializeOwned + Serialize + 'static>(self, format: &Format) -> M {
        match self {
            Self::Vector { element, buffer, bytes } => {
                // SAFETY: the phase has ended, so the elements that the sender packed have arrived.
                unsafe { element.vector(buffer, bytes) }
            }
            Self::Document { document, mut pieces, at } => {
                let message = deserialise(document.records(), &mut pieces, format, at);
                let spent = pieces.into_iter().chain([document]);
                spent.for_each(|received| format.spare.offer(received.into_buffer()));
                message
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
        let message = match self.entry.mode() {
            Mode::Parcel => {
                self.bytes += bytes;
                let parcel = self.frame.parcels.pop().and_then(|parcel| parcel.downcast().ok());
                *parcel.expect("the stamp covers the types of the messages")
            }
            Mode::Long => return self.document(bytes),
            Mode::Raw => {
                let element =
                    self.format.elements.of::<M>().expect("the stamp covers `send_as_bytes`");
                self.bytes += bytes;
                let mut buffer = self.format.spare.take(bytes, element.size, element.align);
                if !self.fetch(&mut buffer, 0, bytes) {
                    return Arriving::Filling(Filling::Vector { element, buffer, bytes });
                }
                // SAFETY: these are the elements that the sender packed.
                unsafe { element.vector(buffer, bytes) }
            }
            Mode::Short | Mode::Scalar => {
                let document = &self.frame.header[self.read..][..bytes];
                self.read += bytes.next_multiple_of(8);
                self.bytes += format::counted(document);
                deserialise(document, &mut [], self.format, self.at)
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

    fn document<M: DeserializeOwned + Serialize + 'static>(&mut self, size: usize) -> Arriving<M> {
        self.bytes += size;
        let (count, buffers) = (self.word(), self.frame.buffers.len());
        let elements = Element::of::<M>().filter(|_| count & 1 == 1);
        let pieces = (0..count >> 1)
            .map(|_| {
                let stride = self.word();
                self.received(stride, elements)
            })
            .collect();
        let filling = Filling::Document { document: self.received(1, None), pieces, at: self.at };
        if self.frame.buffers.len() > buffers {
            return Arriving::Filling(filling);
        }
        Arriving::Whole(filling.complete(self.format))
    }

    /// The next records, in memory that their vector may keep: that of the message itself if it
    /// has these `elements`, or else that of numbers as wide as a record.
    fn received(&mut self, stride: usize, elements: Option<Element>) -> Received {
        let bytes = self.word();
        let (size, align) = match elements.filter(|element| stride <= element.size) {
            Some(element) => (element.size, element.align),
            None => (stride, if stride.is_power_of_two() { stride.min(16) } else { 1 }),
        };
        let end = bytes / stride * size;
        let mut buffer = self.format.spare.take(end, size, align);
        self.fetch(&mut buffer, end - bytes, bytes);
        // SAFETY: a `Filling` is completed only once its payloads have come.
        unsafe { Received::new(buffer, end - bytes..end) }
    }
}

fn deserialise<M: DeserializeOwned + Serialize + 'static>(
    document: &[u8],
    pieces: &mut [Received],
    format: &Format,
    at: &Location<'_>,
) -> M {
    format::decode(document, pieces, format).unwrap_or_else(|error| {
        panic!(
            "the message of type `{}` at {at} does not survive the wire format: {error}\n  \
             help: a message must be able to deserialise all that it serialises",
            type_name::<M>()
        )
    })
}
