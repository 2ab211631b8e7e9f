//! The solver proposes a route, and the guard decides: a run that checks tries every destination.

use std::ops::Range;

use super::Guard;
use crate::level::{self, bsp_p};
use crate::phase::fault;

/// The guard must hold for no destination but these.
#[cold]
#[inline(never)]
pub(super) fn at_most(guard: Guard<'_>, destinations: &[usize]) {
    if let Some(dst) = (0..bsp_p()).find(|&dst| guard.holds(dst) && !destinations.contains(&dst)) {
        differ(dst, true);
    }
}

/// The guard must hold for these destinations, and for no other.
#[cold]
#[inline(never)]
pub(super) fn exactly(guard: Guard<'_>, destinations: Range<usize>) {
    if let Some(dst) = (0..bsp_p()).find(|&dst| guard.holds(dst) != destinations.contains(&dst)) {
        differ(dst, !destinations.contains(&dst));
    }
}

pub(super) fn differ(dst: usize, holds: bool) -> ! {
    let at = level::section().map_or_else(String::new, |at| format!(" at {at}"));
    let (guard, route) = if holds { ("holds", "leaves out") } else { ("fails", "takes in") };
    fault(format!(
        "the compiler has found a wrong route for the `put!`{at}\n  \
         on {}, with p = {}, the guard {guard} for destination {dst}, which the route {route}\n  \
         note: this is a fault of the compiler; please report it\n  \
         help: meanwhile, wrap the guard in `std::convert::identity(..)`, which makes it dynamic",
        level::name(),
        bsp_p()
    ))
}
