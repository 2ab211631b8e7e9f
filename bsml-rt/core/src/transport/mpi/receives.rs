//! The receives that have not completed: one header at a time, and any number of payloads.

use std::collections::VecDeque;
use std::ptr::slice_from_raw_parts_mut;

use super::calls::{Comm, Persistent, Request, Tag};
use crate::transport::{Channel, Payload, ReceiveBuffer, Stall, Stream};

/// The buffer offered for a header. A longer one is announced by its length, and follows.
pub const HEADER_CAPACITY: usize = 32 << 10;

/// Even, so that a class has one channel; and twice a prime, so that a grid's neighbours differ in it.
const CLASSES: usize = 2 * 31;

/// How far the receive of a header has come.
enum Header {
    Unasked,
    /// Into `Receives::buffer`.
    Short(Request),
    /// The same, by the persistent receive for this sender.
    Persistent(Request, usize, Channel),
    /// In pieces, into this buffer.
    Long(Vec<u8>, Vec<Request>),
}

pub struct Receives {
    comm: Comm,
    header: Header,
    /// Its capacity, which never moves.
    buffer: Vec<u8>,
    /// The last sender in each class, and a persistent receive if it has come twice in a row.
    senders: [(Option<usize>, Option<Persistent>); CLASSES],
    /// With the sender of each, oldest first.
    payloads: VecDeque<(usize, ReceiveBuffer, Request)>,
}

impl Receives {
    pub fn new(comm: Comm) -> Self {
        Self {
            comm,
            header: Header::Unasked,
            buffer: Vec::with_capacity(HEADER_CAPACITY),
            senders: std::array::from_fn(|_| (None, None)),
            payloads: VecDeque::new(),
        }
    }

    #[inline]
    pub fn is_between_headers(&self) -> bool {
        matches!(self.header, Header::Unasked)
    }

    #[inline]
    pub fn expect_header(&mut self, src: usize, channel: Channel) {
        let buffer = slice_from_raw_parts_mut(self.buffer.as_mut_ptr(), HEADER_CAPACITY);
        let (sender, persistent) = &mut self.senders[(2 * src + channel as usize) % CLASSES];
        let tag = Tag::Header(channel);
        // SAFETY: `buffer` stays in place, and is left alone until the request is done, as the last was.
        self.header = unsafe {
            if sender.replace(src) == Some(src) {
                let persistent =
                    persistent.get_or_insert_with(|| self.comm.persistent(buffer, src, tag));
                Header::Persistent(persistent.start(), src, channel)
            } else {
                persistent.take().into_iter().for_each(Persistent::free);
                Header::Short(self.comm.recv(buffer, src, tag))
            }
        };
    }

    /// Frees what MPI keeps for later receives.
    pub fn close(&mut self) {
        self.senders.iter_mut().filter_map(|sender| sender.1.take()).for_each(Persistent::free);
    }

    /// Puts the expected header in `header`, if it has come.
    #[inline]
    pub fn header(
        &mut self,
        src: usize,
        channel: Channel,
        header: &mut Vec<u8>,
    ) -> Result<(), Stall> {
        match &mut self.header {
            Header::Unasked => unreachable!("a header is expected first"),
            Header::Short(request) | Header::Persistent(request, ..) => {
                let len = request.received().ok_or(Stall::Frame(src, channel))?;
                // SAFETY: MPI has written this many bytes.
                let short = unsafe { std::slice::from_raw_parts(self.buffer.as_ptr(), len) };
                if let Ok(length) = short.try_into() {
                    self.expect_long_header(src, channel, u64::from_ne_bytes(length) as usize);
                    return Err(Stall::Payload(src));
                }
                header.clear();
                header.extend_from_slice(short);
            }
            Header::Long(long, requests) => {
                if !requests.iter_mut().all(Request::done) {
                    return Err(Stall::Payload(src));
                }
                *header = std::mem::take(long);
            }
        }
        self.header = Header::Unasked;
        Ok(())
    }

    #[cold]
    fn expect_long_header(&mut self, src: usize, channel: Channel, len: usize) {
        let mut long = vec![0; len];
        // SAFETY: `self.header` keeps the buffer until the requests are done.
        let requests = unsafe {
            let pieces = ReceiveBuffer::new(long.as_mut_slice()).pieces(usize::MAX);
            pieces.map(|piece| self.comm.recv(piece.0, src, Tag::LongHeader(channel))).collect()
        };
        self.header = Header::Long(long, requests);
    }

    pub fn expect_payload(&mut self, src: usize, stream: Stream, buffer: ReceiveBuffer) {
        for piece in buffer.pieces(usize::MAX) {
            // SAFETY: a buffer is writable until the phase ends, which waits for the request.
            let request = unsafe { self.comm.recv(piece.0, src, Tag::Payload(stream)) };
            self.payloads.push_back((src, piece, request));
        }
    }

    pub fn oldest_payload(&mut self) -> Result<Payload, Stall> {
        let (src, buffer, request) = self.payloads.front_mut().expect("a payload was asked for");
        if !request.done() {
            return Err(Stall::Payload(*src));
        }
        // SAFETY: MPI has filled the buffer, which is untouched until the phase ends.
        let payload = unsafe { Payload::lent(&*buffer.0) };
        self.payloads.pop_front();
        Ok(payload)
    }

    /// Those of each sender and tag come oldest first.
    pub fn requests(&mut self) -> impl DoubleEndedIterator<Item = &mut Request> {
        let header = match &mut self.header {
            Header::Unasked => &mut [],
            Header::Short(request) | Header::Persistent(request, ..) => {
                std::slice::from_mut(request)
            }
            Header::Long(_, requests) => &mut requests[..],
        };
        header.iter_mut().chain(self.payloads.iter_mut().map(|(.., request)| request))
    }

    /// Withdraws the receives that have not begun; the latest first, so that none gets the message
    /// of an earlier one. A persistent one is left, and its sender returned.
    pub fn cancel(&mut self) -> Option<(usize, Channel)> {
        let persistent = match self.header {
            Header::Persistent(_, src, channel) => Some((src, channel)),
            _ => None,
        };
        let cancelled = self.requests().count() - usize::from(persistent.is_some());
        self.requests().rev().take(cancelled).for_each(Request::cancel);
        persistent
    }

    /// Whether nothing long is on its way here, which would move only while MPI is called.
    pub fn is_idle(&self) -> bool {
        self.is_complete() && !matches!(self.header, Header::Long(..))
    }

    #[inline]
    pub fn is_complete(&self) -> bool {
        self.payloads.is_empty()
    }

    /// Succeeds once all payloads have come.
    #[inline]
    pub fn complete(&mut self) -> Result<(), Stall> {
        while !self.payloads.is_empty() {
            self.oldest_payload()?;
        }
        Ok(())
    }
}
