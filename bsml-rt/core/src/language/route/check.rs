//! The solver proposes a route, and the guard decides: a run that checks tries every destination.

use crate::level::{self, bsp_p};
use crate::phase::{checks, fault};

/// The guard must hold for no destination that `proposed` leaves out.
#[cfg_attr(not(debug_assertions), inline(always))]
pub(super) fn at_most(guard: &impl Fn(usize) -> bool, proposed: impl Fn(usize) -> bool) {
    if checks() {
        compare(guard, proposed, false);
    }
}

/// The guard must hold for the destinations of `proposed`, and for no other.
#[cfg_attr(not(debug_assertions), inline(always))]
pub(super) fn exactly(guard: &impl Fn(usize) -> bool, proposed: impl Fn(usize) -> bool) {
    if checks() {
        compare(guard, proposed, true);
    }
}

#[cold]
#[inline(never)]
fn compare(guard: &impl Fn(usize) -> bool, proposed: impl Fn(usize) -> bool, exact: bool) {
    for dst in 0..bsp_p() {
        let holds = guard(dst);
        if holds != proposed(dst) && (holds || exact) {
            differ(dst, holds);
        }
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
