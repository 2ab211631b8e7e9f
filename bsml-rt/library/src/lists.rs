//! Distributed lists: a `Par<Vec<T>>` stands for the concatenation of its blocks.

use bsml_core::{
    Message, Par, bsp, bsp_p, ensures, par, pid, proj, proof_assert, put, requires, supersteps,
    trusted,
};

use super::blocks::{block_range, even_blocks};
use crate::algebra::prefixes::{
    block_is_a_segment, prefix_takes_block, prefix_takes_element, prefixes_by_blocks, up_to,
};
use crate::algebra::{
    associative, block_start, can_combine, combined, combined_is_a_fold, filter_blocks,
    holds_in_blocks,
};
use crate::recut::recut;
use crate::{list_of_par, to_list};

/// The distributed list of `f(0)`, …, `f(len − 1)`, in even blocks (see [`block_range`]).
///
/// ```
/// use bsml_rt::prelude::*;
///
/// let blocks = bsml_rt::run(2, || proj(distribute(5, |i| i * i)));
/// assert_eq!(blocks, [vec![0, 1, 4], vec![9, 16]]);
/// ```
///
/// **Cost:** no superstep; ⌈len/p⌉ calls of `f`.
#[bsp]
#[track_caller]
#[requires(forall<k: usize> k < len ==> f.accepts(k))]
#[ensures(to_list(&result) == (0..len).map(f).collect())]
#[ensures(forall<i: usize> i < bsp_p() ==> result.at(i) == to_list(&result)[block_range(len, i)])]
#[ensures(supersteps() == old(supersteps()))]
pub fn distribute<T: Send>(len: usize, f: impl Fn(usize) -> T + Sync) -> Par<Vec<T>> {
    let blocks = par!(block_range(len, pid()).map(&f).collect());
    proof_assert!(even_blocks(list_of_par(&blocks), len, f));
    blocks
}

/// The elements that satisfy `keep`, in order and where they were; [`rebalance`] evens them out.
///
/// ```
/// use bsml_rt::prelude::*;
///
/// let blocks = bsml_rt::run(2, || proj(filter_par(&distribute(8, |i| i), |i| i % 3 == 0)));
/// assert_eq!(blocks, [vec![0, 3], vec![6]]);
/// ```
///
/// **Cost:** no superstep.
#[bsp]
#[track_caller]
#[requires(forall<k: usize> k < to_list(dl).len() ==> keep.accepts(&to_list(dl)[k]))]
#[ensures(forall<i: usize> i < bsp_p() ==> result.at(i) == dl.at(i).iter().filter(keep).collect())]
#[ensures(to_list(&result) == to_list(dl).iter().filter(keep).collect())]
#[ensures(supersteps() == old(supersteps()))]
pub fn filter_par<T: Clone + Send>(
    dl: &Par<Vec<T>>,
    keep: impl Fn(&T) -> bool + Sync,
) -> Par<Vec<T>> {
    proof_assert!(holds_in_blocks(dl, |x| keep.accepts(x)));
    let kept = par!(|dl| dl.iter().filter(|x| keep(x)).cloned().collect());
    proof_assert!(filter_blocks(list_of_par(dl), list_of_par(&kept), keep, bsp_p()));
    kept
}

/// The inclusive prefixes `x0`, `op(x0, x1)`, …, in blocks of the same lengths.
///
/// `op` must be associative; it need not be commutative.
///
/// ```
/// use bsml_rt::prelude::*;
///
/// let blocks = bsml_rt::run(2, || proj(scan_par(&distribute(5, |i| i + 1), |a, b| a + b)));
/// assert_eq!(blocks, [vec![1, 3, 6], vec![10, 15]]);
/// ```
///
/// **Cost:** one superstep; h = (p − 1)·s for elements of size s. `op` runs twice per element.
#[requires(associative(|_| true, op) && can_combine(&to_list(dl), op, |a, b| op.accepts(a, b)))]
#[ensures(forall<i: usize> i < bsp_p() ==> result.at(i).len() == dl.at(i).len())]
#[ensures(to_list(&result) == (0..to_list(dl).len()).map(|k| combined(&to_list(dl), 0, k + 1, op)).collect())]
#[ensures(forall<start: T, k: usize> k < to_list(dl).len() && op(start, to_list(dl)[0]) == to_list(dl)[0] ==>
    to_list(&result)[k] == to_list(dl)[..=k].iter().fold(start, op))]
#[bsp(phases = 1)]
#[track_caller]
#[ensures(supersteps() == old(supersteps()) + 1)]
pub fn scan_par<T: Message>(dl: &Par<Vec<T>>, op: impl Fn(T, T) -> T + Sync) -> Par<Vec<T>> {
    let block = dl;
    let total = par!(|block| {
        proof_assert!(block_is_a_segment(list_of_par(dl), pid(), op, |a, b| op.accepts(a, b)));
        block.iter().cloned().reduce(&op)
    });
    let earlier = put!(|dst, &total| (pid() < dst).then(|| total.clone()));
    let scanned = par!(|block, earlier| {
        let mut prefix = None;
        #[invariant(prefix == up_to(&to_list(dl), block_start(list_of_par(dl), src), op))]
        for src in 0..pid() {
            proof_assert!(prefix_takes_block(list_of_par(dl), src, op, |a, b| op.accepts(a, b)));
            prefix = match (prefix, earlier[src].clone()) {
                (Some(prefix), Some(total)) => Some(op(prefix, total)),
                (None, total) => total,
                (prefix, None) => prefix,
            };
        }
        let mut prefixes = Vec::with_capacity(block.len());
        #[invariant(prefix == up_to(&to_list(dl), block_start(list_of_par(dl), pid()) + produced.len(), op))]
        #[invariant(prefixes.len() == produced.len() && forall<j: usize> j < prefixes.len() ==>
            prefixes[j] == combined(&to_list(dl), 0, block_start(list_of_par(dl), pid()) + j + 1, op))]
        for x in block {
            proof_assert!(prefix_takes_element(
                list_of_par(dl),
                pid(),
                prefixes.len(),
                op,
                |a, b| op.accepts(a, b)
            ));
            let longer = match prefix {
                Some(prefix) => op(prefix, x.clone()),
                None => x.clone(),
            };
            prefixes.push(longer.clone());
            prefix = Some(longer);
        }
        prefixes
    });
    proof_assert!(prefixes_by_blocks(list_of_par(dl), list_of_par(&scanned), op));
    proof_assert!(combined_is_a_fold(&to_list(dl), op));
    scanned
}

/// The same list in even blocks (see [`block_range`]).
///
/// ```
/// use bsml_rt::prelude::*;
///
/// let blocks = bsml_rt::run(3, || proj(rebalance(mkpar(|i| vec![i; 2 * i]))));
/// assert_eq!(blocks, [[1, 1], [2, 2], [2, 2]]);
/// ```
///
/// **Cost:** two supersteps: h = p − 1 lengths, then the elements that change processor.
#[bsp]
#[track_caller]
#[trusted]
#[ensures(to_list(&result) == to_list(&dl))]
#[ensures(forall<i: usize> i < bsp_p() ==> result.at(i) == to_list(&dl)[block_range(to_list(&dl).len(), i)])]
#[ensures(supersteps() == old(supersteps()) + 2)]
pub fn rebalance<T: Message>(dl: Par<Vec<T>>) -> Par<Vec<T>> {
    let lengths = proj!(par!(|&dl| dl.len()));
    let len = lengths.iter().sum();
    recut(dl, &lengths, |dst| block_range(len, dst))
}
