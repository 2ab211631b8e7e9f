//! Processors as the ranks of an MPI communicator.
//!
//! Only the thread that made the transport calls MPI, every send and collective is nonblocking,
//! and nothing relies on MPI buffering a message.

mod calls;
mod node;
mod slots;
mod start;

use std::collections::VecDeque;
use std::ffi::c_int;
use std::ptr::slice_from_raw_parts_mut;
use std::rc::Rc;

use calls::{Comm, Request, patiently};
use mpi::environment::Universe;
use slots::{Slot, Slots};
use start::crowded;

use super::lanes::Lanes;
use super::{Body, Failure, Frame, Room, Shape, Stall, Transport};

const HEAD_TAG: c_int = 0;
/// Two tags: a rank is at most one sparse phase ahead of another.
const SPARSE_TAGS: c_int = 1;
const NOTE_TAG: c_int = 3;
/// A body's tag is its step, so that one that nobody took cannot pass for a later one. The
/// range is within the 32767 that MPI guarantees, and far beyond how far ranks drift apart.
const BODY_TAGS: c_int = 8;
const BODY_TAG_COUNT: u64 = 16384;

/// The room offered for a head. A longer one is announced by its length and follows as a body.
const HEAD_ROOM: usize = 32 << 10;

/// MPI counts are 32-bit, so longer bodies go in pieces.
const PIECE: usize = 1 << 30;

/// How far the receipt of one head has come.
enum Receiving {
    Nothing,
    /// Into `Mpi::room`.
    Head(Request),
    /// As a body, into this buffer.
    LongHead(Vec<u8>),
}

pub(crate) struct Mpi {
    me: usize,
    p: usize,
    /// Point-to-point messages, and the barriers of sparse phases.
    comm: Comm,
    /// The sums, and the barrier that closes the machine.
    sums: Comm,
    /// Between two ranks, a collective is a message.
    slots: Option<Slots>,
    /// To the ranks of this node, in `window`.
    lanes: Lanes,
    window: Option<node::Window>,
    synchronous: bool,
    /// Present when the transport initialised MPI, and so finalises it.
    universe: Option<Universe>,

    step: u64,
    shape: Shape,
    sparse_phases: u64,
    /// The heads of this phase, then spare buffers.
    heads: Vec<Vec<u8>>,
    heads_sent: usize,
    bodies: Vec<Body>,
    head_sends: Vec<(usize, Request)>,
    body_sends: Vec<(usize, Request)>,
    body_recvs: Vec<(usize, Request)>,
    barrier: Option<Request>,
    receiving: Receiving,
    /// The buffer of the caller's frame, while MPI writes to it.
    room: Vec<u8>,

    /// The terms and the total, on the heap so that they stay in place.
    sum: Vec<[u64; 2]>,
    summing: Option<Request>,
    notes: VecDeque<(Vec<u8>, Request)>,
}

fn pieces(bytes: *mut [u8]) -> impl Iterator<Item = *mut [u8]> {
    (0..bytes.len()).step_by(PIECE).map(move |at| {
        slice_from_raw_parts_mut(bytes.cast::<u8>().wrapping_add(at), PIECE.min(bytes.len() - at))
    })
}

/// Forgets finished requests from the end of the list, and names the peer of the first that is not.
#[inline]
fn unfinished(requests: &mut Vec<(usize, Request)>) -> Option<usize> {
    while let Some((peer, request)) = requests.last_mut() {
        if !request.done() {
            return Some(*peer);
        }
        requests.pop();
    }
    None
}

#[inline]
fn await_all(requests: &mut Vec<(usize, Request)>) -> Result<(), usize> {
    if requests.is_empty() {
        return Ok(());
    }
    patiently(|| unfinished(requests).is_none().then_some(()));
    unfinished(requests).map_or(Ok(()), Err)
}

impl Mpi {
    /// The slots, if this phase is a collective.
    #[inline]
    fn collective(&mut self) -> Option<&mut Slots> {
        match self.shape {
            Shape::Direct | Shape::Sparse => None,
            _ => self.slots.as_mut(),
        }
    }

    fn body_tag(&self) -> c_int {
        BODY_TAGS + (self.step % BODY_TAG_COUNT) as c_int
    }

    fn sparse_tag(&self) -> c_int {
        SPARSE_TAGS + (self.sparse_phases % 2) as c_int
    }

    fn send_body(&mut self, dst: usize, body: Body) {
        let (comm, tag, sync, me) = (self.comm, self.body_tag(), self.synchronous, self.me);
        for piece in pieces(body.bytes.cast_mut()) {
            // SAFETY: `bodies` keeps an owned body until `finish`, as a lent one's lender does.
            let send = |dst| (dst, unsafe { comm.send(piece, dst, tag, sync) });
            match (self.shape, &self.slots) {
                (Shape::Broadcast(root), Some(slots)) => {
                    // SAFETY: as above, and this rank is the root.
                    self.body_sends
                        .push((dst, unsafe { slots.broadcasts().broadcast(piece, root) }));
                }
                (Shape::AllGather, _) => {
                    self.body_sends.extend((1..self.p).map(|k| send((me + k) % self.p)));
                }
                _ => self.body_sends.push(send(dst)),
            }
        }
        self.bodies.push(body);
    }

    #[cold]
    fn send_long_head(&mut self, dst: usize, head: &mut Vec<u8>) {
        let length = (head.len() as u64).to_ne_bytes();
        self.send_body(dst, Body::owned(Rc::new(std::mem::replace(head, length.to_vec()))));
    }

    #[inline]
    fn send_head(&mut self, dst: usize, head: &mut Vec<u8>) {
        if self.shape == Shape::Direct && self.lanes.send(dst, Some(head)) {
            return;
        }
        if head.len() > HEAD_ROOM {
            self.send_long_head(dst, head);
        }
        if self.heads_sent == self.heads.len() {
            self.heads.push(Vec::new());
        }
        std::mem::swap(head, &mut self.heads[self.heads_sent]);
        // A sparse phase learns from its synchronous sends that its frames have been taken.
        let (tag, sync) = match self.shape {
            Shape::Sparse => (self.sparse_tag(), true),
            _ => (HEAD_TAG, self.synchronous),
        };
        // SAFETY: this buffer of `heads` is not reused before `finish`.
        let request =
            unsafe { self.comm.send(self.heads[self.heads_sent].as_slice(), dst, tag, sync) };
        self.heads_sent += 1;
        self.head_sends.push((dst, request));
    }

    #[cold]
    fn expect_long_head(&mut self, src: usize, len: usize) {
        let mut head = vec![0; len];
        // SAFETY: `receiving` keeps the buffer until the bodies have come.
        self.recv_body(src, unsafe { Room::new(head.as_mut_slice()) });
        self.receiving = Receiving::LongHead(head);
    }

    /// Finishes the receipt of a head, if what came in its place was its length.
    #[inline]
    fn complete_head(&mut self, src: usize, head: &mut Vec<u8>) -> Result<(), Stall> {
        if let Ok(length) = head.as_slice().try_into() {
            self.expect_long_head(src, u64::from_ne_bytes(length) as usize);
            self.await_long_head(head)?;
        }
        Ok(())
    }

    #[cold]
    fn await_long_head(&mut self, head: &mut Vec<u8>) -> Result<(), Stall> {
        self.await_bodies()?;
        if let Receiving::LongHead(long) =
            std::mem::replace(&mut self.receiving, Receiving::Nothing)
        {
            *head = long;
        }
        Ok(())
    }

    /// Waits for the next head from `src`. Returns true if it came by lane, and false if it is a
    /// message that can now be received.
    fn await_lane(&mut self, src: usize, head: &mut Vec<u8>) -> Result<bool, Stall> {
        let poll = || {
            let as_message = self.comm.has(src, HEAD_TAG);
            let by_lane = if as_message {
                self.lanes.recv(src, head)
            } else {
                self.lanes.recv_soon(src, head)
            };
            (by_lane || as_message).then_some(by_lane)
        };
        patiently(poll).ok_or(Stall::Sender(src))
    }

    fn stall(&self, stall: Stall) -> Stall {
        match self.shape {
            Shape::Direct => stall,
            _ => Stall::Everyone,
        }
    }

    fn forget_delivered_notes(&mut self) {
        self.notes.retain_mut(|(_, request)| !request.done());
    }
}

impl Transport for Mpi {
    fn shares_memory(&self) -> bool {
        false
    }

    fn begin(&mut self, step: u64, shape: Shape) -> bool {
        (self.step, self.shape) = (step, shape);
        match self.collective() {
            Some(slots) => slots.begin(shape),
            None if shape == Shape::Sparse => self.sparse_phases += 1,
            None => self.shape = Shape::Direct,
        }
        matches!(self.shape, Shape::Broadcast(_) | Shape::AllGather)
    }

    fn send(&mut self, dst: usize, frame: &mut Frame) {
        match self.collective().map(|slots| slots.fill(dst, &frame.head)) {
            None => self.send_head(dst, &mut frame.head),
            Some(fits) => {
                // A broadcast's bodies use the slot's communicator, and must come after it.
                if let (Shape::Broadcast(_), Some(slots)) = (self.shape, &mut self.slots) {
                    slots.start();
                }
                if !fits {
                    self.send_long_head(dst, &mut frame.head);
                }
            }
        }
        if !frame.bodies.is_empty() {
            for body in frame.bodies.drain(..) {
                self.send_body(dst, body);
            }
        }
    }

    fn commit(&mut self) {
        if self.shape != Shape::Broadcast(self.me)
            && let Some(slots) = self.collective()
        {
            slots.start();
        }
    }

    fn recv(&mut self, src: usize, _due: usize, frame: &mut Frame) -> Result<(), Stall> {
        if let Receiving::LongHead(_) = self.receiving {
            return self.await_long_head(&mut frame.head);
        }
        if self.shape == Shape::Direct
            && self.lanes.reaches(src)
            && matches!(self.receiving, Receiving::Nothing)
        {
            if self.lanes.recv_soon(src, &mut frame.head)
                || self.await_lane(src, &mut frame.head)?
            {
                return Ok(());
            }
            self.lanes.count(src);
        }
        frame.head.clear();
        if let Some(slots) = self.collective() {
            patiently(|| slots.done().then_some(())).ok_or(Stall::Everyone)?;
            match slots.read(src) {
                Slot::Head(head) => frame.head.extend_from_slice(head),
                Slot::Follows(len) => frame.head.extend((len as u64).to_ne_bytes()),
            }
            return self.complete_head(src, &mut frame.head);
        }
        let mut request = match std::mem::replace(&mut self.receiving, Receiving::Nothing) {
            Receiving::Head(request) => request,
            _ => {
                self.room = std::mem::take(&mut frame.head);
                self.room.reserve(HEAD_ROOM);
                let room = slice_from_raw_parts_mut(self.room.as_mut_ptr(), HEAD_ROOM);
                // SAFETY: `room` is left alone until the request is done.
                unsafe { self.comm.recv(room, src, HEAD_TAG) }
            }
        };
        // The head is still on its way, so this costs nothing now and would later.
        unfinished(&mut self.head_sends);
        let Some(len) = patiently(|| request.received()) else {
            self.receiving = Receiving::Head(request);
            return Err(Stall::Sender(src));
        };
        // SAFETY: MPI has written this many bytes.
        unsafe { self.room.set_len(len) };
        frame.head = std::mem::take(&mut self.room);
        self.complete_head(src, &mut frame.head)
    }

    /// The nonblocking consensus of Hoefler, Siebert and Lumsdaine: a rank enters a barrier once
    /// its frames have been taken, and receives until the barrier completes.
    fn recv_any(&mut self, frame: &mut Frame) -> Result<Option<usize>, Stall> {
        let tag = self.sparse_tag();
        let poll = || {
            if let Some(src) = self.comm.recv_any(tag, &mut frame.head) {
                return Some(Some(src));
            }
            if unfinished(&mut self.head_sends).is_some() {
                return None;
            }
            self.barrier.get_or_insert_with(|| self.comm.barrier()).done().then_some(None)
        };
        let Some(src) = patiently(poll).ok_or(Stall::Everyone)? else {
            self.barrier = None;
            return Ok(None);
        };
        // The sender is in this phase and has started the send, so the wait is for the wire only.
        let mut outcome = self.complete_head(src, &mut frame.head);
        while outcome.is_err() {
            outcome = self.await_long_head(&mut frame.head);
        }
        Ok(Some(src))
    }

    fn recv_body(&mut self, src: usize, room: Room) {
        for piece in pieces(room.0) {
            // SAFETY: the caller's promise.
            let request = unsafe {
                match (self.shape, &self.slots) {
                    (Shape::Broadcast(root), Some(slots)) => {
                        slots.broadcasts().broadcast(piece, root)
                    }
                    _ => self.comm.recv(piece, src, self.body_tag()),
                }
            };
            self.body_recvs.push((src, request));
        }
    }

    fn await_bodies(&mut self) -> Result<(), Stall> {
        await_all(&mut self.body_recvs).map_err(|src| self.stall(Stall::Sender(src)))
    }

    fn finish(&mut self) -> Result<(), Stall> {
        self.await_bodies()?;
        await_all(&mut self.head_sends)
            .and_then(|()| await_all(&mut self.body_sends))
            .map_err(|dst| self.stall(Stall::Taker { dst, step: self.step }))?;
        if let Some(slots) = self.collective() {
            patiently(|| slots.done().then_some(())).ok_or(Stall::Everyone)?;
        }
        self.heads_sent = 0;
        self.bodies.clear();
        Ok(())
    }

    fn start_sum(&mut self, terms: [u64; 2]) {
        assert!(self.summing.is_none(), "one sum is open at a time");
        self.sum[0] = terms;
        let buffers = self.sum.as_mut_ptr();
        // SAFETY: `sum` has two elements, and is not touched again before the request is done.
        self.summing = Some(unsafe { self.sums.sum(buffers, buffers.add(1)) });
    }

    fn sum(&mut self) -> Result<[u64; 2], Stall> {
        if let Some(request) = &mut self.summing {
            patiently(|| request.done().then_some(())).ok_or(Stall::Everyone)?;
        }
        self.summing = None;
        Ok(self.sum[1])
    }

    fn send_note(&mut self, dst: usize, note: Vec<u8>) {
        self.forget_delivered_notes();
        // SAFETY: `notes` keeps the buffer until the request is done.
        let request = unsafe { self.comm.send(note.as_slice(), dst, NOTE_TAG, true) };
        self.notes.push_back((note, request));
    }

    fn recv_note(&mut self) -> Option<(usize, Vec<u8>)> {
        let mut note = Vec::new();
        // A probe may only make progress, and leave what it brought in to the next one.
        let src = (0..2).find_map(|_| self.comm.recv_any(NOTE_TAG, &mut note))?;
        Some((src, note))
    }

    fn close(&mut self) {
        // MPI wants every message received before it ends, and notes may still be on their way.
        let mut barrier = None;
        let mut drained = || {
            self.recv_note();
            self.forget_delivered_notes();
            let quiet = self.notes.is_empty();
            (quiet && barrier.get_or_insert_with(|| self.sums.barrier()).done()).then_some(())
        };
        while patiently(&mut drained).is_none() {}
        for comm in self.slots.iter().flat_map(Slots::comms).chain([self.comm, self.sums]) {
            // SAFETY: a closed transport is not used again.
            unsafe { comm.free() };
        }
        self.lanes = Lanes::default();
        if let Some(window) = self.window.take() {
            window.free();
        }
        self.universe = None;
    }

    fn abandon(&mut self) {
        let report = format!("processor {} panicked in a phase, which ends the job", self.me);
        Failure::Fault(report).report();
        calls::abort(101)
    }

    fn fail(&mut self, failure: Failure) -> ! {
        calls::abort(failure.report())
    }
}
