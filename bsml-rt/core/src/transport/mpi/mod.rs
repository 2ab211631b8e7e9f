//! Processors as the ranks of an MPI communicator.
//!
//! Only the thread that made the transport calls MPI, every call is nonblocking, and nothing
//! relies on MPI buffering a message. A program's data goes point to point, so MPI only reads it.

mod calls;
mod dismissal;
mod node;
mod notes;
mod receives;
mod sends;
mod start;
mod sums;

use mpi::traits::Communicator;

use calls::{Comm, Tag};
use notes::Notes;
use receives::Receives;
use sends::Sends;
use sums::Sums;

use super::lanes::Lanes;
use super::{Bodies, Body, Channel, Failure, Frame, Room, Stall, Stream, Transport};
use crate::level::Name;

/// Polls before a waiting rank starts to offer its core to others.
const SPINS: u32 = 1000;

pub(crate) struct Mpi {
    comm: Comm,
    /// For the collectives of a dismissal, which may come between any two on `comm`.
    exits: Comm,
    sends: Sends,
    receives: Receives,
    notes: Notes,
    sums: Sums,
    /// To ranks of this node, in `window`.
    lanes: Lanes,
    window: Option<node::Window>,
    /// Present when the transport initialised MPI, and so finalises it.
    universe: Option<start::Session>,
}

impl Mpi {
    /// Collective over `parent`. If `synchronous`, no send completes before it is received.
    fn new(
        parent: &impl Communicator,
        shared: Option<(node::Window, Lanes)>,
        synchronous: bool,
    ) -> Self {
        let (comm, (window, lanes)) = (Comm::duplicate(parent), shared.unzip());
        Self {
            comm,
            exits: Comm::duplicate(parent),
            sends: Sends::new(comm, synchronous),
            receives: Receives::new(comm),
            notes: Notes::new(comm),
            sums: Sums::new(comm),
            lanes: lanes.unwrap_or_default(),
            window,
            universe: None,
        }
    }

    #[inline(never)]
    fn complete(&mut self) -> Result<(), Stall> {
        self.receives.complete()?;
        self.sends.complete()
    }
}

impl Transport for Mpi {
    fn shares_memory(&self) -> bool {
        false
    }

    fn send(&mut self, dst: usize, channel: Channel, frame: &mut Frame, receipt: bool) {
        let is_direct = channel == Channel::Direct;
        let has_bodies = is_direct && !frame.bodies.is_empty();
        // A body is asked for after its head, and a long one waits for that anyway.
        let waits = receipt && !has_bodies;
        if !(is_direct && self.lanes.send(dst, (!waits).then_some(&frame.head))) {
            self.sends.head(dst, channel, &mut frame.head, waits);
        }
        if has_bodies {
            for (index, body) in frame.bodies.drain(..).enumerate() {
                self.sends.body(dst, Tag::Body(Stream::Direct), body, receipt && index == 0);
            }
        }
    }

    fn flush(&mut self) {
        let _ = self.sends.complete();
    }

    fn recv(
        &mut self,
        src: usize,
        channel: Channel,
        _due: usize,
        frame: &mut Frame,
    ) -> Result<(), Stall> {
        if self.receives.is_between_heads() {
            if channel == Channel::Direct && self.lanes.reaches(src) {
                if self.lanes.recv_soon(src, &mut frame.head) {
                    return Ok(());
                }
                if !self.comm.has(src, Tag::Head(channel)) {
                    return Err(Stall::Frame(src, channel));
                }
                if self.lanes.recv(src, &mut frame.head) {
                    return Ok(());
                }
                self.lanes.count(src);
            }
            self.receives.expect_head(src, channel);
            // The head is still on its way, so this costs nothing now and would later.
            let _ = self.sends.complete();
        }
        self.receives.head(src, channel, &mut frame.head)
    }

    fn finish(&mut self) -> Result<(), Stall> {
        if self.receives.is_complete() && self.sends.is_complete() {
            Ok(())
        } else {
            self.complete()
        }
    }

    fn pause(&mut self, rounds: u32) -> bool {
        let is_long = rounds > SPINS || (rounds > 8 && start::crowded());
        if is_long {
            std::thread::yield_now();
        }
        is_long
    }

    fn bodies(&mut self) -> &mut dyn Bodies {
        self
    }

    fn start_sum(&mut self, terms: [u64; 2]) {
        self.sums.start(terms);
    }

    fn sum(&mut self) -> Result<[u64; 2], Stall> {
        self.sums.total().ok_or(Stall::Everyone)
    }

    fn send_note(&mut self, dst: usize, note: Vec<u8>) {
        self.notes.send(dst, note);
    }

    fn recv_note(&mut self) -> Option<(usize, Vec<u8>)> {
        start::follow_launcher();
        let (src, note) = self.notes.recv()?;
        if note.is_empty() {
            self.be_dismissed();
        }
        Some((src, note))
    }

    fn close(&mut self) {
        self.notes.drain();
        self.receives.close();
        // SAFETY: a closed transport is not used again.
        [self.comm, self.exits].into_iter().for_each(|comm| unsafe { comm.free() });
        self.lanes = Lanes::default();
        if let Some(window) = self.window.take() {
            window.free();
        }
        self.universe = None;
    }

    fn dismiss(&mut self, status: Option<i32>) {
        self.dismiss_others(status);
    }

    fn abandon(&mut self, name: Name) {
        Failure::Fault(format!("{name} panicked in a phase, which ends the job")).report();
        calls::abort(101)
    }

    fn fail(&mut self, failure: Failure) -> ! {
        calls::abort(failure.report())
    }
}

impl Bodies for Mpi {
    fn send(&mut self, dst: usize, stream: Stream, body: Body) {
        self.sends.body(dst, Tag::Body(stream), body, false);
    }

    fn recv(&mut self, src: usize, stream: Stream, room: Room) {
        self.receives.expect_body(src, stream, room);
    }

    fn arrived(&mut self) -> Result<Body, Stall> {
        self.receives.oldest_body()
    }
}
