//! The two halves of a phase: all that can be sent at once, and the rest.

use super::gossip::Gossip;
use super::part::Parts;
use super::schedule::{Schedule, Spread};
use super::tree::Trees;
use crate::agreement::{Link, Place};
use crate::level::Site;
use crate::transport::Frame;
use crate::wire::{Format, Stamp};

/// What one processor has sent and received, not counting messages to itself.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Traffic {
    /// Frames, each with one header. One for all counts once for each, however it gets there.
    pub frames_sent: u64,
    /// Frames, each with one header.
    pub frames_received: u64,
    /// The size of the messages, without headers.
    pub bytes_sent: u64,
    /// The size of the messages, without headers.
    pub bytes_received: u64,
    /// The heads that were handed to the transport, its own and others'.
    pub hops: u64,
}

/// What a phase is asked for with.
#[derive(Clone, Copy)]
pub(super) struct Call<'a> {
    pub at: Site,
    pub identity: u64,
    pub barrier: bool,
    /// The phases that this one stands for.
    pub superposed: &'a [Place],
}

/// A phase that has been started.
#[derive(Clone, Copy)]
pub(super) struct Started {
    pub at: Site,
    pub stamp: Stamp,
    pub schedule: Schedule,
    pub me: usize,
    pub p: usize,
}

/// A processor's means of communication.
pub(crate) struct Exchange {
    pub link: Link,
    pub format: Format,
    pub traffic: Traffic,
    pub(super) outgoing: Frame,
    pub(super) incoming: Frame,
    /// The destinations of a phase's direct frames, and then their senders, where no route names them.
    pub(super) partners: Vec<usize>,
    pub(super) gossip: Gossip,
    pub(super) trees: Trees,
    /// Whether bodies are on their way here.
    pub(super) has_bodies: bool,
}

/// MPI may still be using the memory of a phase that a panic leaves.
struct Unfinished<'a>(&'a mut Exchange);

impl Drop for Unfinished<'_> {
    fn drop(&mut self) {
        let name = self.0.link.name();
        self.0.link.transport.abandon(name);
    }
}

impl Exchange {
    pub fn new(link: Link, format: Format) -> Self {
        Self {
            link,
            format,
            traffic: Traffic::default(),
            outgoing: Frame::default(),
            incoming: Frame::default(),
            partners: Vec::new(),
            gossip: Gossip::default(),
            trees: Trees::default(),
            has_bodies: false,
        }
    }

    /// Sends, and never waits. The same `parts` must be given to `finish` before the next start.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn start(&mut self, call: &Call<'_>, parts: &mut Parts<'_, '_>) -> Started {
        let seat = self.link.machine().seat;
        let (at, me, p) = (call.at, seat.pid, seat.p);
        let schedule = Schedule::of(parts, call.barrier, (me, p), self.format.shares_memory);
        let stamp = self.link.begin_step(at, call.identity ^ schedule.fingerprint, call.superposed);
        let phase = Started { at, stamp, schedule, me, p };

        let guard = Unfinished(self);
        if schedule.trees {
            guard.0.start_trees(&phase, parts);
        }
        if schedule.spread == Spread::Gossip {
            guard.0.pack_gossip(&phase, parts);
        }
        guard.0.send_direct(&phase, parts);
        match schedule.spread {
            Spread::Nothing | Spread::Dense => {}
            Spread::Meeting => guard.0.link.arrive(&guard.0.partners),
            Spread::Gossip => guard.0.start_gossip(&phase),
        }
        std::mem::forget(guard);
        phase
    }

    /// Relays first, since others wait for that, and then receives.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn finish(&mut self, phase: &Started, parts: &mut Parts<'_, '_>) {
        let guard = Unfinished(self);
        guard.0.link.look_around();
        guard.0.partners.clear();
        match phase.schedule.spread {
            Spread::Nothing | Spread::Dense => {}
            Spread::Meeting => {
                guard.0.link.wait(|transport| transport.meetings().senders(&mut guard.0.partners));
            }
            Spread::Gossip => guard.0.finish_gossip(phase),
        }
        if phase.schedule.trees {
            guard.0.finish_trees(phase, parts);
        }
        if phase.schedule.spread == Spread::Gossip {
            guard.0.unpack_gossip(phase, parts);
        }
        guard.0.receive_direct(phase, parts);
        guard.0.link.finish();
        std::mem::forget(guard);

        self.format.spare.end_phase();
        if std::mem::take(&mut self.has_bodies) {
            parts.iter_mut().for_each(|part| part.messages.settle(&mut self.format));
        }
        self.link.end_step();
    }
}
