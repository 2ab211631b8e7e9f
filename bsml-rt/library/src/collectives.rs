//! Folds and scans over one value per processor, and a broadcast for long lists.

use bsml_core::layer::Open;
use bsml_core::{
    Inbox, Message, Par, bsp, bsp_p, ensures, formula, lemma, logic, par, pid, proj, proof_assert,
    put, requires, supersteps, trusted,
};

use super::base::concatenated;
use super::blocks::{block_range, even_blocks};
use super::communication::check_processor;
use crate::algebra::{
    associative, can_combine, ceil_log2, combined, combined_is_a_fold, has_floats, side_by_side,
};
use crate::{InvalidProcessor, list_of_par};

/// The value of a vector that the caller has made the same on all processors, by sending each a
/// copy. `proj!` would spend another superstep on it.
pub(super) fn agreed<T>(copies: Par<T>) -> T {
    copies.open()
}

/// 1, 2, 4, …, below `p`.
fn distances() -> impl DoubleEndedIterator<Item = usize> {
    (0..bsp_p().next_power_of_two().ilog2()).map(|level| 1 << level)
}

/// Gives every processor the list of `root`, which sends each element once and not p − 1 times.
///
/// The root scatters even pieces, and the processors exchange them. For a long list on many
/// processors that beats [`bcast_direct`](crate::bcast_direct).
///
/// ```
/// use bsml_rt::prelude::*;
///
/// let lists = bsml_rt::run(3, || bcast_totex(mkpar(|i| vec![i; 2 * i]), 2).map(proj));
/// assert_eq!(lists, Ok(vec![vec![2; 4]; 3]));
/// ```
///
/// **Cost:** two supersteps; h = (p − 1)·⌈n/p⌉ elements in each, for a list of n.
///
/// # Errors
///
/// If `root` is not a processor.
#[bsp(phases = 2)]
#[track_caller]
#[ensures(match result {
    Ok(all) => root < bsp_p() && forall<i: usize> i < bsp_p() ==> all.at(i) == v.at(root),
    Err(error) => root >= bsp_p() && error.processor == root,
})]
#[ensures(supersteps() == old(supersteps()) + if root < bsp_p() { 2 } else { 0 })]
pub fn bcast_totex<T: Message>(
    v: Par<Vec<T>>,
    root: usize,
) -> Result<Par<Vec<T>>, InvalidProcessor> {
    check_processor(root)?;
    let scattered = put!(|dst, &v| (pid() == root).then(|| &v[block_range(v.len(), dst)]));
    let pieces = put!(|dst, &scattered| (dst != root).then(|| &scattered[root]));
    proof_assert!({
        let list = v.at(root);
        even_blocks(&from_root(&scattered, root), list.len(), |k| list[k]);
        concatenated(from_root(&scattered, root)) == list
    });
    Ok(par!(|v, pieces| {
        if pid() == root {
            return v;
        }
        proof_assert!(forall<j: usize> j < bsp_p() ==> pieces.get(j) == Some(scattered.at(j)[root]));
        proof_assert!(from_all(&pieces, &from_root(&scattered, root)));
        let pieces = pieces.into_iter().map(|(_, piece)| piece).collect();
        concatenated(pieces)
    }))
}

/// What each processor got from `root`.
#[logic]
fn from_root<T>(inboxes: &Par<Inbox<T>>, root: usize) -> Vec<T> {
    formula!((0..bsp_p()).map(|i| inboxes.at(i)[root]).collect())
}

#[lemma]
#[requires(forall<j: usize> inbox.get(j) == messages.get(j))]
#[ensures(inbox.iter().map(|(_, message)| message).collect() == messages)]
fn from_all<T>(inbox: &Inbox<T>, messages: &[T]) {
    proof_assert!(messages.len() > 0 ==> inbox.get(0).is_some() && inbox.get(messages.len() - 1).is_some());
    proof_assert!(inbox.len() == messages.len());
}

/// The processors' values combined in order, `op(op(v0, v1), v2)` and so on.
///
/// It suits small values; for large ones on many processors see [`fold_logp`].
///
/// ```
/// use bsml_rt::prelude::*;
///
/// assert_eq!(bsml_rt::run(3, || fold_direct(mkpar(|i| i.to_string()), |a, b| a + &b)), "012");
/// ```
///
/// **Cost:** one superstep; h = (p − 1)·s for values of size s.
#[bsp(phases = 1)]
#[track_caller]
#[requires(forall<i: usize> 0 < i && i < bsp_p() ==>
    op.accepts(combined(&list_of_par(&v), 0, i, op), v.at(i)))]
#[ensures(result == combined(&list_of_par(&v), 0, bsp_p(), op))]
#[ensures(forall<start: T> op(start, v.at(0)) == v.at(0) ==>
    result == list_of_par(&v).into_iter().fold(start, op))]
#[ensures(forall<start: T> op(start, v.at(0)) == v.at(0) ==>
    result == (0..bsp_p()).map(|j| v.at(j)).fold(start, op))]
#[ensures(supersteps() == old(supersteps()) + 1)]
pub fn fold_direct<T: Message>(v: Par<T>, op: impl Fn(T, T) -> T + Sync) -> T {
    proof_assert!(combined_is_a_fold(&list_of_par(&v), op));
    proj!(v).into_iter().reduce(op).expect("a machine has a processor")
}

/// The result of [`fold_direct`], combined up a binary tree and sent back down it.
///
/// `op` must be associative; it need not be commutative.
///
/// ```
/// use bsml_rt::prelude::*;
///
/// assert_eq!(bsml_rt::run(5, || fold_logp(mkpar(|i| i.to_string()), |a, b| a + &b)), "01234");
/// ```
///
/// **Cost:** 2⌈log₂ p⌉ supersteps; h = s in each, for values of size s.
#[bsp(phases = 2)]
#[track_caller]
#[trusted]
#[requires(has_floats(&v) && (forall<a: T, b: T> op.accepts(a, b))
    || associative(|_| true, op))]
#[requires(can_combine(&list_of_par(&v), op, |a, b| op.accepts(a, b)))]
#[ensures(!has_floats(&v) || associative(|_| true, op) ==> result == combined(&list_of_par(&v), 0, bsp_p(), op))]
#[ensures(!has_floats(&v) || associative(|_| true, op) ==> forall<start: T> op(start, v.at(0)) == v.at(0) ==>
    result == list_of_par(&v).into_iter().fold(start, op))]
#[ensures(!has_floats(&v) || associative(|_| true, op) ==> forall<start: T> op(start, v.at(0)) == v.at(0) ==>
    result == (0..bsp_p()).map(|j| v.at(j)).fold(start, op))]
#[ensures(supersteps() == old(supersteps()) + 2 * ceil_log2(bsp_p()))]
pub fn fold_logp<T: Message>(v: Par<T>, op: impl Fn(T, T) -> T + Sync) -> T {
    let mut held = par!(|v| Some(v));
    for distance in distances() {
        let right = put!(|dst, &mut held| {
            (dst + distance == pid() && dst.is_multiple_of(2 * distance))
                .then(|| held.take().expect("a processor sends up once"))
        });
        held = par!(|held, right| held
            .into_iter()
            .chain(right.into_iter().map(|(_, x)| x))
            .reduce(&op));
    }
    for distance in distances().rev() {
        let total = put!(|dst, &held| {
            (dst == pid() + distance && pid().is_multiple_of(2 * distance))
                .then(|| held.clone().expect("a parent hears before its children"))
        });
        held = par!(|held, total| held.or(total.into_iter().next().map(|(_, x)| x)));
    }
    agreed(held).expect("the tree reaches every processor")
}

/// The inclusive prefixes of the processors' values: processor `i` gets those of `0..=i` combined.
///
/// It suits small values; for large ones on many processors see [`scan_logp`].
///
/// ```
/// use bsml_rt::prelude::*;
///
/// assert_eq!(bsml_rt::run(4, || proj(scan_direct(mkpar(|i| i + 1), |a, b| a + b))), [1, 3, 6, 10]);
/// ```
///
/// **Cost:** one superstep; h = (p − 1)·s for values of size s.
#[bsp(phases = 1)]
#[track_caller]
#[requires(forall<i: usize> 0 < i && i < bsp_p() ==>
    op.accepts(combined(&list_of_par(&v), 0, i, op), v.at(i)))]
#[ensures(forall<i: usize> i < bsp_p() ==> result.at(i) == combined(&list_of_par(&v), 0, i + 1, op))]
#[ensures(forall<i: usize> i < bsp_p() ==> forall<start: T> op(start, v.at(0)) == v.at(0) ==>
    result.at(i) == list_of_par(&v)[..=i].iter().fold(start, op))]
#[ensures(forall<i: usize> i < bsp_p() ==> forall<start: T> op(start, v.at(0)) == v.at(0) ==>
    result.at(i) == (0..=i).map(|j| v.at(j)).fold(start, op))]
#[ensures(supersteps() == old(supersteps()) + 1)]
pub fn scan_direct<T: Message>(v: Par<T>, op: impl Fn(T, T) -> T + Sync) -> Par<T> {
    proof_assert!(combined_is_a_fold(&list_of_par(&v), op));
    let upto = put!(|dst, &v| (pid() <= dst).then_some(v));
    par!(|mut upto| {
        let mut prefix = upto.take(0).expect("0 sends to all");
        #[invariant(prefix == combined(&list_of_par(&v), 0, src, op))]
        #[invariant(forall<j: usize> src <= j && j <= pid() ==> upto.get(j) == Some(v.at(j)))]
        for src in 1..=pid() {
            prefix = op(prefix, upto.take(src).expect("each sends to those after it"));
        }
        prefix
    })
}

/// The result of [`scan_direct`], by recursive doubling.
///
/// `op` must be associative; it need not be commutative.
///
/// ```
/// use bsml_rt::prelude::*;
///
/// let prefixes = bsml_rt::run(3, || proj(scan_logp(mkpar(|i| i.to_string()), |a, b| a + &b)));
/// assert_eq!(prefixes, ["0", "01", "012"]);
/// ```
///
/// **Cost:** ⌈log₂ p⌉ supersteps; h = s in each, for values of size s.
#[bsp(phases = 1)]
#[track_caller]
#[requires(associative(|_| true, op) && can_combine(&list_of_par(&v), op, |a, b| op.accepts(a, b)))]
#[ensures(forall<i: usize> i < bsp_p() ==> result.at(i) == combined(&list_of_par(&v), 0, i + 1, op))]
#[ensures(forall<i: usize> i < bsp_p() ==> forall<start: T> op(start, v.at(0)) == v.at(0) ==>
    result.at(i) == list_of_par(&v)[..=i].iter().fold(start, op))]
#[ensures(forall<i: usize> i < bsp_p() ==> forall<start: T> op(start, v.at(0)) == v.at(0) ==>
    result.at(i) == (0..=i).map(|j| v.at(j)).fold(start, op))]
#[ensures(supersteps() == old(supersteps()) + ceil_log2(bsp_p()))]
pub fn scan_logp<T: Message>(v: Par<T>, op: impl Fn(T, T) -> T + Sync) -> Par<T> {
    proof_assert!(combined_is_a_fold(&list_of_par(&v), op));
    let (mut held, mut distance) = (v, 1);
    #[invariant(distance > 0 && forall<i: usize> i < bsp_p() ==>
        held.at(i) == combined(&list_of_par(&v), (i + 1 - distance).max(0), i + 1, op))]
    #[invariant(supersteps() + crate::algebra::doublings(distance, bsp_p())
        == old(supersteps()) + ceil_log2(bsp_p()))]
    #[variant(bsp_p() - distance)]
    while distance < bsp_p() {
        let left = put!(|dst, &held| (dst == pid() + distance).then_some(held));
        held = par!(|held, mut left| {
            let Some(src) = pid().checked_sub(distance) else {
                return held;
            };
            proof_assert!(side_by_side(
                &list_of_par(&v),
                (src + 1 - distance).max(0),
                src + 1,
                pid() + 1,
                op,
                |a, b| op.accepts(a, b)
            ));
            proof_assert!(
                left[src] == combined(&list_of_par(&v), (src + 1 - distance).max(0), src + 1, op)
            );
            proof_assert!(held == combined(&list_of_par(&v), src + 1, pid() + 1, op));
            let longer = op(left.take(src).expect("each sends ahead"), held);
            proof_assert!(
                longer
                    == combined(&list_of_par(&v), (pid() + 1 - 2 * distance).max(0), pid() + 1, op)
            );
            longer
        });
        distance *= 2;
    }
    held
}
