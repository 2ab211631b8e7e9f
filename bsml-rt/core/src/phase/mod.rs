//! Phases: started, and later finished. The protocol is in `README.md`, beside this file.

mod direct;
mod exchange;
mod flight;
mod gossip;
mod group;
mod part;
mod peers;
mod processor;
mod record;
mod relayed;
mod schedule;
mod tree;
mod turns;

pub use exchange::Traffic;
pub use flight::{Flight, start};
pub(crate) use group::{in_group, surface};
pub(crate) use part::Shape;
pub use part::{Part, Pending, Typed};
pub(crate) use peers::{END, Peers, other_from};
pub(crate) use processor::{Processor, checks, fault, unobserved};
pub(crate) use record::{Cost, Line, Step, Trace};
pub(crate) use turns::{Berth, take_turns};

use crate::level::{self, Site};
use exchange::Call;

/// Runs one phase; with no `parts`, a barrier. `identity` tells it from others at the same line and
/// column of other files. `Serialize` and `Clone` impls run as local code in it.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn exchange(at: Site, identity: u64, parts: &mut [&mut Part<'_>]) {
    match turns::TURN.get() {
        Some(turn) => turn.wait_for(at, identity, parts),
        None => on_the_spot(at, identity, parts),
    }
}

#[inline(never)]
fn on_the_spot(at: Site, identity: u64, parts: &mut [&mut Part<'_>]) {
    let call = Call { at, identity, barrier: parts.is_empty(), superposed: &[] };
    level::locally("a communication", at, || {
        Processor::with(|processor| processor.phase(&call, parts))
    });
}
