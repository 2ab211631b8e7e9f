//! How a phase goes, given all its communications. Every processor decides the same.

use super::part::{Parts, Shape};
use crate::agreement::{Taken, mix};

/// Up to this many processors, a frame to each is cheaper than any relay or meeting.
const DENSE: usize = 4;

/// How the processors learn what no route tells them.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Spread {
    /// They need not.
    Nothing,
    /// Every processor sends every other a frame, if only an empty one.
    Dense,
    /// They find their senders in shared memory.
    Meeting,
    /// Their senders, and what each has for all, are relayed in ⌈log₂ p⌉ rounds.
    Bruck,
}

#[derive(Clone, Copy)]
pub(super) struct Schedule {
    pub spread: Spread,
    /// Some processor's messages to all go down a tree.
    pub trees: bool,
    /// Why its direct frames are taken.
    pub taken: Taken,
    /// This processor is the root of a gather.
    pub gathers: bool,
    /// A hash of the communications.
    pub fingerprint: u64,
}

impl Schedule {
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn of(parts: &Parts<'_, '_>, barrier: bool, (me, p): (usize, usize), shared: bool) -> Self {
        let (mut kinds, mut fingerprint) = (0, u64::from(barrier));
        for part in parts {
            (kinds, fingerprint) = (kinds | part.shape.kind(), mix(fingerprint, part.fingerprint));
        }
        let has = |shape: Shape| kinds & shape.kind() != 0;
        let (each_to_each, each_to_all) = (has(Shape::AllToAll), has(Shape::AllGather));
        let (routed, dynamic) = (has(Shape::Direct), barrier | has(Shape::Sparse));
        let trees = has(Shape::Broadcast(0));
        let gathers =
            has(Shape::Gather(me)) && parts.iter().any(|part| part.shape == Shape::Gather(me));
        let spread = if !(each_to_each || each_to_all || dynamic) {
            Spread::Nothing
        } else if each_to_each || p <= DENSE || (each_to_all && shared) {
            Spread::Dense
        } else if shared {
            Spread::Meeting
        } else {
            Spread::Bruck
        };
        let by_route = routed && !dynamic && spread != Spread::Dense;
        Self {
            spread,
            trees: trees && !shared && p > 2,
            taken: if by_route { Taken::ByRoute } else { Taken::Surely },
            gathers,
            fingerprint,
        }
    }
}
