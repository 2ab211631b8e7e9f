//! The usual patterns of communication, each in one superstep.

use std::error::Error;
use std::fmt;

use bsml_core::{
    Inbox, Message, Par, bsp, bsp_p, ensures, lemma, par, pid, proof_assert, put, requires,
    supersteps,
};

use super::collectives::agreed;
use crate::list_of_par;

/// A root that is not a processor. Every processor gets this error, and nothing is sent.
///
/// ```
/// use bsml_rt::prelude::*;
///
/// let error = bsml_rt::run(3, || bcast_proj(&this(), 5)).unwrap_err();
/// assert_eq!(error.to_string(), "there is no processor 5: they are numbered from 0 to 2");
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct InvalidProcessor {
    /// The number that was given.
    pub processor: usize,
    /// How many processors there are.
    pub bsp_p: usize,
}

impl fmt::Display for InvalidProcessor {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (processor, last) = (self.processor, self.bsp_p.saturating_sub(1));
        write!(f, "there is no processor {processor}: they are numbered from 0 to {last}")
    }
}

impl Error for InvalidProcessor {}

#[ensures(result == if processor < bsp_p() {
    Ok(())
} else {
    Err(InvalidProcessor { processor, bsp_p: bsp_p() })
})]
pub(super) fn check_processor(processor: usize) -> Result<(), InvalidProcessor> {
    if processor < bsp_p() { Ok(()) } else { Err(InvalidProcessor { processor, bsp_p: bsp_p() }) }
}

/// Moves the value of each processor `i` to processor `i + offset`, modulo p.
///
/// ```
/// use bsml_rt::prelude::*;
///
/// assert_eq!(bsml_rt::run(4, || proj(shift(this(), -5))), [1, 2, 3, 0]);
/// ```
///
/// **Cost:** one superstep; h = s for values of size s.
#[bsp]
#[track_caller]
#[ensures(forall<i: usize> i < bsp_p() ==> result.at((i + offset).rem_euclid(bsp_p())) == v.at(i))]
#[ensures(forall<i: usize> i < bsp_p() ==> result.at(i) == v.at((i - offset).rem_euclid(bsp_p())))]
#[ensures(supersteps() == old(supersteps()) + 1)]
pub fn shift<T: Message>(v: Par<T>, offset: isize) -> Par<T> {
    let steps = offset.rem_euclid(bsp_p() as isize) as usize;
    proof_assert!(forall<i: usize> i < bsp_p() ==> wraps_once(i, offset, steps, bsp_p()));
    let sent = put!(|dst, v| (dst == (pid() + steps) % bsp_p()).then_some(v));
    par!(|mut sent| sent.take((pid() + bsp_p() - steps) % bsp_p()).unwrap())
}

/// Moves each value to the previous processor, and the first to the last.
///
/// ```
/// use bsml_rt::prelude::*;
///
/// assert_eq!(bsml_rt::run(3, || proj(shift_left(this()))), [1, 2, 0]);
/// ```
///
/// **Cost:** one superstep; h = s for values of size s.
#[bsp]
#[track_caller]
#[ensures(forall<i: usize> i < bsp_p() ==>
    result.at(i) == v.at(if i + 1 == bsp_p() { 0 } else { i + 1 }))]
#[ensures(supersteps() == old(supersteps()) + 1)]
pub fn shift_left<T: Message>(v: Par<T>) -> Par<T> {
    shift(v, -1)
}

/// Moves each value to the next processor, and the last to the first.
///
/// ```
/// use bsml_rt::prelude::*;
///
/// assert_eq!(bsml_rt::run(3, || proj(shift_right(this()))), [2, 0, 1]);
/// ```
///
/// **Cost:** one superstep; h = s for values of size s.
#[bsp]
#[track_caller]
#[ensures(forall<i: usize> i < bsp_p() ==>
    result.at(i) == v.at(if i == 0 { bsp_p() - 1 } else { i - 1 }))]
#[ensures(supersteps() == old(supersteps()) + 1)]
pub fn shift_right<T: Message>(v: Par<T>) -> Par<T> {
    shift(v, 1)
}

/// Gives each processor an inbox with every processor's value.
///
/// ```
/// use bsml_rt::prelude::*;
///
/// let inboxes = bsml_rt::run(3, || proj(totex(&mkpar(|i| 10 * i))));
/// assert!(inboxes.iter().all(|inbox| inbox[2] == 20));
/// ```
///
/// **Cost:** one superstep; h = (p − 1)·s for values of size s.
#[bsp]
#[track_caller]
#[ensures(forall<dst: usize, src: usize> dst < bsp_p() ==>
    result.at(dst).get(src) == (src < bsp_p()).then_some(v.at(src)))]
#[ensures(supersteps() == old(supersteps()) + 1)]
pub fn totex<T: Message>(v: &Par<T>) -> Par<Inbox<T>> {
    put!(|_dst, v| Some(v))
}

/// Gives each processor its own list of every processor's value.
///
/// ```
/// use bsml_rt::prelude::*;
///
/// assert_eq!(bsml_rt::run(2, || proj(total_exchange(&this()))), [[0, 1], [0, 1]]);
/// ```
///
/// **Cost:** one superstep; h = (p − 1)·s for values of size s.
#[bsp]
#[track_caller]
#[ensures(forall<i: usize> i < bsp_p() ==> result.at(i) == list_of_par(v))]
#[ensures(supersteps() == old(supersteps()) + 1)]
pub fn total_exchange<T: Message>(v: &Par<T>) -> Par<Vec<T>> {
    let sent = put!(|_dst, v| Some(v));
    par!(|sent| sent.into_iter().map(|(_, value)| value).collect())
}

/// Gives every processor the value of `root`.
///
/// ```
/// use bsml_rt::prelude::*;
///
/// assert_eq!(bsml_rt::run(3, || bcast_direct(this(), 1).map(proj)), Ok(vec![1, 1, 1]));
/// ```
///
/// **Cost:** one superstep; h = (p − 1)·s for a value of size s.
///
/// # Errors
///
/// If `root` is not a processor.
#[bsp]
#[track_caller]
#[ensures(match result {
    Ok(all) => root < bsp_p() && forall<i: usize> i < bsp_p() ==> all.at(i) == v.at(root),
    Err(error) => root >= bsp_p() && error.processor == root,
})]
#[ensures(supersteps() == old(supersteps()) + if root < bsp_p() { 1 } else { 0 })]
pub fn bcast_direct<T: Message>(v: Par<T>, root: usize) -> Result<Par<T>, InvalidProcessor> {
    check_processor(root)?;
    let sent = put!(|_dst, v| (pid() == root).then_some(v));
    Ok(par!(|mut sent| sent.take(root).unwrap()))
}

/// The value of `root`, as a replicated value.
///
/// ```
/// use bsml_rt::prelude::*;
///
/// assert_eq!(bsml_rt::run(3, || bcast_proj(&mkpar(|i| 10 * i), 2)), Ok(20));
/// ```
///
/// **Cost:** one superstep; h = (p − 1)·s for a value of size s.
///
/// # Errors
///
/// If `root` is not a processor.
#[bsp]
#[track_caller]
#[ensures(match result {
    Ok(value) => root < bsp_p() && value == v.at(root),
    Err(error) => root >= bsp_p() && error.processor == root,
})]
#[ensures(supersteps() == old(supersteps()) + if root < bsp_p() { 1 } else { 0 })]
pub fn bcast_proj<T: Message>(v: &Par<T>, root: usize) -> Result<T, InvalidProcessor> {
    check_processor(root)?;
    let sent = put!(|_dst, v| (pid() == root).then_some(v));
    Ok(agreed(par!(|mut sent| sent.take(root).unwrap())))
}

/// Gives `root` an inbox with every processor's value, and the others an empty one.
///
/// ```
/// use bsml_rt::prelude::*;
///
/// let inboxes = bsml_rt::run(3, || gather(mkpar(|i| 10 * i), 1).map(proj)).unwrap();
/// assert_eq!((inboxes[0].len(), inboxes[1].len(), inboxes[1][2]), (0, 3, 20));
/// ```
///
/// **Cost:** one superstep; h = (p − 1)·s for values of size s.
///
/// # Errors
///
/// If `root` is not a processor.
#[bsp]
#[track_caller]
#[ensures(match result {
    Ok(inboxes) => root < bsp_p() && forall<dst: usize, src: usize> dst < bsp_p() ==>
        inboxes.at(dst).get(src) == (dst == root && src < bsp_p()).then_some(v.at(src)),
    Err(error) => root >= bsp_p() && error.processor == root,
})]
#[ensures(supersteps() == old(supersteps()) + if root < bsp_p() { 1 } else { 0 })]
pub fn gather<T: Message>(v: Par<T>, root: usize) -> Result<Par<Inbox<T>>, InvalidProcessor> {
    check_processor(root)?;
    Ok(put!(|dst, v| (dst == root).then_some(v)))
}

/// Gives `root` the list of every processor's value, and the others an empty list.
///
/// ```
/// use bsml_rt::prelude::*;
///
/// let lists = bsml_rt::run(3, || gather_list(this(), 1).map(proj));
/// assert_eq!(lists, Ok(vec![vec![], vec![0, 1, 2], vec![]]));
/// ```
///
/// **Cost:** one superstep; h = (p − 1)·s for values of size s.
///
/// # Errors
///
/// If `root` is not a processor.
#[bsp]
#[track_caller]
#[ensures(match result {
    Ok(lists) => root < bsp_p() && forall<i: usize> i < bsp_p() ==>
        lists.at(i) == if i == root { list_of_par(&v) } else { vec![] },
    Err(error) => root >= bsp_p() && error.processor == root,
})]
#[ensures(supersteps() == old(supersteps()) + if root < bsp_p() { 1 } else { 0 })]
pub fn gather_list<T: Message>(v: Par<T>, root: usize) -> Result<Par<Vec<T>>, InvalidProcessor> {
    check_processor(root)?;
    let sent = put!(|dst, v| (dst == root).then_some(v));
    Ok(par!(|sent| sent.into_iter().map(|(_, value)| value).collect()))
}

/// Gives each processor `i` its share `part(value, i)` of the value of `root`.
///
/// ```
/// use bsml_rt::prelude::*;
///
/// let letters = bsml_rt::run(2, || {
///     let words = mkpar(|i| [*b"no", *b"ok"][i]);
///     scatter(&words, 1, |word, i| word[i]).map(proj)
/// });
/// assert_eq!(letters.unwrap(), b"ok");
/// ```
///
/// **Cost:** one superstep; h is the size of the other processors' shares together.
///
/// # Errors
///
/// If `root` is not a processor.
#[bsp]
#[track_caller]
#[requires(forall<i: usize> root < bsp_p() && i < bsp_p() ==> part.accepts(&v.at(root), i))]
#[ensures(match result {
    Ok(shares) => root < bsp_p() && forall<i: usize> i < bsp_p() ==>
        shares.at(i) == part(&v.at(root), i),
    Err(error) => root >= bsp_p() && error.processor == root,
})]
#[ensures(supersteps() == old(supersteps()) + if root < bsp_p() { 1 } else { 0 })]
pub fn scatter<T, U: Message>(
    v: &Par<T>,
    root: usize,
    part: impl Fn(&T, usize) -> U + Sync,
) -> Result<Par<U>, InvalidProcessor> {
    check_processor(root)?;
    let sent = put!(|dst, v| (pid() == root).then(|| part(v, dst)));
    Ok(par!(|mut sent| sent.take(root).unwrap()))
}

/// Going round by `offset` is going round by its remainder, in either direction.
#[lemma]
#[requires(i < p && steps == offset.rem_euclid(p))]
#[ensures((i + offset).rem_euclid(p) == if i + steps < p { i + steps } else { i + steps - p })]
#[ensures((i - offset).rem_euclid(p) == if i >= steps { i - steps } else { i - steps + p })]
fn wraps_once(i: usize, offset: isize, steps: usize, p: usize) {
    let turns = offset.div_euclid(p);
    remainder_is_unique(i + offset, if i + steps < p { turns } else { turns + 1 }, p);
    remainder_is_unique(i - offset, if i >= steps { -turns } else { -turns - 1 }, p);
}

#[lemma]
#[requires(0 <= x - turns * p && x - turns * p < p)]
#[ensures(x.rem_euclid(p) == x - turns * p)]
fn remainder_is_unique(x: isize, turns: isize, p: usize) {
    proof_assert!(x.div_euclid(p) > turns ==> x.div_euclid(p) * p >= turns * p + p);
    proof_assert!(x.div_euclid(p) < turns ==> x.div_euclid(p) * p <= turns * p - p);
}
