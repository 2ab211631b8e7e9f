//! The sends that have not completed, and the memory that MPI reads for them.

use std::rc::Rc;

use super::calls::{Comm, Request, Tag};
use super::receives::HEADER_CAPACITY;
use crate::transport::{Channel, Payload, Stall};

pub struct Sends {
    comm: Comm,
    synchronous: bool,
    /// With the destination of each.
    requests: Vec<(usize, Request)>,
    /// The first `used` are being sent, and the others are spare.
    headers: Vec<Vec<u8>>,
    used: usize,
    payloads: Vec<Payload>,
}

impl Sends {
    pub fn new(comm: Comm, synchronous: bool) -> Self {
        Self {
            comm,
            synchronous,
            requests: Vec::new(),
            headers: Vec::new(),
            used: 0,
            payloads: Vec::new(),
        }
    }

    /// Takes `header`, and leaves a spare buffer in its place.
    #[inline]
    pub fn header(
        &mut self,
        dst: usize,
        channel: Channel,
        header: &mut Vec<u8>,
        acknowledgement: bool,
    ) {
        if header.len() > HEADER_CAPACITY {
            let length = (header.len() as u64).to_ne_bytes().to_vec();
            let long = Payload::owned(Rc::new(std::mem::replace(header, length)));
            self.payload(dst, Tag::LongHeader(channel), long, false);
        }
        if self.used == self.headers.len() {
            self.headers.push(Vec::new());
        }
        let kept = &mut self.headers[self.used];
        self.used += 1;
        std::mem::swap(header, kept);
        let sync = acknowledgement || self.synchronous;
        // SAFETY: `kept` is not reused before all requests are done.
        let request = unsafe { self.comm.send(kept.as_slice(), dst, Tag::Header(channel), sync) };
        self.requests.push((dst, request));
    }

    pub fn payload(&mut self, dst: usize, tag: Tag, payload: Payload, acknowledgement: bool) {
        let sync = acknowledgement || self.synchronous;
        for piece in payload.pieces(usize::MAX) {
            // SAFETY: `payloads` keeps an owned payload until all requests are done, and a lent one's
            // lender keeps it until the phase ends, which waits for that.
            let request = unsafe { self.comm.send(piece.bytes, dst, tag, sync) };
            self.requests.push((dst, request));
            self.payloads.push(piece);
        }
    }

    #[inline]
    pub fn is_complete(&self) -> bool {
        self.requests.is_empty()
    }

    /// Succeeds once all sends have.
    #[inline]
    pub fn complete(&mut self) -> Result<(), Stall> {
        while let Some((dst, request)) = self.requests.last_mut() {
            if !request.done() {
                return Err(Stall::Taker(*dst));
            }
            self.requests.pop();
        }
        self.used = 0;
        self.payloads.clear();
        Ok(())
    }
}
