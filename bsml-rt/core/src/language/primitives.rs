//! The paper's four primitives, as functions. Each communication here is a phase of its own; the
//! macros are what the compiler can merge and classify.

use crate::language::Open;
use crate::{Inbox, Message, Par, bsp, pid};

/// The parallel vector of `f(0)`, …, `f(p − 1)`.
///
/// ```
/// use bsml_rt::prelude::*;
///
/// assert_eq!(bsml_rt::run(3, || proj(mkpar(|i| 2 * i))), [0, 2, 4]);
/// ```
///
/// **Cost:** no superstep.
#[bsp]
#[track_caller]
pub fn mkpar<T: Send>(f: impl Fn(usize) -> T + Sync) -> Par<T> {
    par!(f(pid()))
}

/// Applies each processor's function to its value.
///
/// ```
/// use bsml_rt::prelude::*;
///
/// let sums = bsml_rt::run(3, || proj(apply(mkpar(|i| move |x| x + i), replicate(10))));
/// assert_eq!(sums, [10, 11, 12]);
/// ```
///
/// **Cost:** no superstep.
#[bsp]
#[track_caller]
pub fn apply<T, U: Send>(fs: Par<impl FnOnce(T) -> U>, v: Par<T>) -> Par<U> {
    par!(|fs, v| fs(v))
}

/// Sends what each processor's function gives for each destination.
///
/// ```
/// use bsml_rt::prelude::*;
///
/// let inboxes = bsml_rt::run(3, || proj(put(mkpar(|src| move |dst| (src < dst).then_some(src + dst)))));
/// assert_eq!(inboxes[2].iter().collect::<Vec<_>>(), [(0, &2), (1, &3)]);
/// ```
///
/// **Cost:** one superstep; h is the most that a processor sends or receives.
#[bsp]
#[track_caller]
pub fn put<M: Message>(to_send: Par<impl Fn(usize) -> Option<M>>) -> Par<Inbox<M>> {
    put!(|dst, to_send| to_send(dst))
}

/// The replicated values of a `Par<T>` or a `&Par<T>`.
///
/// ```
/// use bsml_rt::prelude::*;
///
/// assert_eq!(bsml_rt::run(2, || proj(&replicate('a'))), ['a', 'a']);
/// ```
///
/// **Cost:** one superstep; h = (p − 1)·s for values of size s.
#[bsp]
#[track_caller]
pub fn proj<T: Message>(v: impl Open<Value = T>) -> Vec<T> {
    proj!(v)
}
