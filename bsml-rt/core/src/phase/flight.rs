//! A phase that travels while the processor computes.
//!
//! At most one is open. Whatever else needs the link **lands** it first: it finishes the phase, and
//! leaves the results in the outboxes, where the flight's owner finds them.
#![allow(unsafe_code)]

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::time::{Duration, Instant};

use super::exchange::{Call, Started};
use super::part::{Loan, Part, Parts};
use super::processor::Processor;
use super::turns::TURN;
use crate::level::Site;
use crate::transport::process::coarse_time;

/// How long a panic waits for the phase that it would leave behind. It may be caught, and the run
/// go on; if it is not, the job has to end.
const UNWINDING: Duration = Duration::from_secs(4);

/// The flight that is open.
pub(super) enum Open {
    /// `since` is known in a traced run.
    Flying { phase: Started, parts: Loan, since: Option<Instant> },
    /// A panic could not wait for it, so no phase can follow.
    GivenUp(Site),
}

/// A phase that has been started. It must not be leaked: the processor points to its outboxes.
#[must_use]
pub struct Flight<'a, 'b, 'c> {
    at: Site,
    identity: u64,
    parts: Loan,
    /// In superposition, a phase can start only with those of the other closures.
    started: bool,
    borrow: std::marker::PhantomData<&'a mut Parts<'b, 'c>>,
}

/// Starts a phase: see [`exchange`](super::exchange()).
#[inline(never)]
pub fn start<'a, 'b, 'c>(
    at: Site,
    identity: u64,
    parts: &'a mut [&'b mut Part<'c>],
) -> Flight<'a, 'b, 'c> {
    let parts = Loan::of(parts);
    let started = TURN.get().is_none();
    if started {
        Processor::between_phases(at, |processor| {
            let call = Call { at, identity, barrier: false, superposed: &[] };
            // SAFETY: the caller's borrow is live, and is not used meanwhile.
            let phase = processor.exchange.start(&call, unsafe { parts.get() });
            processor.exchange.link.transport.flush();
            let since = processor.trace.is_some().then(Instant::now);
            processor.open = Some(Open::Flying { phase, parts, since });
        });
    }
    Flight { at, identity, parts, started, borrow: std::marker::PhantomData }
}

impl Flight<'_, '_, '_> {
    /// Waits for the phase to end.
    #[inline(never)]
    pub fn finish(self) {
        let Self { at, identity, parts, started, .. } = *std::mem::ManuallyDrop::new(self);
        if !started {
            // SAFETY: the flight had borrowed them, and has not lent them.
            return super::exchange(at, identity, unsafe { parts.get() });
        }
        Processor::between_phases(at, |processor| processor.supersteps += 1);
    }
}

impl Drop for Flight<'_, '_, '_> {
    #[cold]
    fn drop(&mut self) {
        if !self.started || !Processor::with(|p| matches!(p.open, Some(Open::Flying { .. }))) {
            return;
        }
        let land = || Processor::between_phases(self.at, |_| ());
        if !std::thread::panicking() {
            return land();
        }
        Processor::with(|p| p.exchange.link.deadline = Some(coarse_time() + UNWINDING));
        // MPI aborts if the wait is given up. Threads lend no memory, so the first panic goes on.
        let landed = catch_unwind(AssertUnwindSafe(land));
        Processor::with(|processor| {
            processor.exchange.link.deadline = None;
            processor.open = landed.is_err().then_some(Open::GivenUp(self.at));
        });
    }
}

impl Processor {
    /// Finishes the flight that is open, if there is one.
    #[inline]
    pub(super) fn land(&mut self) {
        if self.open.is_some() {
            self.land_open();
        }
    }

    fn land_open(&mut self) {
        let (phase, parts, since) = match self.open.take() {
            None => return,
            Some(Open::Flying { phase, parts, since }) => (phase, parts, since),
            Some(Open::GivenUp(at)) => self.exchange.link.fault(format!(
                "{} has caught a panic that left the phase at {at} unfinished after {UNWINDING:?}\n  \
                 help: catch the panic inside its section, or write `#[bsp(merge = false)]`",
                self.exchange.link.name()
            )),
        };
        let waited = self.trace.is_some().then(Instant::now);
        // SAFETY: a flight borrows its outboxes, and lands before that borrow ends.
        self.exchange.finish(&phase, unsafe { parts.get() });
        if let Some(waited) = waited {
            let overlap = since.map_or(Duration::ZERO, |since| waited - since);
            self.record(phase.at, waited, overlap, 1);
        }
    }
}
