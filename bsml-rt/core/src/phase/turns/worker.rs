//! A stack on which one closure after another runs, and can be suspended.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::ptr::NonNull;

use corosensei::stack::DefaultStack;
use corosensei::{Coroutine, CoroutineResult, Yielder};

use super::requests::Ring;
use super::{TURN, Turn};
use crate::transport::Parcel;
use crate::transport::process::{Guard, stack_size};

/// A closure, and its argument.
pub type Job<'a> = (&'a dyn Fn(usize), usize);

/// What a worker is resumed with: an idle one ends if it has no job. The lifetime is not the true one.
type Order = Option<NonNull<Job<'static>>>;

/// What a worker that has given its turn back waits for; nothing if it is idle.
type Stop = Option<Ring>;

/// The way back from a worker's stack.
#[derive(Clone, Copy)]
pub struct Exit(NonNull<Yielder<Order, Stop>>);

impl Exit {
    /// Returns when the worker is resumed.
    ///
    /// # Safety
    ///
    /// The caller must be running on that worker.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub unsafe fn suspend(self, requests: Ring) {
        // SAFETY: the yielder lies on the stack that is in use.
        unsafe { self.0.as_ref() }.suspend(Some(requests));
    }
}

/// Ends with its closure, however that does: no other code may leave by this worker's exit.
struct TurnHere;

impl TurnHere {
    fn begin(yielder: &Yielder<Order, Stop>) -> Self {
        TURN.set(Some(Turn::Worker(Exit(yielder.into()))));
        Self
    }
}

impl Drop for TurnHere {
    fn drop(&mut self) {
        TURN.set(None);
    }
}

/// Dropping one that waits at a phase unwinds its closure.
pub struct Worker {
    coroutine: Coroutine<Order, Stop, Option<Parcel>, DefaultStack>,
    stop: Stop,
    guard: Guard,
}

impl Worker {
    pub fn new() -> std::io::Result<Box<Self>> {
        let work = move |yielder: &Yielder<Order, Stop>, mut order: Order| {
            let jobs = || {
                while let Some(job) = order {
                    // SAFETY: the promise of the caller of `resume`, which has not returned yet.
                    let (code, index) = unsafe { job.read() };
                    let turn = TurnHere::begin(yielder);
                    code(index);
                    drop(turn);
                    order = yielder.suspend(None);
                }
            };
            catch_unwind(AssertUnwindSafe(jobs)).err()
        };
        let stack = DefaultStack::new(stack_size())?;
        let (guard, coroutine) = (Guard::of(&stack), Coroutine::with_stack(stack, work));
        Ok(Box::new(Self { coroutine, stop: None, guard }))
    }

    /// Runs until the closure comes to a phase or to its end. A panic is the worker's end.
    ///
    /// # Safety
    ///
    /// A `job` is for an idle worker. Before its closure ends its life, the worker must be resumed
    /// until it is idle again, or be dropped.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub unsafe fn resume(&mut self, job: Option<&Job<'_>>) -> Result<Stop, Parcel> {
        let _watch = self.guard.watch();
        match self.coroutine.resume(job.map(|job| NonNull::from(job).cast())) {
            CoroutineResult::Yield(stop) => self.stop = stop,
            CoroutineResult::Return(panic) => return Err(panic.expect("it had a job")),
        }
        Ok(self.stop)
    }
}

impl Drop for Worker {
    fn drop(&mut self) {
        // Left to the coroutine, this would unwind, which a program may be built without.
        if self.stop.is_none() && !self.coroutine.done() {
            self.coroutine.resume(None);
        }
    }
}
