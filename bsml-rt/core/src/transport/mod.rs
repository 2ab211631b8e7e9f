//! Moving frames between two processors. A transport knows nothing of `Par`, serde or patterns.
//!
//! No call here waits: one whose time has not come says what it lacks, as a [`Stall`]. The only
//! loop that tries again is `Link::wait`, so no wait can fail to answer probes.
#![allow(unsafe_code)]

mod failure;
mod frame;
#[cfg(feature = "mpi")]
pub(crate) mod mpi;
mod rings;
pub(crate) mod threads;

use std::time::Duration;

pub(crate) use failure::Failure;
pub(crate) use frame::{Frame, Parcel, Payload, ReceiveBuffer};

use crate::level::{Machine, Name};

/// The longest that a processor pauses for.
pub(crate) const PATIENCE: Duration = Duration::from_millis(100);

/// How many numbers a processor adds to one of the run's sums.
pub(crate) const TERMS: usize = 16;

pub(crate) type Terms = [u64; TERMS];

/// Frames from one processor to another arrive in order on each channel.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Channel {
    /// Frames for their receiver.
    Direct,
    /// Frames whose contents the receiver may have to pass on.
    Relay,
}

/// Payloads from one processor to another arrive in order on each stream.
#[derive(Clone, Copy)]
pub(crate) enum Stream {
    /// Those of direct frames.
    Direct,
    /// Those of a frame that every processor sends to all.
    Bruck,
    /// The pieces of a broadcast.
    Tree,
}

/// What a call lacks.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Stall {
    /// A frame from this processor.
    Frame(usize, Channel),
    /// A payload from this processor.
    #[cfg_attr(not(feature = "mpi"), allow(dead_code))]
    Payload(usize),
    /// That this processor take what it was sent.
    Taker(usize),
    /// No processor in particular.
    Everyone,
}

/// One processor's end of a run. No processor sends to itself.
pub(crate) trait Transport {
    /// Whether frames carry parcels rather than payloads.
    fn shares_memory(&self) -> bool;

    /// Starts to send the header of `frame`, which is then spent, and its parcels; if it is direct, its
    /// payloads too. With a `acknowledgement`, `finish` will wait for it to be taken, in this phase or one of
    /// the next few.
    fn send(&mut self, dst: usize, channel: Channel, frame: &mut Frame, acknowledgement: bool);

    /// Sees the frames off, before the processor turns to something other than receiving.
    fn flush(&mut self);

    /// Receives the next frame from `src`. The phase needs at least `due` more frames, this one
    /// included. After a stall, the next call has to be the same.
    fn recv(
        &mut self,
        src: usize,
        channel: Channel,
        due: usize,
        frame: &mut Frame,
    ) -> Result<(), Stall>;

    /// Succeeds once the phase no longer uses the caller's memory.
    fn finish(&mut self) -> Result<(), Stall>;

    /// Lets time pass after a call has stalled `rounds` times in a row. Returns whether the wait is
    /// a long one by now, which then has to end with `resume`.
    fn pause(&mut self, rounds: u32) -> bool;

    /// Ends a long wait.
    fn resume(&mut self) {}

    /// Where memory is not shared.
    fn payloads(&mut self) -> &mut dyn Payloads {
        unreachable!("frames in shared memory have no payloads")
    }

    /// Where memory is shared.
    fn meetings(&mut self) -> &mut dyn Meetings {
        unreachable!("meetings take shared memory")
    }

    /// Adds this processor's terms to the run's next sum. One sum is open at a time.
    fn start_sum(&mut self, terms: Terms);

    /// The open sum, which wraps.
    fn sum(&mut self) -> Result<Terms, Stall>;

    /// Sends bytes, at least one, outside any phase.
    fn send_note(&mut self, dst: usize, note: Vec<u8>);

    /// A note and its sender, if one has come.
    fn recv_note(&mut self) -> Option<(usize, Vec<u8>)>;

    /// Releases the machine. Called once all processors are known to have finished.
    fn close(&mut self);

    /// Has the other processors leave quietly, because this process is exiting with `status`.
    fn shut_down(&mut self, _status: Option<i32>) {}

    /// Called when a panic leaves a phase. Returns only if the phase's memory may be freed.
    fn abandon(&mut self, name: Name);

    /// Ends the job on all processors.
    fn fail(&mut self, failure: Failure) -> !;
}

/// How bytes travel behind a header.
pub(crate) trait Payloads {
    fn send(&mut self, dst: usize, stream: Stream, payload: Payload);

    /// Starts to receive the next payload from `src`, which is as long as `buffer`.
    fn recv(&mut self, src: usize, stream: Stream, buffer: ReceiveBuffer);

    /// The oldest payload that was asked for and not yet given here, to be passed on. Its buffer must
    /// be no longer than [`frame::LONGEST_PIECE`].
    fn arrived(&mut self) -> Result<Payload, Stall>;
}

/// How the processors of a machine learn who has sent to them, in a phase known by its `chain`.
pub(crate) trait Meetings {
    /// Says that this processor has sent all its frames, to the processors `dsts` of `machine`.
    fn arrive(&mut self, machine: &Machine, chain: u64, dsts: &[usize]);

    /// Adds the processors that have sent to this one, once all have arrived.
    fn senders(&mut self, senders: &mut Vec<usize>) -> Result<(), Stall>;

    /// Whether some processors of a group have arrived, and not all.
    fn is_open(&self, chain: u64) -> bool;
}
