//! Superposition: closures that take turns on one thread.
//!
//! Each but the last runs on a [`Worker`]. When it comes to a phase, it hands its request to its
//! superposition and is suspended. The last runs on the caller's stack, and when it comes to a phase
//! it ends the **round**: one phase is run for all, and the others have their next turns. If the
//! superposition is itself inside another, it gives up its own turn there instead, and the
//! outermost runs the phase.
//!
//! After a change of stacks, the hardware mispredicts each return to a frame from before it. So
//! what leads to one is inlined.
#![allow(unsafe_code)]

mod requests;
mod worker;

use std::cell::Cell;
use std::panic::{AssertUnwindSafe, Location, catch_unwind, resume_unwind};
use std::ptr::NonNull;

use requests::{Merged, Request, Ring};
use worker::{Exit, Job, Worker};

use super::part::Parts;
use super::processor::Processor;
use crate::agreement::Branch;
use crate::level::{self, Site};
use crate::transport::Parcel;

/// How many idle workers are kept. They hold the pages of stack that they have used.
const SPARE: usize = 64;

/// How the closure that is running gives up its turn. The lifetime is not the true one.
#[derive(Clone, Copy)]
pub(super) enum Turn {
    Worker(Exit),
    Last(NonNull<Superposition<'static>>),
}

thread_local! {
    /// `None` where a phase is to be run on the spot.
    pub(super) static TURN: Cell<Option<Turn>> = const { Cell::new(None) };
}

/// Room for the worker of a closure that waits.
#[derive(Default)]
pub(crate) struct Berth(Cell<Option<Box<Worker>>>);

/// The memory that a processor's superpositions reuse.
#[derive(Default)]
pub(super) struct Turns {
    /// Out of its place while its phase runs.
    merged: Option<Box<Merged>>,
    /// Boxed, so that one moves as a word.
    #[allow(clippy::vec_box)]
    idle: Vec<Box<Worker>>,
}

/// Gives the current turn and branches back to the code that had them, however others end.
pub(super) struct Resumed {
    turn: Option<Turn>,
    branch: Branch,
}

impl Resumed {
    /// Until then, it is no closure's turn.
    #[inline]
    pub fn later() -> Self {
        Self { turn: TURN.take(), branch: Branch::keep() }
    }
}

impl Drop for Resumed {
    #[inline]
    fn drop(&mut self) {
        TURN.set(self.turn);
    }
}

impl Turn {
    /// Runs a phase of the closure whose turn this is. One that a panic is unwinding keeps its turn.
    #[inline(never)]
    pub fn wait_for(self, at: Site, identity: u64, parts: &mut Parts<'_, '_>) {
        level::replicated_at("a communication", at);
        // The others would run as if they were being unwound too.
        if std::thread::panicking() {
            return super::on_the_spot(at, identity, parts);
        }
        let request = Request::new(at, identity, parts);
        self.give_up(Some(Ring::of(&request)));
    }

    /// Returns after the phase that all closures share, when it is this one's turn again. The
    /// `requests` are its own, and a last closure that has ended has none.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn give_up(self, mut requests: Option<Ring>) {
        let _resumed = Resumed::later();
        let (mut turn, mut ended) = (Some(self), None);
        // SAFETY: a turn is current only while its closure runs: on its worker, or under the call
        // that owns its superposition. The closures of a round's requests wait until it has ended.
        unsafe {
            while let Some(Self::Last(pointer)) = turn {
                let superposition = pointer.as_ref();
                // Until the phase is over: requests that a panic has left must not be run.
                if superposition.failed.replace(true) {
                    superposition.fail(None);
                }
                let earlier = superposition.requests.take();
                requests = requests.map(|later| later.after(earlier)).or(earlier);
                superposition.inner.set(ended.replace(pointer));
                turn = superposition.outer;
            }
            let requests = requests.expect("some closure waits");
            match (turn, ended) {
                (Some(Self::Worker(exit)), _) => exit.suspend(requests),
                (_, outermost) => {
                    outermost.expect("it was a last turn").as_ref().run_phase(requests)
                }
            }
            while let Some(superposition) = ended {
                superposition.as_ref().next_round();
                ended = superposition.as_ref().inner.get();
            }
        }
    }
}

/// One call of `superpose` or `superpose_all`.
pub(super) struct Superposition<'a> {
    at: Site,
    /// The turn in which it was called.
    outer: Option<Turn>,
    /// While a round ends, the superposition that its last closure is in.
    inner: Cell<Option<NonNull<Superposition<'static>>>>,
    /// The first `waiting` have the workers whose closures wait at a phase, in order.
    berths: &'a [Berth],
    waiting: Cell<usize>,
    /// What those wait for.
    requests: Cell<Option<Ring>>,
    /// A worker's panic, while the last closure is unwound.
    panic: Cell<Option<Parcel>>,
    /// No further round can be run.
    failed: Cell<bool>,
}

impl Superposition<'_> {
    /// Unwinds the last closure, whose own `catch_unwind` must not get another's panic.
    #[cold]
    fn fail(&self, panic: Option<Parcel>) -> ! {
        self.panic.set(self.panic.take().or(panic));
        self.failed.set(true);
        resume_unwind(Box::new("another closure of the superposition has panicked"))
    }

    /// Gives `worker` a turn, and the next berth if it comes to a phase. The safety of a `job` is
    /// that of [`Worker::resume`].
    #[cfg_attr(not(debug_assertions), inline(always))]
    unsafe fn resume(&self, mut worker: Box<Worker>, job: Option<&Job<'_>>) {
        // SAFETY: the caller's promise.
        match unsafe { worker.resume(job) } {
            Ok(Some(requests)) => {
                // SAFETY: the workers in the berths wait.
                self.requests.set(Some(unsafe { requests.after(self.requests.get()) }));
                let next = self.waiting.replace(self.waiting.get() + 1);
                std::mem::forget(self.berths[next].0.replace(Some(worker)));
            }
            Ok(None) => Processor::with(|processor| {
                if processor.turns.idle.len() < SPARE {
                    processor.turns.idle.push(worker);
                }
            }),
            Err(panic) => self.fail(Some(panic)),
        }
    }

    /// After a phase, gives the workers their next turns.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn next_round(&self) {
        self.failed.set(false);
        for berth in &self.berths[..self.waiting.take()] {
            // SAFETY: there is no new job.
            unsafe { self.resume(berth.0.take().expect("a worker waits there"), None) };
        }
    }

    /// Runs the phase that the closures of `requests` must be waiting for.
    #[inline(never)]
    unsafe fn run_phase(&self, requests: Ring) {
        level::locally("a communication", self.at, || {
            Processor::with(|processor| {
                let mut merged = processor.turns.merged.take().unwrap_or_default();
                // SAFETY: the caller's promise.
                let (call, parts) = unsafe { merged.of(requests, self.at) };
                // It may be the message of any closure that panics.
                catch_unwind(AssertUnwindSafe(|| processor.phase(&call, parts)))
                    .unwrap_or_else(|panic| self.fail(Some(panic)));
                processor.turns.merged = Some(merged);
            });
        });
    }

    #[cold]
    fn new_worker(&self, index: usize) -> Box<Worker> {
        Worker::new().unwrap_or_else(|error| {
            panic!(
                "no stack can be had for closure {index} of the superposition at {}: {error}\n  \
                 help: superpose fewer at a time, or raise `vm.max_map_count`",
                self.at
            )
        })
    }

    /// Runs the rounds that are left when the last closure has ended.
    #[inline(never)]
    fn finish(&self) {
        while self.failed.get() || self.waiting.get() > 0 {
            Turn::Last(NonNull::from(self).cast()).give_up(None);
        }
    }

    /// Unwinds the others where they wait, as if the `panic` had come from their phases.
    #[cold]
    fn unwind(&self, panic: Parcel) -> ! {
        TURN.set(None);
        self.berths.iter().for_each(|berth| drop(berth.0.take()));
        resume_unwind(self.panic.take().unwrap_or(panic))
    }
}

/// Runs `code(i)` for each of the `berths`, and then `last`, in superposition.
#[cfg_attr(not(debug_assertions), inline(always))]
#[track_caller]
pub(crate) fn take_turns<R>(berths: &[Berth], code: &dyn Fn(usize), last: impl FnOnce() -> R) -> R {
    let resumed = Resumed::later();
    let superposition = Superposition {
        at: Location::caller(),
        outer: resumed.turn,
        inner: None.into(),
        berths,
        waiting: 0.into(),
        requests: None.into(),
        panic: None.into(),
        failed: false.into(),
    };
    let outcome = catch_unwind(AssertUnwindSafe(|| {
        for index in 0..berths.len() {
            let idle = Processor::with(|processor| processor.turns.idle.pop());
            let worker = idle.unwrap_or_else(|| superposition.new_worker(index));
            // SAFETY: this returns only when no worker waits, and otherwise drops them.
            unsafe { superposition.resume(worker, Some(&(code, index))) };
            resumed.branch.come_back();
        }
        TURN.set(Some(Turn::Last(NonNull::from(&superposition).cast())));
        let result = last();
        if superposition.failed.get() || superposition.waiting.get() > 0 {
            superposition.finish();
        }
        result
    }));
    outcome.unwrap_or_else(|panic| superposition.unwind(panic))
}
