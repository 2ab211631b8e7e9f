//! Processors as the ranks of an MPI communicator.
//!
//! Only the thread that made the transport calls MPI, every call is nonblocking, and nothing
//! relies on MPI buffering a message. A program's data goes point to point, so MPI only reads it.

mod calls;
mod node;
mod notes;
mod receives;
mod sends;
mod shutdown;
mod start;
mod sums;

use std::time::{Duration, Instant};

use mpi::traits::Communicator;

use calls::{Comm, Tag};
use notes::Notes;
use receives::Receives;
use sends::Sends;
use sums::Sums;

use super::rings::Rings;
use super::{
    Channel, Failure, Frame, Payload, Payloads, ReceiveBuffer, Stall, Stream, Terms, Transport,
};
use crate::level::Name;

/// Polls before a waiting rank starts to offer its core to others.
const SPINS: u32 = 1000;

/// After a wait this long, a rank with nothing in transit sleeps between polls: for a 64th of the
/// wait so far, which bounds what that adds to it, and for at most `LONGEST_SLEEP`.
const AWAKE: Duration = Duration::from_millis(10);
const LONGEST_SLEEP: Duration = Duration::from_millis(1);

pub(crate) struct Mpi {
    comm: Comm,
    /// For the collectives of a shutdown, which may come between any two on `comm`.
    exits: Comm,
    sends: Sends,
    receives: Receives,
    notes: Notes,
    sums: Sums,
    /// To ranks of this node, in `window`.
    rings: Rings,
    window: Option<node::Window>,
    /// When the current wait became a long one.
    waiting_since: Option<Instant>,
    /// Present when the transport initialised MPI, and so finalises it.
    universe: Option<start::Session>,
}

impl Mpi {
    /// Collective over `parent`. If `synchronous`, no send completes before it is received.
    fn new(
        parent: &impl Communicator,
        shared: Option<(node::Window, Rings)>,
        synchronous: bool,
    ) -> Self {
        let (comm, (window, rings)) = (Comm::duplicate(parent), shared.unzip());
        Self {
            comm,
            exits: Comm::duplicate(parent),
            sends: Sends::new(comm, synchronous),
            receives: Receives::new(comm),
            notes: Notes::new(comm),
            sums: Sums::new(comm),
            rings: rings.unwrap_or_default(),
            window,
            waiting_since: None,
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

    fn send(&mut self, dst: usize, channel: Channel, frame: &mut Frame, acknowledgement: bool) {
        let is_direct = channel == Channel::Direct;
        let has_payloads = is_direct && !frame.payloads.is_empty();
        // A payload is asked for after its header, and a long one waits for that anyway.
        let waits = acknowledgement && !has_payloads;
        if !(is_direct && self.rings.send(dst, (!waits).then_some(&frame.header))) {
            self.sends.header(dst, channel, &mut frame.header, waits);
        }
        if has_payloads {
            for (index, payload) in frame.payloads.drain(..).enumerate() {
                self.sends.payload(
                    dst,
                    Tag::Payload(Stream::Direct),
                    payload,
                    acknowledgement && index == 0,
                );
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
        if self.receives.is_between_headers() {
            if channel == Channel::Direct && self.rings.reaches(src) {
                if self.rings.recv_soon(src, &mut frame.header) {
                    return Ok(());
                }
                if !self.comm.has(src, Tag::Header(channel)) {
                    return Err(Stall::Frame(src, channel));
                }
                if self.rings.recv(src, &mut frame.header) {
                    return Ok(());
                }
                self.rings.count(src);
            }
            self.receives.expect_header(src, channel);
            // The header is still on its way, so this costs nothing now and would later.
            let _ = self.sends.complete();
        }
        self.receives.header(src, channel, &mut frame.header)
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
            let waited = self.waiting_since.get_or_insert_with(Instant::now).elapsed();
            if waited > AWAKE && self.receives.is_idle() && self.sends.complete().is_ok() {
                std::thread::sleep(LONGEST_SLEEP.min(waited / 64));
            } else {
                std::thread::yield_now();
            }
        }
        is_long
    }

    fn resume(&mut self) {
        self.waiting_since = None;
    }

    fn payloads(&mut self) -> &mut dyn Payloads {
        self
    }

    fn start_sum(&mut self, terms: Terms) {
        self.sums.start(terms);
    }

    fn sum(&mut self) -> Result<Terms, Stall> {
        self.sums.total().ok_or(Stall::Everyone)
    }

    fn send_note(&mut self, dst: usize, note: Vec<u8>) {
        self.notes.send(dst, note);
    }

    fn recv_note(&mut self) -> Option<(usize, Vec<u8>)> {
        start::follow_launcher();
        let (src, note) = self.notes.recv()?;
        if note.is_empty() {
            self.join_shutdown();
        }
        Some((src, note))
    }

    fn close(&mut self) {
        self.notes.drain();
        self.receives.close();
        // SAFETY: a closed transport is not used again.
        [self.comm, self.exits].into_iter().for_each(|comm| unsafe { comm.free() });
        self.rings = Rings::default();
        if let Some(window) = self.window.take() {
            window.free();
        }
        self.universe = None;
    }

    fn shut_down(&mut self, status: Option<i32>) {
        self.shut_down_job(status);
    }

    fn abandon(&mut self, name: Name) {
        Failure::Fault(format!("{name} panicked in a phase, which ends the job")).report();
        calls::abort(101)
    }

    fn fail(&mut self, failure: Failure) -> ! {
        calls::abort(failure.report())
    }
}

impl Payloads for Mpi {
    fn send(&mut self, dst: usize, stream: Stream, payload: Payload) {
        self.sends.payload(dst, Tag::Payload(stream), payload, false);
    }

    fn recv(&mut self, src: usize, stream: Stream, buffer: ReceiveBuffer) {
        self.receives.expect_payload(src, stream, buffer);
    }

    fn arrived(&mut self) -> Result<Payload, Stall> {
        self.receives.oldest_payload()
    }
}
