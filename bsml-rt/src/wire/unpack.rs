//! Reading messages out of a frame.

use std::any::type_name;
use std::panic::Location;

use super::raw::{self, Element};
use super::{Entry, Format, Mode, Stamp};
use crate::exchange::Link;
use crate::message::Arrival;
use crate::transport::Frame;

/// What a vector whose elements are still arriving needs to become whole.
pub(crate) struct Filling {
    element: Element,
    bytes: usize,
}

impl Filling {
    /// Gives its length to the vector that came with this value. `Pending`, the only caller,
    /// does so after the phase has ended.
    pub fn complete<M: 'static>(self, vector: &mut M) {
        // SAFETY: the phase has ended, so the body that `unpack` asked for has arrived.
        unsafe { self.element.complete(vector, self.bytes) }
    }
}

/// Reads a frame whose stamp has been found to be this phase's. The stamp covers the types of
/// the messages, and all processors run one build: that is why raw bytes can be trusted.
pub(crate) struct Unpacker<'a> {
    frame: &'a mut Frame,
    format: &'a mut Format,
    link: &'a mut Link,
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
        link: &'a mut Link,
        src: usize,
        at: &'static Location<'static>,
    ) -> Self {
        if frame.parcels.len() > 1 {
            frame.parcels.reverse();
        }
        Self {
            frame,
            format,
            link,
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

    /// Reads the next message. A vector that comes with a [`Filling`] is still being written to,
    /// and has to be kept until the phase ends.
    #[inline]
    pub fn unpack<T: ?Sized, M: Arrival<T>>(&mut self) -> (M, Option<Filling>) {
        if self.entry.mode == Mode::Scalar {
            self.bytes += size_of::<M>();
            // SAFETY: the sender packed an `M`.
            return (unsafe { raw::scalar(self.take(size_of::<M>())) }, None);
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
                unsafe { self.link.transport.recv_body(self.src, room) };
                return (vector, Some(Filling { element, bytes }));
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
                let body = self.body(bytes);
                deserialise(&body, self.at)
            }
            (_, None) => {
                let at = self.at;
                deserialise(self.take(bytes), at)
            }
        };
        (message, None)
    }

    fn body(&mut self, len: usize) -> Vec<u8> {
        let mut body = vec![0; len];
        // SAFETY: the wait returns only once the body has come; a fault ends the process.
        unsafe { self.link.transport.recv_body(self.src, body.as_mut_slice()) };
        self.link.wait(|transport| transport.await_bodies());
        body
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
