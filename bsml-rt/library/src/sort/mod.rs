//! Sorting by regular sampling, and the reduction by key that is built on it.

mod merge;
mod splitters;
mod text;

use std::cmp::Ordering;

use bsml_core::{Message, Par, bsp, ensures, par, pid, put, requires, trusted};
use splitters::{Splitters, Ties};

use super::blocks::even_part;
use crate::algebra::{associative, can_combine, combined, permutation, values_of};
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

/// One pair per key, in ascending order of key, with that key's values combined in list order.
///
/// `op` must be associative; it need not be commutative.
///
/// ```
/// use bsml_rt::prelude::*;
///
/// let pairs = || distribute(5, |i| (i % 2, i.to_string()));
/// let blocks = bsml_rt::run(3, || proj(reduce_by_key(pairs(), |a, b| a + &b)));
/// assert_eq!(blocks.concat(), [(0, "024".to_owned()), (1, "13".to_owned())]);
/// ```
///
/// **Cost:** that of [`sort_par`], for one pair per key and processor: each
/// combines its own values before it sends any.
#[bsp]
#[track_caller]
#[trusted]
#[requires(associative(|_| true, op))]
#[requires(forall<key: K> can_combine(&values_of(&to_list(&dl), key), op, |a, b| op.accepts(a, b)))]
#[ensures(forall<i: usize, j: usize> i < j && j < to_list(&result).len() ==>
    to_list(&result)[i].0 < to_list(&result)[j].0)]
#[ensures(forall<k: usize> k < to_list(&dl).len() ==>
    to_list(&result).iter().any(|pair| pair.0 == to_list(&dl)[k].0))]
#[ensures(forall<i: usize> i < to_list(&result).len() ==> {
    let values = values_of(&to_list(&dl), to_list(&result)[i].0);
    !values.is_empty() && to_list(&result)[i].1 == combined(&values, 0, values.len(), op)
})]
pub fn reduce_by_key<K: Message + Ord, V: Message>(
    mut dl: Par<Vec<(K, V)>>,
    op: impl Fn(V, V) -> V + Sync,
) -> Par<Vec<(K, V)>> {
    let by_key = |a: &(K, V), b: &(K, V)| a.0.cmp(&b.0);
    par!(|&mut dl| dl.sort_by(by_key));
    let reduced = par!(|dl| combine_neighbours(dl, &op));
    let sorted = merge_blocks(reduced, Ties::Together, by_key, |_| None);
    par!(|sorted| combine_neighbours(sorted, &op))
}

fn combine_neighbours<K: Eq, V>(pairs: Vec<(K, V)>, op: impl Fn(V, V) -> V) -> Vec<(K, V)> {
    let mut combined = Vec::new();
    let mut pairs = pairs.into_iter().peekable();
    while let Some((key, mut value)) = pairs.next() {
        while let Some((_, next)) = pairs.next_if(|pair| pair.0 == key) {
            value = op(value, next);
        }
        combined.push((key, value));
    }
    combined
}

/// The stable merge of blocks that are each sorted. `shortcut` may know a faster way to sort a long list.
#[bsp]
#[track_caller]
fn merge_blocks<T: Message>(
    dl: Par<Vec<T>>,
    ties: Ties,
    order: impl Fn(&T, &T) -> Ordering + Sync,
    shortcut: fn(&mut Vec<T>) -> Option<()>,
) -> Par<Vec<T>> {
    let splitters = Splitters::choose(&dl, &order);
    let instalments = splitters.instalments;
    let cuts = par!(|&dl| splitters.cuts(dl, ties, &order));
    if instalments > 1 {
        let mut runs = exchange_in_instalments(dl, &cuts, instalments);
        par!(|&mut runs| shortcut(runs).unwrap_or_else(|| runs.sort_by(&order)));
        return runs;
    }
    let arrived = put!(|dst, &dl, &cuts| {
        (dst != pid() && cuts[dst] < cuts[dst + 1]).then(|| &dl[cuts[dst]..cuts[dst + 1]])
    });
    par!(|dl, cuts, arrived| merge::runs(dl, cuts[pid()]..cuts[pid() + 1], arrived, &order))
}

/// Sends `dl[cuts[dst]..cuts[dst + 1]]` to each `dst`, and joins what arrives in order of sender.
#[bsp]
#[track_caller]
fn exchange_in_instalments<T: Message>(
    dl: Par<Vec<T>>,
    cuts: &Par<Vec<usize>>,
    instalments: usize,
) -> Par<Vec<T>> {
    // Elements wait in two long lists, not in a list per processor or instalment: an allocator
    // gives long lists back to the system, and keeps the room of short ones.
    let mut landed = par!(|&dl| Vec::with_capacity(dl.len()));
    let mut leaving = par!(|dl| dl.into_iter().map(Some).collect::<Vec<_>>());
    let mut pieces = par!(Vec::new());
    for instalment in 0..instalments {
        let arrived = put!(|dst, &mut leaving, cuts| {
            let part = &mut leaving[cuts[dst]..cuts[dst + 1]];
            let piece = even_part(part.len(), instalments, instalment);
            (!piece.is_empty()).then(|| vacate(&mut part[piece]).collect::<Vec<T>>())
        });
        par!(|arrived, &mut landed, &mut pieces| {
            for (src, piece) in arrived {
                pieces.push((src, landed.len()..landed.len() + piece.len()));
                landed.extend(piece.into_iter().map(Some));
            }
        });
    }
    drop(leaving);
    par!(|mut landed, mut pieces| {
        pieces.sort_by_key(|(src, _)| *src);
        let mut runs = Vec::with_capacity(landed.len());
        pieces.into_iter().for_each(|(_, piece)| runs.extend(vacate(&mut landed[piece])));
        runs
    })
}

fn vacate<T>(slots: &mut [Option<T>]) -> impl Iterator<Item = T> {
    slots.iter_mut().map(|slot| slot.take().expect("pieces do not overlap"))
}
