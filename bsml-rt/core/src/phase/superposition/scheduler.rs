//! The superpositions that one stack is in, and the closures that wait in them.

use std::cell::{Cell, RefCell};
use std::collections::VecDeque;
use std::mem::ManuallyDrop;
use std::rc::Rc;

use super::coroutine::Coroutine;
use crate::agreement::{Branch, Place};
use crate::level::Site;
use crate::phase::part::{Loan, Part};
use crate::transport::Parcel;

/// How many idle workers are kept. They hold the pages of stack that they have used.
const IDLE: usize = 64;

/// A phase that a closure waits for.
#[derive(Clone, Copy)]
pub struct Request {
    pub place: Place,
    pub hash: u64,
    pub parts: Loan,
}

/// The code on a stack is the last closure of each superposition that it has begun.
#[derive(Default)]
pub struct Scheduler {
    /// The place of the outermost superposition, unless the stack is a worker's.
    pub outermost: Cell<Option<Site>>,
    /// How many superpositions the stack has begun and not ended.
    pub depth: Cell<usize>,
    /// Their other closures, in the order of their turns, each with the depth of its own.
    pub waiting: RefCell<VecDeque<(usize, Box<Worker>)>>,
    /// What the stack's own code waits for. Its turn is the last.
    pub request: Cell<Option<Request>>,
    /// The depth of a superposition that cannot go on, and the panic that it has to end with.
    pub failed: Cell<Option<usize>>,
    pub panic: Cell<Option<Parcel>>,
}

/// A stack for a closure.
pub struct Worker {
    pub coroutine: Coroutine,
    pub scheduler: Rc<Scheduler>,
}

impl Scheduler {
    /// Takes the requests of all closures that wait here, in the order of their turns.
    pub fn take_requests(&self, requests: &mut Vec<Request>) {
        for (_, worker) in self.waiting.borrow().iter() {
            worker.scheduler.take_requests(requests);
        }
        requests.extend(self.request.take());
    }
}

/// What a run's superpositions reuse.
#[derive(Default)]
pub struct Pool {
    /// Boxed, so that one moves as a word.
    #[allow(clippy::vec_box)]
    workers: Vec<Box<Worker>>,
    pub outermost: Option<Rc<Scheduler>>,
    pub round: Option<Box<Round>>,
}

/// Where the requests of a round are lined up for their phase. It is empty between phases.
#[derive(Default)]
pub struct Round {
    pub requests: Vec<Request>,
    pub places: Vec<Place>,
    pub parts: Vec<&'static mut Part<'static>>,
}

// Without destructors, so that an exit handler can still reach them.
thread_local! {
    /// `None` where a phase is to be run on the spot.
    static CURRENT: RefCell<ManuallyDrop<Option<Rc<Scheduler>>>> =
        const { RefCell::new(ManuallyDrop::new(None)) };
    static POOL: RefCell<ManuallyDrop<Option<Box<Pool>>>> =
        const { RefCell::new(ManuallyDrop::new(None)) };
}

#[inline]
pub fn is_superposed() -> bool {
    CURRENT.with_borrow(|current| current.is_some())
}

/// Makes `scheduler` that of the running code, and returns the one that was.
#[inline]
pub fn replace_current(scheduler: Option<Rc<Scheduler>>) -> Option<Rc<Scheduler>> {
    CURRENT.with_borrow_mut(|current| std::mem::replace(&mut **current, scheduler))
}

impl Pool {
    #[inline]
    pub fn with<R>(code: impl FnOnce(&mut Self) -> R) -> R {
        POOL.with_borrow_mut(|pool| code(pool.get_or_insert_default()))
    }

    #[inline]
    pub fn worker() -> std::io::Result<Box<Worker>> {
        match Self::with(|pool| pool.workers.pop()) {
            Some(worker) => Ok(worker),
            None => Ok(Box::new(Worker { coroutine: Coroutine::new()?, scheduler: Rc::default() })),
        }
    }

    #[inline]
    pub fn keep(worker: Box<Worker>) {
        Self::with(|pool| pool.workers.extend((pool.workers.len() < IDLE).then_some(worker)));
    }
}

/// While it lasts, phases are run on the spot. Then the code that made it is in its superpositions
/// and its branches again, whatever has run meanwhile.
pub struct Apart {
    pub(super) scheduler: Option<Rc<Scheduler>>,
    pub(super) branch: Branch,
}

impl Apart {
    #[inline]
    pub fn new() -> Self {
        Self { scheduler: replace_current(None), branch: Branch::keep() }
    }
}

impl Drop for Apart {
    #[inline]
    fn drop(&mut self) {
        replace_current(self.scheduler.take());
    }
}

/// Lasts as long as a run, which is in no superposition at its start and leaves no stack behind.
pub(crate) struct Superpositions {
    _apart: Apart,
}

impl Superpositions {
    pub fn fresh() -> Self {
        Self { _apart: Apart::new() }
    }
}

impl Drop for Superpositions {
    fn drop(&mut self) {
        drop(POOL.with_borrow_mut(|pool| pool.take()));
    }
}
