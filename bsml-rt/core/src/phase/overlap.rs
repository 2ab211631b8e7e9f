//! Running a phase: at once, or while the processor computes.
//!
//! At most one is pending. Whatever else needs the link waits for it first, which leaves the results
//! in the outboxes, where its owner finds them.
#![allow(unsafe_code)]

use std::panic::{AssertUnwindSafe, catch_unwind};

use super::exchange::Call;
use super::part::{Loan, Part, Parts, Shape};
use super::processor::{Open, Processor, UNWINDING};
use super::superposition::{is_superposed, share};
use crate::host::coarse_time;
use crate::level::Site;

/// Runs one phase; with no `parts`, a barrier. `identity` tells it from others at the same line and
/// column of other files. `Serialize` and `Clone` impls run as local code in it.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn exchange(at: Site, identity: u64, parts: &mut [&mut Part<'_>]) {
    // While a panic unwinds a closure, the others would run as if they were being unwound too.
    if is_superposed() && !std::thread::panicking() {
        share(at, identity, parts)
    } else {
        on_the_spot(at, identity, parts)
    }
}

#[inline(never)]
fn on_the_spot(at: Site, identity: u64, parts: &mut [&mut Part<'_>]) {
    let call = Call { at, identity, barrier: parts.is_empty(), superposed: &[] };
    Processor::between_phases(at, |processor| match parts {
        // The same code, but here the optimiser knows the schedule, and plans the phase once and for all.
        [only] if only.shape == Shape::Direct => {
            processor.phase(&Call { barrier: false, ..call }, &mut [&mut **only])
        }
        _ => processor.phase(&call, parts),
    });
}

/// A phase that has been started. It must not be leaked: the processor points to its outboxes.
#[must_use]
pub struct PendingExchange<'a, 'b, 'c> {
    at: Site,
    identity: u64,
    parts: Loan,
    /// In superposition, a phase can start only with those of the other closures.
    started: bool,
    borrow: std::marker::PhantomData<&'a mut Parts<'b, 'c>>,
}

/// Starts a phase: see [`exchange`].
#[inline(never)]
pub fn start<'a, 'b, 'c>(
    at: Site,
    identity: u64,
    parts: &'a mut [&'b mut Part<'c>],
) -> PendingExchange<'a, 'b, 'c> {
    let parts = Loan::of(parts);
    let started = !is_superposed();
    if started {
        let call = Call { at, identity, barrier: false, superposed: &[] };
        // SAFETY: the result has the borrow, and waits for the phase before it ends.
        Processor::between_phases(at, |processor| unsafe { processor.start(&call, parts) });
    }
    PendingExchange { at, identity, parts, started, borrow: std::marker::PhantomData }
}

impl PendingExchange<'_, '_, '_> {
    /// Waits for the phase to end.
    #[inline(never)]
    pub fn finish(self) {
        let Self { at, identity, parts, started, .. } = *std::mem::ManuallyDrop::new(self);
        if !started {
            // SAFETY: this had borrowed them, and has not lent them.
            return exchange(at, identity, unsafe { parts.get() });
        }
        Processor::between_phases(at, |processor| processor.supersteps += 1);
    }
}

impl Drop for PendingExchange<'_, '_, '_> {
    #[cold]
    fn drop(&mut self) {
        if !self.started || !Processor::with(|p| matches!(p.open, Some(Open::Pending { .. }))) {
            return;
        }
        let wait = || Processor::between_phases(self.at, |_| ());
        if !std::thread::panicking() {
            return wait();
        }
        Processor::with(|p| p.exchange.link.deadline = Some(coarse_time() + UNWINDING));
        // MPI aborts if the wait is given up. Threads lend no memory, so the first panic goes on.
        let waited = catch_unwind(AssertUnwindSafe(wait));
        Processor::with(|processor| {
            processor.exchange.link.deadline = None;
            processor.open = waited.is_err().then_some(Open::GivenUp(self.at));
        });
    }
}
