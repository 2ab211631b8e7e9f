//! The sends that have not completed, and the memory that MPI reads for them.

use std::rc::Rc;

use super::calls::{Comm, Request, Tag};
use super::receives::HEAD_ROOM;
use crate::transport::{Body, Channel, Stall};

pub struct Sends {
    comm: Comm,
    synchronous: bool,
    /// With the destination of each.
    requests: Vec<(usize, Request)>,
    /// The first `used` are being sent, and the others are spare.
    heads: Vec<Vec<u8>>,
    used: usize,
    bodies: Vec<Body>,
}

impl Sends {
    pub fn new(comm: Comm, synchronous: bool) -> Self {
        Self {
            comm,
            synchronous,
            requests: Vec::new(),
            heads: Vec::new(),
            used: 0,
            bodies: Vec::new(),
        }
    }

    /// Takes `head`, and leaves a spare buffer in its place.
    #[inline]
    pub fn head(&mut self, dst: usize, channel: Channel, head: &mut Vec<u8>, receipt: bool) {
        if head.len() > HEAD_ROOM {
            let length = (head.len() as u64).to_ne_bytes().to_vec();
            let long = Body::owned(Rc::new(std::mem::replace(head, length)));
            self.body(dst, Tag::LongHead(channel), long, false);
        }
        if self.used == self.heads.len() {
            self.heads.push(Vec::new());
        }
        let kept = &mut self.heads[self.used];
        self.used += 1;
        std::mem::swap(head, kept);
        let sync = receipt || self.synchronous;
        // SAFETY: `kept` is not reused before all requests are done.
        let request = unsafe { self.comm.send(kept.as_slice(), dst, Tag::Head(channel), sync) };
        self.requests.push((dst, request));
    }

    pub fn body(&mut self, dst: usize, tag: Tag, body: Body, receipt: bool) {
        let sync = receipt || self.synchronous;
        for piece in body.pieces(usize::MAX) {
            // SAFETY: `bodies` keeps an owned body until all requests are done, and a lent one's
            // lender keeps it until the phase ends, which waits for that.
            let request = unsafe { self.comm.send(piece.bytes, dst, tag, sync) };
            self.requests.push((dst, request));
            self.bodies.push(piece);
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
        self.bodies.clear();
        Ok(())
    }
}
