//! Moving frames between processors. A transport knows nothing of `Par`, serde or patterns.
//!
//! A call that waits gives up after [`PATIENCE`] with a [`Stall`], and resumes when it is made
//! again. That lets the caller look for a disagreement while it waits.
#![allow(unsafe_code)]
// Only MPI has bodies and collectives.
#![cfg_attr(not(feature = "mpi"), allow(dead_code))]

mod lanes;
#[cfg(feature = "mpi")]
pub(crate) mod mpi;
pub(crate) mod process;
pub(crate) mod threads;

use std::any::Any;
use std::rc::Rc;
use std::time::Duration;

/// How long one call waits.
pub(crate) const PATIENCE: Duration = Duration::from_millis(100);

/// A value that changes hands in shared memory.
pub(crate) type Parcel = Box<dyn Any + Send>;

/// All that one processor sends to another in one phase.
#[derive(Default)]
pub(crate) struct Frame {
    /// Whole 8-byte words, and at least two, so that a transport can tell it from a bare length.
    pub head: Vec<u8>,
    /// Only where memory is shared.
    pub parcels: Vec<Parcel>,
    /// Only where it is not. The receiver asks for each, in order, once it has read the head.
    pub bodies: Vec<Body>,
    /// Where the bodies of a frame that has come are to be put, in order.
    pub rooms: Vec<Room>,
}

/// Memory that a body is received into.
pub(crate) struct Room(*mut [u8]);

impl Room {
    /// # Safety
    ///
    /// `bytes` must be writable, and untouched until the phase or the process ends.
    pub unsafe fn new(bytes: *mut [u8]) -> Self {
        Self(bytes)
    }
}

/// Bytes that travel behind a head, without being copied into it.
pub(crate) struct Body {
    bytes: *const [u8],
    _owner: Option<Rc<Vec<u8>>>,
}

impl Body {
    /// # Safety
    ///
    /// `bytes` must stay in place, unchanged, until [`Transport::finish`] succeeds or the
    /// process ends.
    pub unsafe fn lent(bytes: &[u8]) -> Self {
        Self { bytes, _owner: None }
    }

    pub fn owned(owner: Rc<Vec<u8>>) -> Self {
        Self { bytes: owner.as_slice(), _owner: Some(owner) }
    }
}

/// Who sends frames to whom in a phase.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Shape {
    /// Each receiver names its senders.
    Direct,
    /// Receivers do not know their senders. No processor ends the phase before all have begun it.
    Sparse,
    /// The root sends one frame to all.
    Broadcast(usize),
    /// The root sends a frame to each.
    Scatter(usize),
    /// Each sends a frame to the root.
    Gather(usize),
    /// Each sends one frame to all.
    AllGather,
    /// Each sends a frame to each.
    AllToAll,
}

/// What a call was waiting for when it gave up.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Stall {
    /// A frame from this processor.
    Sender(usize),
    /// That `dst` take the frame that was sent to it in `step`.
    Taker { dst: usize, step: u64 },
    /// No processor in particular.
    Everyone,
}

/// Why a job ends early.
pub(crate) enum Failure {
    /// The runtime found a fault, and this is its report.
    Fault(String),
    /// The program panicked.
    Panic { pid: usize, payload: Parcel },
}

/// One processor's end of a machine.
///
/// A phase is `begin`, its sends, `commit`, its receives, and `finish`. Frames from one
/// processor to another arrive in order. No processor sends to itself.
pub(crate) trait Transport {
    /// Whether frames carry parcels rather than bodies.
    fn shares_memory(&self) -> bool;

    /// Starts a phase. Returns whether the first frame sent reaches every other processor, in
    /// which case no more may be sent.
    fn begin(&mut self, step: u64, shape: Shape) -> bool;

    /// Takes the parcels and bodies out of `frame` and starts to send it. Never waits.
    fn send(&mut self, dst: usize, frame: &mut Frame);

    /// Says that all sends of the phase are made.
    fn commit(&mut self);

    /// Receives the next frame from `src`. The phase needs at least `due` more frames, this one
    /// included.
    fn recv(&mut self, src: usize, due: usize, frame: &mut Frame) -> Result<(), Stall>;

    /// Receives any frame of a sparse phase and returns its sender, or `None` after the last.
    fn recv_any(&mut self, frame: &mut Frame) -> Result<Option<usize>, Stall>;

    /// Starts to receive the next body of the frame that came from `src`.
    fn recv_body(&mut self, src: usize, room: Room);

    /// Waits for the bodies asked for so far.
    fn await_bodies(&mut self) -> Result<(), Stall>;

    /// Waits until the phase no longer uses the caller's memory.
    fn finish(&mut self) -> Result<(), Stall>;

    /// Adds this processor's terms to the machine's next sum. One sum is open at a time.
    fn start_sum(&mut self, terms: [u64; 2]);

    /// Waits for the open sum, which wraps.
    fn sum(&mut self) -> Result<[u64; 2], Stall>;

    /// Sends bytes outside any phase. Never waits.
    fn send_note(&mut self, dst: usize, note: Vec<u8>);

    /// A note and its sender, if one has come.
    fn recv_note(&mut self) -> Option<(usize, Vec<u8>)>;

    /// Releases the machine. Called once all processors are known to have finished.
    fn close(&mut self);

    /// Called when a panic leaves a phase. Returns only if the phase's memory may be freed.
    fn abandon(&mut self);

    /// Ends the job on all processors.
    fn fail(&mut self, failure: Failure) -> !;
}
