//! Superposition: closures that take turns on one thread.
//!
//! Each but the last runs as a coroutine. When it comes to a phase, it leaves a request and is
//! suspended. The last runs on the caller's stack, and when it comes to a phase it ends the
//! **round**: one phase is run for all requests, and the others have their next turns. If that stack
//! is itself a coroutine's, it is suspended instead, and the outermost runs the phase.
//!
//! After a change of stacks, the hardware mispredicts each return to a frame from before it. So
//! what leads to one is inlined.
#![allow(unsafe_code)]

mod coroutine;
mod scheduler;

use std::panic::{AssertUnwindSafe, Location, catch_unwind, resume_unwind};
use std::rc::Rc;

use coroutine::Stop;
pub(crate) use scheduler::Superpositions;
pub(super) use scheduler::{Apart, is_superposed};
use scheduler::{Pool, Request, Round, Scheduler, Worker, replace_current};

use super::exchange::Call;
use super::part::{Loan, Parts};
use super::processor::Processor;
use crate::agreement::{Place, mix};
use crate::level::{self, Site};
use crate::transport::Parcel;

/// Runs `code(i)` for each `i` below `others`, and then `last`, in superposition.
#[cfg_attr(not(debug_assertions), inline(always))]
#[track_caller]
pub(crate) fn superposed<R>(others: usize, code: &dyn Fn(usize), last: impl FnOnce() -> R) -> R {
    let (at, apart) = (Location::caller(), Apart::new());
    let scheduler = apart.scheduler.clone().unwrap_or_else(|| {
        let scheduler = Pool::with(|pool| pool.outermost.take()).unwrap_or_default();
        scheduler.outermost.set(Some(at));
        scheduler
    });
    let depth = scheduler.depth.replace(scheduler.depth.get() + 1);
    let outcome = catch_unwind(AssertUnwindSafe(|| {
        for index in 0..others {
            let mut worker = Pool::worker().unwrap_or_else(|error| no_stack(index, at, &error));
            replace_current(Some(Rc::clone(&worker.scheduler)));
            // SAFETY: this function returns only when no worker of its depth waits, and drops them
            // before it unwinds.
            let stop = unsafe { worker.coroutine.start(&(code, index)) };
            scheduler.put_back(depth, worker, stop.unwrap_or_else(|panic| resume_unwind(panic)));
            apart.branch.come_back();
        }
        replace_current(Some(Rc::clone(&scheduler)));
        let result = last();
        while scheduler.failed.get().is_some() || scheduler.has_waiting(depth) {
            end_round(None);
        }
        result
    }));
    scheduler.depth.set(depth);
    let result = outcome.unwrap_or_else(|panic| scheduler.unwind(depth, panic));
    if apart.scheduler.is_none() {
        Pool::with(|pool| pool.outermost = Some(scheduler));
    }
    result
}

#[cold]
fn no_stack(index: usize, at: Site, error: &std::io::Error) -> ! {
    panic!(
        "no stack can be had for closure {index} of the superposition at {at}: {error}\n  \
         help: superpose fewer at a time, or raise `vm.max_map_count`"
    )
}

/// Has a phase of the running closure run with those of the others.
#[inline(never)]
pub(super) fn share(at: Site, identity: u64, parts: &mut Parts<'_, '_>) {
    level::replicated_at("a communication", at);
    let (place, hash) = Place::here(at, identity);
    end_round(Some(Request { place, hash, parts: Loan::of(parts) }));
}

/// Takes the running code out of all superpositions, for good.
pub(super) fn abandon() {
    std::mem::forget(replace_current(None));
}

/// Returns after the phase that all closures share, when it is this one's turn again. A last closure
/// that has ended has no `request`.
#[cfg_attr(not(debug_assertions), inline(always))]
fn end_round(request: Option<Request>) {
    let apart = Apart::new();
    let scheduler = apart.scheduler.as_deref().expect("the code is superposed");
    if scheduler.failed.get().is_some() {
        unwind_last();
    }
    scheduler.request.set(request);
    match scheduler.outermost.get() {
        Some(at) => scheduler.run_phase(at),
        None => coroutine::suspend(),
    }
    scheduler.next_round();
}

/// The last closure's own `catch_unwind` must not get another's panic.
#[cold]
fn unwind_last() -> ! {
    resume_unwind(Box::new("another closure of the superposition has panicked"))
}

impl Scheduler {
    #[inline]
    fn has_waiting(&self, depth: usize) -> bool {
        self.waiting.borrow().back().is_some_and(|last| last.0 == depth)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn put_back(&self, depth: usize, worker: Box<Worker>, stop: Stop) {
        match stop {
            Stop::Suspended => self.waiting.borrow_mut().push_back((depth, worker)),
            Stop::Idle => Pool::keep(worker),
        }
    }

    /// After a phase, gives each closure that waits its next turn.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn next_round(&self) {
        let count = self.waiting.borrow().len();
        for left in (0..count).rev() {
            let (depth, mut worker) =
                self.waiting.borrow_mut().pop_front().expect("it was counted");
            replace_current(Some(Rc::clone(&worker.scheduler)));
            match worker.coroutine.resume() {
                Ok(stop) => self.put_back(depth, worker, stop),
                Err(panic) => {
                    self.waiting.borrow_mut().rotate_left(left);
                    self.fail(depth, panic);
                }
            }
        }
    }

    /// Runs the one phase that stands for all requests.
    #[inline(never)]
    fn run_phase(&self, at: Site) {
        let mut round = Pool::with(|pool| pool.round.take()).unwrap_or_default();
        let Round { requests, places, parts } = &mut *round;
        self.take_requests(requests);
        let (mut identity, mut barrier) = (0, false);
        for request in requests.drain(..) {
            // SAFETY: a request is taken once, and lies only in the scheduler of a stack that waits in
            // `end_round`, whose caller has borrowed the communications. `parts` is emptied before
            // any of those goes on.
            let own = unsafe { request.parts.get() };
            (identity, barrier) = (mix(identity, request.hash), barrier | own.is_empty());
            places.push(request.place);
            own.iter_mut().for_each(|part| parts.push(&mut **part));
        }
        let call = Call { at, identity, barrier, superposed: places };
        let phase = || Processor::between_phases(at, |processor| processor.phase(&call, parts));
        // It may be the message of any closure that panics.
        catch_unwind(AssertUnwindSafe(phase)).unwrap_or_else(|panic| self.fail(0, panic));
        places.clear();
        parts.clear();
        Pool::with(|pool| pool.round = Some(round));
    }

    /// Has the superposition at `depth` end with `panic`.
    #[cold]
    fn fail(&self, depth: usize, panic: Parcel) -> ! {
        self.failed.set(Some(depth));
        self.panic.set(Some(panic));
        unwind_last()
    }

    /// Unwinds the closures at `depth` where they wait, as if the `panic` had come from their phases.
    #[cold]
    fn unwind(&self, depth: usize, mut panic: Parcel) -> ! {
        self.request.set(None);
        let first = self.waiting.borrow().partition_point(|waiting| waiting.0 < depth);
        let workers = self.waiting.borrow_mut().split_off(first);
        replace_current(None);
        drop(workers);
        if self.failed.get() == Some(depth) {
            self.failed.set(None);
            panic = self.panic.take().unwrap_or(panic);
        }
        resume_unwind(panic)
    }
}
