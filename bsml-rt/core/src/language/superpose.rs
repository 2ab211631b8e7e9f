//! Superposition: computations side by side, which share their supersteps.

use std::cell::Cell;

use crate::level;
use crate::phase::superposed;

/// Runs two pieces of replicated code so that their k-th supersteps are one.
///
/// They take turns on the calling thread, `a` first, each up to its next phase, and the same way on
/// every processor. They may call anything, `superpose` too. A lock or a `RefCell` that one holds
/// across a phase is still held in the other's turn. They share the thread's thread-locals too, and
/// as with any coroutines, a scoped one (the `scoped-tls` crate's) must not be set across a phase:
/// the scopes would end out of order, and leave it dangling.
///
/// ```
/// use bsml_rt::prelude::*;
///
/// #[bsp]
/// fn main() {
///     let xs = par!(vec![pid(); 3]);
///     let (sum, next) = superpose(|| reduce_par(&xs, 0, |a, b| a + b), || shift(this(), 1));
///     assert_eq!(supersteps(), 1);
///     assert_eq!(sum, 3 * proj!(next).iter().sum::<usize>());
/// }
/// ```
///
/// **Cost:** as many supersteps as the longer of the two. In each, their messages to one processor
/// share a frame.
///
/// # Panics
///
/// If either does. The other is unwound first, from the phase at which it waits.
#[track_caller]
pub fn superpose<A, B>(a: impl FnOnce() -> A, b: impl FnOnce() -> B) -> (A, B) {
    level::replicated("`superpose`");
    let a = Task::new(a);
    let b = superposed(1, &|_| a.run(|a| a()), b);
    (a.result(), b)
}

/// [`superpose`] for any number: `f` of each item, in their order.
///
/// ```
/// use bsml_rt::prelude::*;
///
/// #[bsp]
/// fn main() {
///     let neighbours = superpose_all([-2, -1, 1, 2], |offset| shift(this(), offset));
///     assert_eq!((neighbours.len(), supersteps()), (4, 1));
/// }
/// ```
///
/// **Cost:** as many supersteps as the longest. Each call but the last has a stack until it ends, of
/// which Linux allows a process about 32,000 by default.
///
/// # Panics
///
/// As [`superpose`].
#[track_caller]
pub fn superpose_all<I: IntoIterator, R>(items: I, f: impl Fn(I::Item) -> R) -> Vec<R> {
    level::replicated("`superpose_all`");
    let tasks: Vec<_> = items.into_iter().map(Task::new).collect();
    if let [others @ .., last] = &tasks[..] {
        superposed(others.len(), &|index| others[index].run(&f), || last.run(&f));
    }
    tasks.into_iter().map(Task::result).collect()
}

/// An input, and then its result.
struct Task<I, R>(Cell<Option<I>>, Cell<Option<R>>);

impl<I, R> Task<I, R> {
    fn new(input: I) -> Self {
        Self(Cell::new(Some(input)), Cell::new(None))
    }

    fn run(&self, f: impl FnOnce(I) -> R) {
        self.1.set(self.0.take().map(f));
    }

    fn result(self) -> R {
        self.1.into_inner().expect("every task has run")
    }
}
