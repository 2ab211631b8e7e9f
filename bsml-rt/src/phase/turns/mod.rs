//! Superposition: closures that take turns on one thread.
//!
//! Each but the last runs on a [`Worker`]. When it comes to a phase, it leaves its outboxes with the
//! processor and is suspended. The last runs on the caller's stack, and when it comes to a phase it
//! ends the **round**: one phase is run for all, and the others have their next turns. If the
//! superposition is itself inside another, it gives up its own turn there instead, and the
//! outermost runs the phase.
//!
//! After a change of stacks, the hardware mispredicts each return to a frame from before it. So
//! what leads to one is inlined.
#![allow(unsafe_code)]

mod requests;
mod worker;

use std::cell::{Cell, RefCell};
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::ptr::NonNull;

use requests::{Mark, Requests};
use worker::{Exit, Stop, Worker};

use super::part::Parts;
use super::processor::Processor;
use crate::agreement::Branch;
use crate::level::{self, Site};
use crate::transport::Parcel;

/// How many idle workers are kept. They hold the pages of stack that they have used.
const SPARE: usize = 64;

/// How the closure that is running gives up its turn.
#[derive(Clone, Copy)]
pub(super) enum Turn {
    Worker(Exit),
    Last(NonNull<Superposition>),
}

thread_local! {
    /// `None` where a phase is to be run on the spot.
    pub(super) static TURN: Cell<Option<Turn>> = const { Cell::new(None) };
}

/// Boxed, so that one moves as a word.
#[allow(clippy::vec_box)]
type Workers = Vec<Box<Worker>>;

/// A processor's superpositions, and the memory that they reuse.
#[derive(Default)]
pub(super) struct Turns {
    /// Out of its place while its phase runs.
    requests: Option<Box<Requests>>,
    idle: Workers,
    lists: Vec<Workers>,
}

#[cfg_attr(not(debug_assertions), inline(always))]
fn with_turns<R>(code: impl FnOnce(&mut Turns) -> R) -> R {
    Processor::with(|processor| code(&mut processor.turns))
}

#[cfg_attr(not(debug_assertions), inline(always))]
fn with_requests<R>(code: impl FnOnce(&mut Requests) -> R) -> R {
    with_turns(|turns| code(turns.requests.get_or_insert_default()))
}

/// Gives the current turn and branches back to the code that had them, however others end.
pub(super) struct Resumed {
    turn: Option<Turn>,
    _branch: Branch,
}

impl Resumed {
    /// Until then, it is no closure's turn.
    #[inline]
    pub fn later() -> Self {
        Self { turn: TURN.take(), _branch: Branch::keep() }
    }
}

impl Drop for Resumed {
    #[inline]
    fn drop(&mut self) {
        TURN.set(self.turn);
    }
}

impl Turn {
    /// Returns after the phase that all closures share, when it is this one's turn again.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn give_up(self) {
        let _resumed = Resumed::later();
        // SAFETY: a turn is current only while its closure runs: on its worker, or under the call
        // that owns its superposition.
        unsafe {
            match self {
                Self::Worker(exit) => exit.suspend(),
                Self::Last(superposition) => superposition.as_ref().end_round(),
            }
        }
    }

    /// Runs a phase of the closure whose turn this is.
    #[inline(never)]
    pub fn wait_for(self, at: Site, identity: u64, parts: &mut Parts<'_, '_>) {
        level::locally("a communication", at, || {
            with_requests(|requests| requests.push(at, identity, parts));
        });
        self.give_up();
    }
}

/// One call of `superpose` or `superpose_all`.
pub(super) struct Superposition {
    at: Site,
    /// The turn in which it was called.
    outer: Option<Turn>,
    /// Where this round's requests begin.
    mark: Cell<Mark>,
    /// The workers whose closures wait at a phase, in order.
    waiting: RefCell<Workers>,
    /// A worker's panic, while the last closure is unwound.
    panic: Cell<Option<Parcel>>,
    /// No further round can be run.
    failed: Cell<bool>,
}

impl Superposition {
    /// Unwinds the last closure, whose own `catch_unwind` must not get another's panic.
    #[cold]
    fn fail(&self, panic: Option<Parcel>) -> ! {
        self.panic.set(self.panic.take().or(panic));
        self.failed.set(true);
        resume_unwind(Box::new("another closure of the superposition has panicked"))
    }

    /// Gives the workers from the `first` on a turn each, and keeps those that come to a phase.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn resume(&self, first: usize) {
        let waiting = &mut *self.waiting.borrow_mut();
        let mut kept = first;
        for index in first..waiting.len() {
            let _resumed = Resumed::later();
            if waiting[index].resume().unwrap_or_else(|panic| self.fail(Some(panic))) == Stop::Phase
            {
                waiting.swap(kept, index);
                kept += 1;
            }
        }
        while waiting.len() > kept {
            let worker = waiting.pop();
            with_turns(|turns| turns.idle.extend(worker.filter(|_| turns.idle.len() < SPARE)));
        }
    }

    /// Runs the phase that the closures wait for, and gives those on workers their next turns.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn end_round(&self) {
        // Until the phase is over: requests that a panic has left must not be run.
        if self.failed.replace(true) {
            self.fail(None);
        }
        match self.outer {
            Some(outer) => {
                // From here on the requests are the outer superposition's to run, or to take back.
                self.mark.set((usize::MAX, usize::MAX));
                outer.give_up();
            }
            None => self.run_phase(),
        }
        self.failed.set(false);
        self.mark.set(with_requests(|requests| requests.mark()));
        self.resume(0);
    }

    #[inline(never)]
    fn run_phase(&self) {
        level::locally("a communication", self.at, || {
            Processor::with(|processor| {
                let mut requests = processor.turns.requests.take().expect("closures wait");
                // SAFETY: this round's requests are those of the closures that wait now.
                let (call, parts) = unsafe { requests.since(self.mark.get(), self.at) };
                let outcome = catch_unwind(AssertUnwindSafe(|| processor.phase(&call, parts)));
                requests.truncate(self.mark.get());
                processor.turns.requests = Some(requests);
                outcome.unwrap_or_else(|panic| resume_unwind(panic));
            });
        });
    }

    fn run(&self, last: usize, code: &dyn Fn(usize)) {
        for index in 0..last {
            let idle = with_turns(|turns| turns.idle.pop());
            let mut worker = idle.map_or_else(Worker::new, Ok).unwrap_or_else(|error| {
                panic!(
                    "no stack can be had for closure {index} of the superposition at {}: {error}\n  \
                     help: superpose fewer at a time, or raise `vm.max_map_count`",
                    self.at
                )
            });
            // SAFETY: `take_turns` returns only when no worker waits, and otherwise drops them.
            unsafe { worker.assign(code, index) };
            let first = self.waiting.borrow().len();
            self.waiting.borrow_mut().push(worker);
            self.resume(first);
        }
        TURN.set(Some(Turn::Last(self.into())));
        code(last);
        while self.failed.get() || !self.waiting.borrow().is_empty() {
            self.end_round();
        }
    }
}

/// Runs `code(0)` to `code(count − 1)` in superposition.
#[track_caller]
pub(crate) fn take_turns(count: usize, code: &dyn Fn(usize)) {
    let Some(last) = count.checked_sub(1) else { return };
    let resumed = Resumed::later();
    let superposition = Superposition {
        at: std::panic::Location::caller(),
        outer: resumed.turn,
        mark: with_requests(|requests| requests.mark()).into(),
        waiting: with_turns(|turns| turns.lists.pop()).unwrap_or_default().into(),
        panic: None.into(),
        failed: false.into(),
    };
    let outcome = catch_unwind(AssertUnwindSafe(|| superposition.run(last, code)));
    let workers = superposition.waiting.take();
    if let Err(panic) = outcome {
        // The others are unwound where they wait, as if the panic had come from their phases.
        TURN.set(None);
        drop(workers);
        with_requests(|requests| requests.truncate(superposition.mark.get()));
        resume_unwind(superposition.panic.take().unwrap_or(panic));
    }
    with_turns(|turns| turns.lists.extend((turns.lists.len() < SPARE).then_some(workers)));
}
