//! Superposition: closures that take turns on one thread, each on a stack of its own.
//!
//! A closure that comes to a phase leaves its outboxes with the processor and is suspended. When
//! all have had their turn, one phase is run for them. If the superposition is itself inside
//! another, it is suspended in its turn, and the outermost runs the phase.
#![allow(unsafe_code)]

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::ptr::NonNull;

use corosensei::stack::DefaultStack;
use corosensei::{Coroutine, Yielder};

use super::exchange::Call;
use super::part::{Loan, Part, Parts};
use super::processor::Processor;
use crate::agreement::{Branch, Place, mix};
use crate::level::{self, Site};
use crate::transport::process::stack_size;

/// How many stacks are kept for later. They hold the pages that they have used.
const SPARE_STACKS: usize = 64;

/// The way back from a closure that is having its turn.
#[derive(Clone, Copy)]
pub(super) struct Turn(NonNull<Yielder<(), ()>>);

/// The phase that a suspended closure waits for.
struct Request {
    place: Place,
    hash: u64,
    barrier: bool,
    parts: Loan,
}

#[derive(Default)]
pub(super) struct Turns {
    /// `None` where a phase is to be run on the spot.
    pub current: Option<Turn>,
    requests: Vec<Request>,
    stacks: Vec<DefaultStack>,
}

fn with_turns<R>(code: impl FnOnce(&mut Turns) -> R) -> R {
    Processor::with(|processor| code(&mut processor.turns))
}

/// Gives the current turn and branches back to the code that had them, however others end.
pub(super) struct Resumed(Option<Turn>, #[allow(dead_code)] Branch);

impl Resumed {
    /// Until then, the current turn is `turn`.
    pub fn after(turn: Option<Turn>) -> Self {
        Self(with_turns(|turns| std::mem::replace(&mut turns.current, turn)), Branch::keep())
    }
}

impl Drop for Resumed {
    fn drop(&mut self) {
        with_turns(|turns| turns.current = self.0);
    }
}

impl Turn {
    fn suspend(self) {
        let _resumed = Resumed::after(None);
        // SAFETY: a turn is current only while its closure runs, on whose stack the yielder lies.
        unsafe { self.0.as_ref() }.suspend(());
    }

    /// Lets the other closures have their turns, and returns after the phase that all share.
    pub fn wait_for(self, call: Call<'_>, parts: &mut Parts<'_, '_>) {
        let (place, hash) = Place::here(call.at, call.identity);
        let request = Request { place, hash, barrier: call.barrier, parts: Loan::of(parts) };
        with_turns(|turns| turns.requests.push(request));
        self.suspend();
    }
}

/// Runs the requests from the `first` on as one phase.
fn run_together(at: Site, first: usize) {
    level::locally("a communication", at, || {
        Processor::with(|processor| {
            let requests = &processor.turns.requests[first..];
            let (mut identity, mut barrier) = (0, false);
            let mut places = Vec::with_capacity(requests.len());
            let mut parts: Vec<&mut Part<'_>> = Vec::with_capacity(requests.len());
            for request in requests {
                identity = mix(identity, request.hash);
                barrier |= request.barrier;
                places.push(request.place);
                // SAFETY: the closure that lent them is suspended until the request is gone.
                parts.extend(unsafe { request.parts.get() }.iter_mut().map(|part| &mut **part));
            }
            processor.turns.requests.truncate(first);
            processor.phase(Call { at, identity, barrier, superposed: &places }, &mut parts);
        });
    });
}

type Closure = Coroutine<(), (), (), DefaultStack>;

#[track_caller]
fn new_stack(waiting: usize) -> DefaultStack {
    match with_turns(|turns| turns.stacks.pop()).map_or_else(|| DefaultStack::new(stack_size()), Ok)
    {
        Ok(stack) => stack,
        Err(error) => panic!(
            "no stack can be had for a closure in superposition with {waiting} others: {error}\n  \
             help: superpose fewer at a time, or raise `vm.max_map_count`"
        ),
    }
}

/// Gives `closure` a turn, and keeps it among those `waiting` if it has come to a phase.
fn resume(mut closure: Closure, waiting: &mut Vec<Closure>) {
    closure.resume(());
    if closure.done() {
        let stack = closure.into_stack();
        with_turns(|turns| {
            turns.stacks.extend((turns.stacks.len() < SPARE_STACKS).then_some(stack));
        });
    } else {
        waiting.push(closure);
    }
}

/// Runs `code(0)` to `code(count − 1)` in superposition.
#[track_caller]
pub(crate) fn take_turns(count: usize, code: &dyn Fn(usize)) {
    let at = std::panic::Location::caller();
    let (outer, mut first) = with_turns(|turns| (turns.current, turns.requests.len()));
    let (mut waiting, mut due) = (Vec::with_capacity(count), Vec::new());
    let outcome = catch_unwind(AssertUnwindSafe(|| {
        for index in 0..count {
            let body = move |yielder: &Yielder<(), ()>, ()| {
                with_turns(|turns| turns.current = Some(Turn(yielder.into())));
                code(index);
            };
            // SAFETY: every closure has ended, or is dropped, before this function returns.
            let closure = unsafe { Closure::with_stack_unchecked(new_stack(waiting.len()), body) };
            let _resumed = Resumed::after(outer);
            resume(closure, &mut waiting);
        }
        while !waiting.is_empty() {
            match outer {
                Some(turn) => turn.suspend(),
                None => run_together(at, first),
            }
            first = with_turns(|turns| turns.requests.len());
            due.extend(waiting.drain(..).rev());
            while let Some(closure) = due.pop() {
                let _resumed = Resumed::after(outer);
                resume(closure, &mut waiting);
            }
        }
    }));
    if let Err(panic) = outcome {
        // The others are unwound where they wait, as if the panic had come from their phases.
        let _resumed = Resumed::after(outer);
        waiting.into_iter().chain(due.into_iter().rev()).for_each(drop);
        with_turns(|turns| turns.requests.truncate(first));
        resume_unwind(panic);
    }
}
