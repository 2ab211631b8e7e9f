//! Reading messages out of a frame.

use std::any::type_name;
use std::panic::Location;

use super::raw::{self, Element};
use super::{Entry, Format, Mode, Stamp};
use crate::transport::{Frame, Room};
use crate::wire::Arrival;

/// A message that has been read from a head.
pub(crate) enum Arriving<M> {
    Whole(M),
    Filling(Filling<M>),
}

/// A message whose body is still arriving. It has to be kept until the phase ends.
pub(crate) enum Filling<M> {
    Vector { vector: M, element: Element, bytes: usize },
    Serialised(Vec<u8>, &'static Location<'static>),
}

impl<M> Filling<M> {
    /// The message. An outbox, the only caller, asks after the phase has ended.
    pub fn complete<T: ?Sized>(self, _format: &mut Format) -> M
    where
        M: Arrival<T>,
    {
        match self {
            Self::Vector { mut vector, element, bytes } => {
                // SAFETY: the phase has ended, so the body that `unpack` asked for has arrived.
                unsafe { element.complete(&mut vector, bytes) };
                vector
            }
            Self::Serialised(body, at) => deserialise(&body, at),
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
        Self {
            frame,
            format,
            at,
            src,
            read: Stamp::LEN,
            entry: Entry { part: 0, count: 0, mode: Mode::Scalar },
            bytes: 0,
        }
    }

    /// The number of the communication that the next message belongs to.
    #[inline]
    pub fn next_part(&mut self) -> Option<usize> {
        if self.entry.count > 1 {
            self.entry.count -= 1;
            self.entry.part += 1;
        } else {
            self.entry = Entry::of(*self.frame.head[self.read..].first_chunk()?);
            self.read += 8;
        }
        Some(self.entry.part)
    }

    #[inline]
    fn take(&mut self, len: usize) -> &[u8] {
        let start = self.read;
        self.read += len.next_multiple_of(8);
        &self.frame.head[start..][..len]
    }

    /// Reads the next message, and adds the rooms for its bodies to the frame.
    #[inline]
    pub fn unpack<T: ?Sized, M: Arrival<T>>(&mut self) -> Arriving<M> {
        if self.entry.mode == Mode::Scalar {
            self.bytes += size_of::<M>();
            // SAFETY: the sender packed an `M`.
            return Arriving::Whole(unsafe { raw::scalar(self.take(size_of::<M>())) });
        }
        let bytes = bytemuck::pod_read_unaligned::<u64>(self.take(8)) as usize;
        self.bytes += bytes;
        let message = match (self.entry.mode, self.format.elements.of::<M>()) {
            (Mode::Parcel, _) => {
                let parcel = self.frame.parcels.pop().and_then(|parcel| parcel.downcast().ok());
                *parcel.expect("the stamp covers the types of the messages")
            }
            (Mode::Body, Some(element)) => {
                let (vector, room) = self.format.spare.allocate(element, bytes);
                // SAFETY: the room is the vector's, which the caller keeps until the phase ends.
                self.frame.rooms.push(unsafe { Room::new(room) });
                return Arriving::Filling(Filling::Vector { vector, element, bytes });
            }
            (_, Some(element)) => {
                let (mut vector, room) = element.allocate(None, bytes);
                // SAFETY: the room is fresh and `bytes` long, and the sender packed these elements.
                unsafe {
                    room.cast::<u8>().copy_from_nonoverlapping(self.take(bytes).as_ptr(), bytes);
                    element.complete(&mut vector, bytes);
                }
                vector
            }
            (Mode::Body, None) => {
                let mut body = vec![0; bytes];
                // SAFETY: the caller keeps the buffer until the phase ends.
                self.frame.rooms.push(unsafe { Room::new(body.as_mut_slice()) });
                return Arriving::Filling(Filling::Serialised(body, self.at));
            }
            (_, None) => {
                let at = self.at;
                deserialise(self.take(bytes), at)
            }
        };
        Arriving::Whole(message)
    }
}

fn deserialise<T: ?Sized, M: Arrival<T>>(bytes: &[u8], at: &Location<'_>) -> M {
    let problem = match M::decode(bytes) {
        Ok((message, [])) => return message,
        Ok((_, rest)) => format!("{} bytes were left over", rest.len()),
        Err(error) => error.to_string(),
    };
    panic!(
        "the message of type `{}` at {at} does not survive the wire format: {problem}\n  \
         help: the format does not describe itself, so a message cannot use serde's `untagged`, \
         `tag`, `flatten` or `skip_serializing_if`",
        type_name::<M>()
    )
}
