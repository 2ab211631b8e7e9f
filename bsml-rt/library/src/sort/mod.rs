//! Sorting by regular sampling.

pub(crate) mod exchange;
mod merge;
pub(crate) mod splitters;
mod text;

use std::cmp::Ordering;

use bsml_core::{Message, Par, bsp, ensures, par, requires, trusted};
use exchange::merge_blocks;
use splitters::Ties;

use crate::algebra::permutation;
use crate::to_list;

/// The list in ascending order. Equal elements may change places; see [`sort_par_by_key`].
///
/// No block of the result is longer than ⌈n/p⌉ + n/max(p, 64), which is within 2n/p + 1, even if
/// all elements are equal or all start on one processor. Each processor first sorts the block
/// that it has, so [`rebalance`](crate::rebalance) a very uneven list to share that work.
///
/// ```
/// use bsml_rt::prelude::*;
///
/// let blocks = bsml_rt::run(2, || proj(sort_par(distribute(6, |i| i * 5 % 6))));
/// assert_eq!(blocks, [[0, 1, 2], [3, 4, 5]]);
/// ```
///
/// **Cost:** up to 64 processors, three supersteps: 64 samples from each to processor 0, a broadcast
/// of p splitters, then h = a block. On more, the splitters take four supersteps in which each
/// processor sends and receives O(p) elements. Where elements own memory, as strings do, and a block
/// exceeds 4 MiB, the last superstep is cut into at most 64, so that what has left is freed before
/// the rest arrives.
#[bsp]
#[track_caller]
#[trusted]
#[ensures(permutation(&to_list(&result), &to_list(&dl)))]
#[ensures(forall<i: usize, j: usize> i <= j && j < to_list(&result).len() ==>
    to_list(&result)[i] <= to_list(&result)[j])]
pub fn sort_par<T: Message + Ord>(mut dl: Par<Vec<T>>) -> Par<Vec<T>> {
    par!(|&mut dl| text::sort(dl).unwrap_or_else(|| dl.sort_unstable()));
    merge_blocks(dl, Ties::Split, T::cmp, |runs| text::sort(runs))
}

/// The list in ascending order of `key`. It is stable: elements with equal keys keep their order.
///
/// The blocks are balanced as those of [`sort_par`].
///
/// ```
/// use bsml_rt::prelude::*;
///
/// let blocks = bsml_rt::run(2, || proj(sort_par_by_key(distribute(6, |i| i), |i| i % 2)));
/// assert_eq!(blocks, [[0, 2, 4], [1, 3, 5]]);
/// ```
///
/// **Cost:** that of [`sort_par`]. `key` runs twice per comparison.
#[bsp]
#[track_caller]
#[trusted]
#[requires(forall<k: usize> k < to_list(&dl).len() ==> key.accepts(&to_list(&dl)[k]))]
#[ensures(permutation(&to_list(&result), &to_list(&dl)))]
#[ensures(forall<i: usize, j: usize> i <= j && j < to_list(&result).len() ==>
    key(&to_list(&result)[i]) <= key(&to_list(&result)[j]))]
pub fn sort_par_by_key<T: Message, K: Ord>(
    mut dl: Par<Vec<T>>,
    key: impl Fn(&T) -> K + Sync,
) -> Par<Vec<T>> {
    par!(|&mut dl| dl.sort_by_key(&key));
    merge_blocks(dl, Ties::Split, |a, b| key(a).cmp(&key(b)), |_| None)
}

/// The list in the order of `cmp`. It is stable: elements that compare equal keep their order.
///
/// The blocks are balanced as those of [`sort_par`]. `cmp` must be a total order.
///
/// ```
/// use bsml_rt::prelude::*;
///
/// let prices = || distribute(4, |i| [2.5_f64, 0.5, 4.0, 1.0][i]);
/// let dearest_first = bsml_rt::run(2, || to_list(&sort_par_by(prices(), |a, b| b.total_cmp(a))));
/// assert_eq!(dearest_first, [4.0, 2.5, 1.0, 0.5]);
/// ```
///
/// **Cost:** that of [`sort_par`].
#[bsp]
#[track_caller]
pub fn sort_par_by<T: Message>(
    mut dl: Par<Vec<T>>,
    cmp: impl Fn(&T, &T) -> Ordering + Sync,
) -> Par<Vec<T>> {
    par!(|&mut dl| dl.sort_by(&cmp));
    merge_blocks(dl, Ties::Split, cmp, |_| None)
}
