//! A stack on which one closure after another runs, and can be suspended.

use std::cell::Cell;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::ptr::{self, NonNull};

use corosensei::stack::DefaultStack;
use corosensei::{CoroutineResult, Yielder};

use crate::host::{Guard, stack_size};
use crate::transport::Parcel;

/// A closure, and its argument.
pub type Job<'a> = (&'a dyn Fn(usize), usize);

/// What a coroutine is resumed with: an idle one ends if it has no job. The lifetime is not the
/// true one.
type Order = Option<NonNull<Job<'static>>>;

/// Why a coroutine has stopped.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Stop {
    Suspended,
    Idle,
}

thread_local! {
    /// The way back from the innermost coroutine that is running, or null.
    static YIELDER: Cell<*const Yielder<Order, Stop>> = const { Cell::new(ptr::null()) };
}

/// Puts a yielder back, however the code that has run in between ends.
struct Restore(*const Yielder<Order, Stop>);

impl Drop for Restore {
    #[inline]
    fn drop(&mut self) {
        YIELDER.set(self.0);
    }
}

/// Returns to the caller of the running coroutine, until that resumes it.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn suspend() {
    let own = Restore(YIELDER.get());
    // SAFETY: the pointer is set only while its coroutine runs, on whose stack the yielder lies.
    unsafe { own.0.as_ref() }.expect("a coroutine is running").suspend(Stop::Suspended);
}

/// Dropping one that is suspended unwinds its closure.
pub struct Coroutine {
    inner: corosensei::Coroutine<Order, Stop, Option<Parcel>, DefaultStack>,
    stop: Stop,
    guard: Guard,
}

impl Coroutine {
    pub fn new() -> std::io::Result<Self> {
        let work = move |yielder: &Yielder<Order, Stop>, mut order: Order| {
            let jobs = || {
                while let Some(job) = order {
                    // SAFETY: the promise of the caller of `start`, which has not returned yet.
                    let (code, index) = unsafe { job.read() };
                    YIELDER.set(yielder);
                    code(index);
                    order = yielder.suspend(Stop::Idle);
                }
            };
            catch_unwind(AssertUnwindSafe(jobs)).err()
        };
        let stack = DefaultStack::new(stack_size())?;
        let guard = Guard::of(&stack);
        Ok(Self { inner: corosensei::Coroutine::with_stack(stack, work), stop: Stop::Idle, guard })
    }

    /// Runs `job` until it is suspended or ends. A panic is the coroutine's end.
    ///
    /// # Safety
    ///
    /// While the job's closure is still alive, the coroutine must become idle again or be dropped.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub unsafe fn start(&mut self, job: &Job<'_>) -> Result<Stop, Parcel> {
        self.switch(Some(NonNull::from(job).cast()))
    }

    /// Goes on with a job that is suspended.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn resume(&mut self) -> Result<Stop, Parcel> {
        self.switch(None)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn switch(&mut self, order: Order) -> Result<Stop, Parcel> {
        let _outer = (self.guard.watch(), Restore(YIELDER.get()));
        match self.inner.resume(order) {
            CoroutineResult::Yield(stop) => self.stop = stop,
            CoroutineResult::Return(panic) => return Err(panic.expect("it had a job")),
        }
        Ok(self.stop)
    }
}

impl Drop for Coroutine {
    fn drop(&mut self) {
        let _outer = (self.guard.watch(), Restore(YIELDER.get()));
        match self.stop {
            _ if self.inner.done() => {}
            // Unwinding would end this one too, but a program may be built without it.
            Stop::Idle => drop(self.inner.resume(None)),
            Stop::Suspended => self.inner.force_unwind(),
        }
    }
}
