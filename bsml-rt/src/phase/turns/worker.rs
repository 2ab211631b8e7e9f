//! A stack on which one closure after another runs, and can be suspended.

use std::cell::Cell;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::ptr::NonNull;
use std::rc::Rc;

use corosensei::stack::DefaultStack;
use corosensei::{Coroutine, CoroutineResult, Yielder};

use super::{TURN, Turn};
use crate::transport::Parcel;
use crate::transport::process::{Guard, stack_size};

/// A closure, and its argument. The lifetime is not the true one.
type Job = (&'static dyn Fn(usize), usize);

/// Why a worker has given its turn back.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Stop {
    Phase,
    Idle,
}

/// The way back from a worker's stack.
#[derive(Clone, Copy)]
pub struct Exit(NonNull<Yielder<(), Stop>>);

impl Exit {
    /// Returns when the worker is resumed.
    ///
    /// # Safety
    ///
    /// The caller must be running on that worker.
    #[inline]
    pub unsafe fn suspend(self) {
        // SAFETY: the yielder lies on the stack that is in use.
        unsafe { self.0.as_ref() }.suspend(Stop::Phase);
    }
}

/// Dropping one that waits at a phase unwinds its closure.
pub struct Worker {
    coroutine: Coroutine<(), Stop, Option<Parcel>, DefaultStack>,
    /// What it is to do when it is next resumed idle; with nothing, it ends.
    job: Rc<Cell<Option<Job>>>,
    stop: Stop,
    guard: Guard,
}

impl Worker {
    #[cold]
    pub fn new() -> std::io::Result<Box<Self>> {
        let job = Rc::<Cell<Option<Job>>>::default();
        let next = Rc::clone(&job);
        let work = move |yielder: &Yielder<(), Stop>, ()| {
            let jobs = || {
                while let Some((code, index)) = next.take() {
                    TURN.set(Some(Turn::Worker(Exit(yielder.into()))));
                    code(index);
                    yielder.suspend(Stop::Idle);
                }
            };
            catch_unwind(AssertUnwindSafe(jobs)).err()
        };
        let stack = DefaultStack::new(stack_size())?;
        let (guard, coroutine) = (Guard::of(&stack), Coroutine::with_stack(stack, work));
        Ok(Box::new(Self { coroutine, job, stop: Stop::Idle, guard }))
    }

    /// Has the next `resume` of an idle worker call `code(index)`.
    ///
    /// # Safety
    ///
    /// Before `code` ends its life, the worker must be resumed until it is idle, or be dropped.
    #[inline]
    pub unsafe fn assign(&mut self, code: &dyn Fn(usize), index: usize) {
        // SAFETY: the caller's promise.
        let code = unsafe { std::mem::transmute::<&dyn Fn(usize), &'static dyn Fn(usize)>(code) };
        self.job.set(Some((code, index)));
    }

    /// Runs until the closure comes to a phase or to its end. A panic is the worker's end.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn resume(&mut self) -> Result<Stop, Parcel> {
        let _watch = self.guard.watch();
        match self.coroutine.resume(()) {
            CoroutineResult::Yield(stop) => self.stop = stop,
            CoroutineResult::Return(panic) => return Err(panic.expect("it had a job")),
        }
        Ok(self.stop)
    }
}

impl Drop for Worker {
    fn drop(&mut self) {
        // Left to the coroutine, this would unwind, which a program may be built without.
        if self.stop == Stop::Idle && !self.coroutine.done() {
            self.job.set(None);
            self.coroutine.resume(());
        }
    }
}
